/*
 * Keeps uneventful polls out of the trace. A poll is held until it returns: it stands at the file's
 * end provisionally, in case it is the last call, and is counted if it repeats the one before.
 * Everything here runs under the recorder's lock, within a batch of the journal.
 */
#ifndef SHIM_POLLS_H
#define SHIM_POLLS_H

#include "shim/call.h"
#include "shim/clock.h"

bool polls_include(enum ifdtrace_name name);

/* Takes a driver's message into account. True where it was kept back with its held call. */
bool polls_hold_message(struct call *call, int64_t time, int priority, const char *text);
/* At a poll's return. True where it was counted, and is not to be written. */
bool polls_count(struct call *call, int64_t result, const struct moment *now);
/* After a poll was written whole: the next ones are compared with it. */
void polls_remember(const struct call *call, int64_t result);

/* When the oldest held call began, or `time`: the time for a note that goes before them. */
int64_t polls_before_held(const struct call *calls, int64_t time);
/* Writes the held calls for good. It goes before any other event, to keep the order of time. */
void polls_release(struct call *calls, int64_t time);
/* Writes the counts of one slot, or with NULL of all. */
void polls_write_counts(const struct shim_slot *only, int64_t time);
/* Whether a count is old enough to be written for good. */
bool polls_count_is_due(const struct shim_slot *slot, const struct moment *now);
void polls_write_provisional(const struct call *calls, int64_t time);

/* The DriverLog note of a call, or with NULL of none. */
void driver_log_note(struct ifdtrace_event *note, const struct call *call, int64_t time,
                     int priority, const char *text);

#endif
