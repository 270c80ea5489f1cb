/* Reading a trace, plain or gzip, as a stream of events. One thread at a time uses a reader. */
#ifndef IFDTRACE_READER_H
#define IFDTRACE_READER_H

#include <ifdtrace/event.h>

#ifdef __cplusplus
extern "C" {
#endif

enum ifdtrace_read {
    IFDTRACE_READ_EVENT,
    IFDTRACE_READ_END,
    IFDTRACE_READ_DAMAGE, /* a bad line or damaged gzip data was passed over; read on */
    IFDTRACE_READ_ERROR   /* unreadable, past a limit, or a newer format; END follows */
};

struct ifdtrace_reader;

/* NULL with errno set. */
struct ifdtrace_reader *ifdtrace_reader_open(const char *path);

/* The event's text and bytes last until the next call. Masked bytes read as 0. */
enum ifdtrace_read ifdtrace_reader_next(struct ifdtrace_reader *reader,
                                        struct ifdtrace_event *event);

/* The line of the last event, damage or error, from 1; and the cause of the last two. */
uint64_t ifdtrace_reader_line(const struct ifdtrace_reader *reader);
const char *ifdtrace_reader_cause(const struct ifdtrace_reader *reader);

/* A value, such as "target", from the header above the last event; or NULL. */
const char *ifdtrace_reader_header(const struct ifdtrace_reader *reader, const char *key);
/* How many headers have begun. A file has one for each time that the driver was loaded. */
uint64_t ifdtrace_reader_section(const struct ifdtrace_reader *reader);

void ifdtrace_reader_close(struct ifdtrace_reader *reader);

#ifdef __cplusplus
}
#endif

#endif
