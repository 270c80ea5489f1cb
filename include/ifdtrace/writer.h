/*
 * Writing a trace, plain or gzip. One thread at a time uses a writer. It masks nothing itself:
 * a byte is written as XX only where the event flags it as masked.
 */
#ifndef IFDTRACE_WRITER_H
#define IFDTRACE_WRITER_H

#include <ifdtrace/event.h>

#ifdef __cplusplus
extern "C" {
#endif

enum ifdtrace_encoding {
    IFDTRACE_PLAIN,
    IFDTRACE_GZIP
};

struct ifdtrace_writer;

/* Creates the file with mode 0600, or empties it. NULL with errno set. */
struct ifdtrace_writer *ifdtrace_writer_open(const char *path, enum ifdtrace_encoding encoding);
/* The same for a descriptor, which stays the caller's. */
struct ifdtrace_writer *ifdtrace_writer_open_fd(int fd, enum ifdtrace_encoding encoding);

/*
 * The functions below return false with errno set. EINVAL means that the format cannot hold what
 * was given: nothing was written, and the writer can go on. After any other error every call fails.
 */

/* Starts a header. The first one starts by itself. */
bool ifdtrace_writer_section(struct ifdtrace_writer *writer);
/* Adds to the header, before its first event. A key is an ASCII word, such as "target". */
bool ifdtrace_writer_header(struct ifdtrace_writer *writer, const char *key, const char *value);
bool ifdtrace_writer_event(struct ifdtrace_writer *writer, const struct ifdtrace_event *event);
/* Makes the file a whole trace as it stands. Frequent flushes make a gzip file larger. */
bool ifdtrace_writer_flush(struct ifdtrace_writer *writer);
/* Flushes and frees. False if this or any earlier write failed. Accepts NULL. */
bool ifdtrace_writer_close(struct ifdtrace_writer *writer);

#ifdef __cplusplus
}
#endif

#endif
