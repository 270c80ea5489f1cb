#include "decoder/replay/stage.h"

#include "decoder/base/base.h"
#include "decoder/replay/sandbox.h"

#include <errno.h>
#include <fcntl.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <sys/wait.h>
#include <unistd.h>

#define READY_TICK_MS 1
#define READY_TICKS 60000
#define COMMAND_TICK_MS 100
#define GRACE_TICKS 50 /* for the command to end after a signal */
#define FOLDER_NAME "/ifdtrace-replay-XXXXXX"
#define SOCKET_NAME "/pcscd.comm"

static void hold_signals(struct stage *stage)
{
    static const int endings[] = {SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGPIPE};
    struct sigaction action;

    sigemptyset(&stage->handled);
    sigaddset(&stage->handled, SIGCHLD);
    for (size_t i = 0; i < COUNT_OF(endings); i++)
        if (sigaction(endings[i], NULL, &action) == 0 && action.sa_handler != SIG_IGN)
            sigaddset(&stage->handled, endings[i]);
    sigprocmask(SIG_BLOCK, &stage->handled, &stage->old_mask);
}

/* Waits for a signal, a child's end or the time. */
static void tick(struct stage *stage, long ms)
{
    const struct timespec time = {0, ms * 1000000};
    siginfo_t info;
    const int number = sigtimedwait(&stage->handled, &info, &time);

    if (number < 0 || number == SIGCHLD)
        return;
    if (!stage->signal)
        stage->signal = number;
    /* The terminal sends its signals to the command too. */
    if (stage->command.pid && info.si_code != SI_KERNEL)
        kill(stage->command.pid, number);
}

static bool make_folder(struct stage *stage)
{
    const size_t room = sizeof((struct sockaddr_un *)0)->sun_path - sizeof FOLDER_NAME SOCKET_NAME;
    const char *parent = getenv("TMPDIR");

    if (!parent || parent[0] != '/' || strlen(parent) > room)
        parent = "/tmp";
    char *folder = must_format("%s" FOLDER_NAME, parent);
    if (!mkdtemp(folder)) {
        message("cannot make a folder in %s: %s; set TMPDIR", parent, strerror(errno));
        free(folder);
        return false;
    }
    stage->folder = folder;
    stage->socket = must_format("%s" SOCKET_NAME, folder);
    return true;
}

static bool accepts_clients(const struct stage *stage)
{
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    const int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);

    if (fd < 0)
        return false;
    snprintf(address.sun_path, sizeof address.sun_path, "%s", stage->socket);
    const bool accepts = connect(fd, (struct sockaddr *)&address, sizeof address) == 0;
    close(fd);
    return accepts;
}

static bool readers_are_ready(const struct script *script)
{
    for (uint32_t i = 0; i < script->slot_count; i++)
        if (!script->slots[i].ready)
            return false;
    return true;
}

static void show_log(const struct stage *stage)
{
    char text[4096], *rest = text;
    const ssize_t length = pread(stage->log_fd, text, sizeof text - 1, 0);

    text[length > 0 ? length : 0] = '\0';
    for (const char *line; (line = strsep(&rest, "\n"));)
        if (*line)
            message("pcscd: %s", line);
}

bool stage_is_intact(struct stage *stage)
{
    struct out end = {0};

    if (!child_has_ended(&stage->pcscd))
        return true;
    if (WIFEXITED(stage->pcscd.status) && WEXITSTATUS(stage->pcscd.status) == SANDBOX_FAILED)
        return false;
    child_describe_end(&stage->pcscd, &end);
    message("the private pcscd ended with %s", out_string(&end));
    show_log(stage);
    out_close(&end);
    return false;
}

static bool await_readers(struct stage *stage, const struct script *script)
{
    for (unsigned i = 0; i < READY_TICKS; i++) {
        if (stage->signal || !stage_is_intact(stage))
            return false;
        if (readers_are_ready(script) && accepts_clients(stage))
            return true;
        tick(stage, READY_TICK_MS);
    }
    message("the private pcscd did not bring its readers up within a minute");
    show_log(stage);
    return false;
}

static bool start_pcscd(struct stage *stage, struct sandbox *sandbox)
{
    stage->log_fd = memfd_create("ifdtrace-pcscd", MFD_CLOEXEC);
    sandbox->log_fd = stage->log_fd;
    sandbox->folder = stage->folder;

    const pid_t pid = child_fork(&stage->pcscd);
    if (pid == 0) {
        setsid(); /* so that it still serves a command that cleans up after Ctrl-C */
        sigprocmask(SIG_SETMASK, &stage->old_mask, NULL);
        sandbox_run(sandbox);
    }
    return pid > 0;
}

bool stage_open(struct stage *stage, const struct episode *episode, const struct lineup *lineup,
                const char *driver)
{
    struct sandbox sandbox = {.driver = driver, .lineup = lineup, .script_fd = episode->fd};

    *stage = (struct stage){.log_fd = -1};
    hold_signals(stage);
    const bool started =
        sandbox_find_pcscd(&sandbox) && make_folder(stage) && start_pcscd(stage, &sandbox);
    sandbox_free(&sandbox);
    return started && await_readers(stage, episode->script);
}

bool stage_start_command(struct stage *stage, char *const *command)
{
    posix_spawnattr_t attributes;

    setenv("PCSCLITE_CSOCK_NAME", stage->socket, 1);
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setsigmask(&attributes, &stage->old_mask);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGMASK);
    const int error =
        posix_spawnp(&stage->command.pid, command[0], NULL, &attributes, command, environ);
    posix_spawnattr_destroy(&attributes);
    if (error) {
        stage->command.pid = 0;
        message("cannot run %s: %s", command[0], strerror(error));
    }
    return !error;
}

bool stage_command_runs(struct stage *stage)
{
    if (child_has_ended(&stage->command))
        return false;
    tick(stage, COMMAND_TICK_MS);
    if (stage->signal && ++stage->ticks > GRACE_TICKS)
        child_end(&stage->command);
    return true;
}

void stage_close(struct stage *stage)
{
    static const char *const files[] = {SOCKET_NAME, "/pcscd.pid"};

    child_end(&stage->command);
    child_end(&stage->pcscd); /* it holds nothing that needs an orderly end, which takes a second */
    for (size_t i = 0; stage->folder && i < COUNT_OF(files); i++) {
        char *path = must_format("%s%s", stage->folder, files[i]);
        unlink(path);
        free(path);
    }
    if (stage->folder && rmdir(stage->folder) != 0 && errno != ENOENT)
        message("cannot remove %s: %s", stage->folder, strerror(errno));
    if (stage->log_fd >= 0)
        close(stage->log_fd);
    free(stage->folder);
    free(stage->socket);
}

void stage_release_signals(const struct stage *stage)
{
    if (stage->signal) {
        signal(stage->signal, SIG_DFL);
        raise(stage->signal);
    }
    sigprocmask(SIG_SETMASK, &stage->old_mask, NULL);
}
