/*
 * Puts masked events into trace files: headers, rotation, and faults of the disk, none of which its
 * caller sees. Everything here runs under the recorder's lock.
 */
#ifndef SHIM_JOURNAL_H
#define SHIM_JOURNAL_H

#include "shim/clock.h"
#include "shim/config.h"

/* Both arguments stay the caller's. `no_hook` is why driver messages are not recorded, or NULL. */
void journal_start(const struct config *config, int api_version, const char *no_hook);

/* A batch: begin, any number of events, commit. */
void journal_begin(const struct moment *now);
void journal_add(const struct ifdtrace_event *event);
/* A short event without a dump, which stays in the file only until the next commit. */
void journal_add_provisional(const struct ifdtrace_event *event);
void journal_commit(void);

/* No call is in flight, so a new file that starts here parts no call from its return. */
void journal_may_rotate(void);

/* Closes the file. A later batch opens it again. */
void journal_close(void);

#endif
