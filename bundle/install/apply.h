/* Takes one step of a plan, whole or not at all, and so that it outlasts a power cut. */
#ifndef BUNDLE_INSTALL_APPLY_H
#define BUNDLE_INSTALL_APPLY_H

#include "bundle/base/pool.h"
#include "bundle/install/plan.h"

/* Returns NULL, or the path and why it is as it was. STEP_LABEL and STEP_RESTART are the caller's.
 */
const char *apply_step(const struct sysroot *tree, const struct step *step);

/* Why a file cannot be edited, or one be made beside it, safely; or NULL. */
const char *apply_check_edit(const struct sysroot *tree, const char *resolved, bool dry_run);
const char *apply_check_write(const struct sysroot *tree, const char *path, bool dry_run);

/* Runs a program from PATH, with no shell. The words end with NULL. True for status 0. */
bool spawn(struct pool *pool, const char *const *words);

#define SPAWN(pool, ...) spawn(pool, (const char *const[]){__VA_ARGS__, NULL})

#endif
