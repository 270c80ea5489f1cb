/*
 * For LD_PRELOAD. Counts the calls that change a file system. At number INTERRUPT_AT it sends the
 * process INTERRUPT_SIGNAL; without that, the call fails as on a full disk. It then says so on
 * stderr.
 */
#undef _FORTIFY_SOURCE
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

static long setting(const char *name)
{
    const char *value = getenv(name);
    return value ? strtol(value, NULL, 10) : 0;
}

static bool fails(void)
{
    static long count;
    if (++count != setting("INTERRUPT_AT"))
        return false;
    fputs("interrupter: now\n", stderr);
    if (setting("INTERRUPT_SIGNAL")) {
        raise((int)setting("INTERRUPT_SIGNAL"));
        return false;
    }
    errno = ENOSPC;
    return true;
}

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): libc's names are reserved
int openat(int folder, const char *name, int flags, ...)
{
    va_list arguments;
    va_start(arguments, flags);
    mode_t mode = flags & O_CREAT ? va_arg(arguments, mode_t) : 0;
    va_end(arguments);
    return flags & O_CREAT && fails() ? -1 : (int)syscall(SYS_openat, folder, name, flags, mode);
}

/* An interrupted write leaves half of its bytes. */
ssize_t write(int fd, const void *data, size_t size)
{
    if (fd <= STDERR_FILENO)
        return syscall(SYS_write, fd, data, size);
    ssize_t half = syscall(SYS_write, fd, data, size / 2);
    if (half < 0 || fails())
        return -1;
    return half + syscall(SYS_write, fd, (const char *)data + half, size - (size_t)half);
}

/* After a signal the files are the same with and without it, so it counts only as a failure. */
int fsync(int fd)
{
    (void)fd;
    return !setting("INTERRUPT_SIGNAL") && fails() ? -1 : 0;
}

int fchmod(int fd, mode_t mode)
{
    return fails() ? -1 : (int)syscall(SYS_fchmod, fd, mode);
}

int fchown(int fd, uid_t owner, gid_t group)
{
    return fails() ? -1 : fchownat(fd, "", owner, group, AT_EMPTY_PATH);
}

int mkdirat(int folder, const char *name, mode_t mode)
{
    return fails() ? -1 : (int)syscall(SYS_mkdirat, folder, name, mode);
}

int symlinkat(const char *to, int folder, const char *name)
{
    return fails() ? -1 : (int)syscall(SYS_symlinkat, to, folder, name);
}

int renameat(int old_folder, const char *old_name, int folder, const char *name)
{
    return fails() ? -1 : renameat2(old_folder, old_name, folder, name, 0);
}

int unlinkat(int folder, const char *name, int flags)
{
    return fails() ? -1 : (int)syscall(SYS_unlinkat, folder, name, flags);
}
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
