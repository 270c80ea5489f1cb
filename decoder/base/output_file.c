#include "decoder/base/output_file.h"

#include "decoder/base/base.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static char *volatile unfinished;

static void remove_unfinished(void)
{
    if (unfinished)
        unlink(unfinished);
}

static void on_signal(int number)
{
    remove_unfinished();
    raise(number);
}

static void guard_unfinished(void)
{
    static const int signals[] = {SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGPIPE, SIGXFSZ};
    static bool guarded;
    const struct sigaction action = {.sa_handler = on_signal, .sa_flags = (int)SA_RESETHAND};
    struct sigaction old;

    if (guarded)
        return;
    guarded = true;
    atexit(remove_unfinished);
    for (size_t i = 0; i < COUNT_OF(signals); i++)
        if (sigaction(signals[i], NULL, &old) == 0 && old.sa_handler == SIG_DFL)
            sigaction(signals[i], &action, NULL);
}

static void release(struct output_file *file)
{
    unfinished = NULL;
    free(file->temporary);
    free(file->path);
    *file = (struct output_file){.fd = -1};
}

bool output_file_open(struct output_file *file, const char *path)
{
    struct stat status;

    *file = (struct output_file){.fd = STDOUT_FILENO};
    if (!path || strcmp(path, "-") == 0 || strcmp(path, "/dev/stdout") == 0)
        return true;
    file->path = must_copy(path);
    if (stat(path, &status) == 0 && !S_ISREG(status.st_mode)) {
        file->fd = open(path, O_WRONLY | O_CLOEXEC);
    } else {
        guard_unfinished();
        /* Hidden, so that a folder that is being read does not offer it as input. */
        const char *name = basename(path);
        file->temporary = must_format("%.*s.ifdtrace-XXXXXX", (int)(name - path), path);
        unfinished = file->temporary;
        file->fd = mkostemp(file->temporary, O_CLOEXEC);
    }
    if (file->fd >= 0)
        return true;
    message("%s: cannot write: %s", path, strerror(errno));
    release(file);
    return false;
}

bool output_file_close(struct output_file *file, bool keep)
{
    if (!file->path)
        return keep;
    bool done = close(file->fd) == 0;
    if (keep && done && file->temporary)
        done = rename(file->temporary, file->path) == 0;
    if (keep && !done)
        message("%s: cannot write: %s", file->path, strerror(errno));
    if (!keep || !done)
        remove_unfinished();
    release(file);
    return keep && done;
}
