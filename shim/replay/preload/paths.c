/*
 * pcscd's paths are built in, and differ by distribution. So they are told by what pcscd does with
 * them: its socket and pid file go by their names, and the one folder that it makes is theirs.
 */
#include "shim/replay/preload/hook.h"
#include "trace/text/strings.h"

#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>

#define PATH_SIZE (sizeof hook_script->pcscd.folder + sizeof "/" PRELOAD_SOCKET)

/* `path` itself, or its place in the private folder. */
static const char *moved(const char *path, char *room)
{
    const char *slash = hook_script ? strrchr(path, '/') : NULL;

    if (!slash ||
        (strcmp(slash + 1, PRELOAD_SOCKET) != 0 && strcmp(slash + 1, PRELOAD_PID_FILE) != 0))
        return path;
    snprintf(room, PATH_SIZE, "%s%s", hook_script->pcscd.folder, slash);
    return room;
}

/* The same, where any other path is that of the socket's folder. */
static const char *confined(const char *path, char *room)
{
    return hook_script && moved(path, room) == path ? hook_script->pcscd.folder : moved(path, room);
}

#define MOVE(name, parameters, ...)                                                                \
    HOOK(int, name, parameters)                                                                    \
    {                                                                                              \
        char room[PATH_SIZE];                                                                      \
        return NEXT(name)(__VA_ARGS__);                                                            \
    }

/* Which of these pcscd calls depends on the glibc and the word size that it was built for. */
MOVE(stat, (const char *path, void *status), moved(path, room), status)
MOVE(stat64, (const char *path, void *status), moved(path, room), status)
MOVE(__stat64_time64, (const char *path, void *status), moved(path, room), status)
MOVE(__xstat, (int version, const char *path, void *status), version, moved(path, room), status)
MOVE(__xstat64, (int version, const char *path, void *status), version, moved(path, room), status)
MOVE(remove, (const char *path), moved(path, room))
MOVE(unlink, (const char *path), moved(path, room))
MOVE(mkdir, (const char *path, mode_t mode), confined(path, room), mode)
MOVE(chmod, (const char *path, mode_t mode), confined(path, room), mode)

#define MOVE_OPEN(name)                                                                            \
    HOOK(int, name, (const char *path, int flags, ...))                                            \
    {                                                                                              \
        char room[PATH_SIZE];                                                                      \
        va_list rest;                                                                              \
        va_start(rest, flags);                                                                     \
        const mode_t mode =                                                                        \
            flags & O_CREAT || (flags & O_TMPFILE) == O_TMPFILE ? va_arg(rest, mode_t) : 0;        \
        va_end(rest);                                                                              \
        return NEXT(name)(moved(path, room), flags, mode);                                         \
    }

MOVE_OPEN(open)
MOVE_OPEN(open64)

/* Whatever pcscd calls its socket, it gets the private one. */
HOOK(int, bind, (int fd, const struct sockaddr_un *address, unsigned size))
{
    struct sockaddr_un own = {.sun_family = AF_UNIX};

    if (!hook_script || address->sun_family != AF_UNIX)
        return NEXT(bind)(fd, address, size);
    snprintf(own.sun_path, sizeof own.sun_path, "%s/" PRELOAD_SOCKET, hook_script->pcscd.folder);
    return NEXT(bind)(fd, &own, sizeof own);
}

/* Wherever it looks for USB drivers, it finds none, and then leaves USB alone. */
HOOK(void *, opendir, (const char *path))
{
    const bool given = string_after(path, PRELOAD_FD_PATH);
    void *folder = NEXT(opendir)(hook_script && !given ? hook_script->pcscd.folder : path);

    return folder;
}
