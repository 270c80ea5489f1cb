#include "bundle/install/apply.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/xattr.h>
#include <unistd.h>

struct job {
    const struct sysroot *tree;
    const struct step *step;
    int folder;
    const char *name;
    const char *failure; /* what could not be done, where errno alone would mislead */
};

static bool write_all(int fd, struct text text)
{
    while (text.size > 0) {
        ssize_t size = write(fd, text.data, text.size);
        if (size < 0)
            return false;
        text.data += size;
        text.size -= (size_t)size;
    }
    return true;
}

/* Access lists and the SELinux label are among them. Those that sign the old bytes are not kept. */
static bool copy_attributes(struct pool *pool, const char *from, int to)
{
    char *names = pool_alloc(pool, XATTR_LIST_MAX), *value = pool_alloc(pool, XATTR_SIZE_MAX);
    ssize_t total = llistxattr(from, names, XATTR_LIST_MAX);
    fremovexattr(to, "system.posix_acl_access"); /* one that the folder handed down */
    for (const char *name = names; total > 0 && name < names + total; name += strlen(name) + 1) {
        if (string_equal(name, "security.ima") || string_equal(name, "security.evm"))
            continue;
        ssize_t size = lgetxattr(from, name, value, XATTR_SIZE_MAX);
        if (size < 0 || fsetxattr(to, name, value, (size_t)size, 0) != 0)
            return false;
    }
    return true;
}

static bool copy_owner_and_mode(struct job *job, int fd)
{
    const struct step *step = job->step;
    struct stat old, new;
    struct text now;
    if (fstatat(job->folder, job->name, &old, AT_SYMLINK_NOFOLLOW) != 0 || fstat(fd, &new) != 0)
        return false;
    job->failure = "cannot keep its owner, mode and attributes";
    if (((old.st_uid != new.st_uid || old.st_gid != new.st_gid) &&
         fchown(fd, old.st_uid, old.st_gid) != 0) ||
        !copy_attributes(job->tree->pool, sysroot_outside(job->tree, step->path), fd) ||
        fchmod(fd, old.st_mode & 07777) != 0)
        return false;
    job->failure = "another program changed it meanwhile; run the command again";
    if (sysroot_read(job->tree, step->path, SYSROOT_MAX_TEXT, &now) != 0 ||
        !text_equal(now, step->before)) {
        errno = 0;
        return false;
    }
    job->failure = NULL;
    return true;
}

static bool set_owner_and_mode(const struct step *step, int fd)
{
    return (!step->owned || fchown(fd, step->uid, step->gid) == 0) && fchmod(fd, step->mode) == 0;
}

/* Closes `fd`. Keeps the errno of the first failure. */
static bool close_after(int fd, bool fine)
{
    int error = errno;
    if (fd >= 0 && close(fd) != 0 && fine)
        return false;
    errno = error;
    return fine;
}

static bool write_temporary(struct job *job)
{
    int fd = openat(job->folder, PLAN_TEMPORARY, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600);
    return close_after(fd, fd >= 0 && write_all(fd, job->step->text) &&
                               (job->step->kind == STEP_EDIT ? copy_owner_and_mode(job, fd)
                                                             : set_owner_and_mode(job->step, fd)) &&
                               fsync(fd) == 0);
}

static bool own_folder(const struct job *job, const char *name)
{
    int fd = openat(job->folder, name, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
    return close_after(fd, fd >= 0 && set_owner_and_mode(job->step, fd));
}

static bool make_temporary(struct job *job)
{
    if (job->step->kind == STEP_FOLDER)
        return mkdirat(job->folder, PLAN_TEMPORARY, 0700) == 0 && own_folder(job, PLAN_TEMPORARY);
    if (job->step->kind == STEP_LINK)
        return symlinkat(job->step->text.data, job->folder, PLAN_TEMPORARY) == 0;
    return write_temporary(job);
}

static bool remove_name(const struct job *job, const char *name)
{
    struct stat status;
    if (fstatat(job->folder, name, &status, AT_SYMLINK_NOFOLLOW) != 0)
        return errno == ENOENT;
    return unlinkat(job->folder, name, S_ISDIR(status.st_mode) ? AT_REMOVEDIR : 0) == 0;
}

static bool replace(struct job *job)
{
    if (remove_name(job, PLAN_TEMPORARY) && make_temporary(job) &&
        renameat(job->folder, PLAN_TEMPORARY, job->folder, job->name) == 0)
        return true;
    int error = errno;
    remove_name(job, PLAN_TEMPORARY);
    errno = error;
    return false;
}

static bool change(struct job *job)
{
    enum step_kind kind = job->step->kind;
    if (kind == STEP_OWN)
        return own_folder(job, job->name);
    if (kind == STEP_REMOVE || kind == STEP_REMOVE_FOLDER)
        return remove_name(job, job->name);
    return replace(job);
}

static const char *explain(const struct sysroot *tree, const char *path, const char *failure)
{
    int error = errno;
    bool needs_root = (error == EACCES || error == EPERM) && geteuid() != 0;
    return pool_format(tree->pool, "%s: %s%s%s%s", path, failure ? failure : "",
                       failure && error ? ": " : "", error ? strerror(error) : "",
                       needs_root ? "; run the command as root" : "");
}

const char *apply_step(const struct sysroot *tree, const struct step *step)
{
    const char *folder = sysroot_outside(tree, path_folder(tree->pool, step->path));
    struct job job = {tree, step, open(folder, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC),
                      basename(step->path), NULL};
    /* The next step counts on this one being on the disk. Some file systems cannot sync a folder.
     */
    bool fine = job.folder >= 0 && change(&job) && (fsync(job.folder) == 0 || errno == EINVAL);
    return close_after(job.folder, fine) ? NULL : explain(tree, step->path, job.failure);
}

const char *apply_check_write(const struct sysroot *tree, const char *path, bool dry_run)
{
    const char *folder = sysroot_resolve(tree, path_folder(tree->pool, path));
    if (folder && (eaccess(sysroot_outside(tree, folder), W_OK) == 0 || errno == ENOENT ||
                   (dry_run && errno == EACCES)))
        return NULL;
    return explain(tree, folder ? folder : path, "cannot write there");
}

const char *apply_check_edit(const struct sysroot *tree, const char *resolved, bool dry_run)
{
    struct statx status;
    if (statx(AT_FDCWD, sysroot_outside(tree, resolved), AT_SYMLINK_NOFOLLOW, STATX_NLINK, &status))
        return explain(tree, resolved, NULL);
    errno = 0;
    if (status.stx_nlink > 1)
        return explain(tree, resolved, "it has other hard links, which an edit would part from it");
    if (status.stx_attributes & (STATX_ATTR_IMMUTABLE | STATX_ATTR_APPEND))
        return explain(tree, resolved, "it is marked immutable or append-only (see chattr)");
    return apply_check_write(tree, resolved, dry_run);
}
