/*
 * The changes of an install or an uninstall, decided before the first is made. Each is atomic, and
 * their order is such that pcscd starts and its readers work after any one of them.
 */
#ifndef BUNDLE_INSTALL_PLAN_H
#define BUNDLE_INSTALL_PLAN_H

#include "bundle/base/sysroot.h"

/* The name under which each file is made. Hidden, since pcscd reads every other in reader.conf.d.
 */
#define PLAN_TEMPORARY ".ifdtrace-new"

enum step_kind {
    STEP_FOLDER,
    STEP_OWN, /* gives a folder to pcscd's user */
    STEP_WRITE,
    STEP_LINK,
    STEP_EDIT,  /* of another's file, which keeps its owner, mode and attributes */
    STEP_LABEL, /* makes `text` our SELinux module; with none, removes that */
    STEP_RESTART,
    STEP_REMOVE,
    STEP_REMOVE_FOLDER /* if it is empty */
};

struct step {
    enum step_kind kind;
    const char *path; /* resolved */
    struct text text;
    struct text before; /* the bytes that it replaces, or where a link led */
    struct stat old;    /* zero where there was nothing */
    mode_t mode;
    bool owned; /* by `uid` and `gid`; otherwise by whoever makes it */
    uid_t uid;
    gid_t gid;
    const char *words; /* what it does, for the user; NULL for none */
};

struct plan {
    const struct sysroot *tree;
    struct step *items;
    size_t count;
    const char *error; /* a path led nowhere, so no step may be taken */
};

/* These add nothing where the tree, or an earlier step, already has it so. */

/* The folder and those above it, for all to read. Adds those that it makes to `made`, or NULL. */
void plan_folders(struct plan *plan, const char *path, struct strings *made);
/* A folder of mode 0700 for this user, who is NULL for whoever runs the command. */
void plan_private_folder(struct plan *plan, const char *path, const char *user, uid_t uid,
                         gid_t gid);
/* Takes the place of a symlink at `path`. */
void plan_write(struct plan *plan, const char *path, struct text text, mode_t mode,
                const char *what);
void plan_link(struct plan *plan, const char *path, const char *to);
void plan_edit(struct plan *plan, const char *path, struct text before, struct text after);
void plan_label(struct plan *plan, const char *path, struct text before, struct text after);
void plan_restart(struct plan *plan);
void plan_remove(struct plan *plan, const char *path);
void plan_remove_folder(struct plan *plan, const char *path);
/* Removes what an interrupted run left in the folder of `path`. */
void plan_remove_temporary(struct plan *plan, const char *path);

/* Adds the steps that take back all that `done` did before its restart. Traces stay. */
void plan_undo(struct plan *plan, const struct plan *done);

/* The systemd drop-in that lets a confined pcscd write the trace folders. */
#define DROP_IN_FOLDER "/etc/systemd/system/pcscd.service.d"
#define DROP_IN_PATH DROP_IN_FOLDER "/ifdtrace.conf"

/* Whether a drop-in can name this folder. */
bool drop_in_can_name(const char *folder);
/* Whether our lines lift ProtectProc now. */
bool drop_in_names_programs(const struct sysroot *tree);
/* With no folders, takes our lines out. Lines that somebody added to the file stay. */
void drop_in_plan(struct plan *plan, const struct strings *folders, bool name_programs);

#endif
