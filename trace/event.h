/* What the project's own code does with events, beyond the public functions. */
#ifndef TRACE_EVENT_H
#define TRACE_EVENT_H

#include "trace/names.h"
#include "trace/text/strings.h"

void note_init(struct ifdtrace_event *note, enum ifdtrace_name name, int64_t time, uint32_t lun);

/* These leave out IFDTRACE_UNKNOWN, and a text that is NULL or empty. */
void event_set_known(struct ifdtrace_event *event, enum ifdtrace_key key, int64_t number);
void event_set_text(struct ifdtrace_event *event, enum ifdtrace_key key, const char *text);

static inline bool event_has_topic(const struct ifdtrace_event *event, const char *topic)
{
    return string_equal(ifdtrace_text(event, IFDTRACE_TOPIC), topic);
}

static inline bool is_open_call(enum ifdtrace_name name)
{
    return name == IFDTRACE_CREATE_CHANNEL || name == IFDTRACE_CREATE_CHANNEL_BY_NAME;
}

/* A log may not show the result. */
static inline bool is_failure(int64_t result)
{
    return result != IFD_SUCCESS && result != IFDTRACE_UNKNOWN;
}

static inline bool is_exchange_call(enum ifdtrace_name name)
{
    return name == IFDTRACE_TRANSMIT_TO_ICC || name == IFDTRACE_CONTROL;
}

/* The answer to such a tag is the address of a function. */
static inline bool tag_gives_address(int64_t tag)
{
    return tag == TAG_IFD_POLLING_THREAD || tag == TAG_IFD_POLLING_THREAD_WITH_TIMEOUT ||
           tag == TAG_IFD_STOP_POLLING_THREAD;
}

/* The source lacks the end of its dump. */
static inline bool event_is_cut(const struct ifdtrace_event *event)
{
    return ifdtrace_number(event, IFDTRACE_CUT) > 0;
}

#endif
