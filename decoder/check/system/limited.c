#include "decoder/check/system/limited.h"

#include "decoder/base/base.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#define PAUSES_PER_SECOND 200
#define MAX_WORDS 16

struct command_line {
    const char *const *words;
    int fd;
};

static bool await_end(pid_t child, unsigned seconds, int *status)
{
    for (unsigned pauses = 0; pauses < seconds * PAUSES_PER_SECOND; pauses++) {
        if (waitpid(child, status, WNOHANG) != 0)
            return true;
        nanosleep(&(struct timespec){.tv_nsec = 1000000000 / PAUSES_PER_SECOND}, NULL);
    }
    return false;
}

enum ending limited_run(unsigned seconds, void (*work)(void *context), void *context)
{
    int status = -1;

    signal(SIGCHLD, SIG_DFL); /* if it were ignored, the child's status would be lost */
    const pid_t child = fork();
    if (child < 0)
        return ENDED_BADLY;
    if (child == 0) {
        alarm(2 * seconds + 1); /* should the parent be killed first */
        work(context);
        _exit(0);
    }
    if (await_end(child, seconds, &status))
        return status == 0 ? ENDED_WELL : ENDED_BADLY;
    kill(child, SIGKILL);
    /* One that waits for a hung device cannot be killed, and is left behind. */
    await_end(child, 1, &status);
    return ENDED_LATE;
}

static void execute(void *context)
{
    const struct command_line *line = context;
    const int null = open("/dev/null", O_RDWR | O_CLOEXEC);
    char *words[MAX_WORDS + 1] = {NULL};

    for (size_t i = 0; i < MAX_WORDS && line->words[i]; i++)
        words[i] = must_copy(line->words[i]);
    if (words[0] && null >= 0 && dup2(line->fd, STDOUT_FILENO) >= 0 &&
        dup2(null, STDIN_FILENO) >= 0 && dup2(null, STDERR_FILENO) >= 0 &&
        setenv("LC_ALL", "C", 1) == 0 && setenv("SYSTEMD_COLORS", "0", 1) == 0)
        execvp(words[0], words);
    _exit(STATUS_TROUBLE);
}

enum ending limited_command(unsigned seconds, const char *const *words, int fd)
{
    return limited_run(seconds, execute, &(struct command_line){words, fd});
}

int memory_file(char path[MEMORY_PATH_SIZE])
{
    const int fd = memfd_create("ifdtrace", MFD_CLOEXEC);

    if (fd < 0)
        message("cannot make a file in memory: %s", strerror(errno));
    snprintf(path, MEMORY_PATH_SIZE, "/proc/self/fd/%d", fd);
    return fd;
}
