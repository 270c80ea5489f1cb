/*
 * Appends text to a file that is a whole gzip after every write. Each write is one pwrite(): the
 * new text, then an ending that the next write replaces. It never allocates.
 */
#ifndef TRACE_GZIP_SINK_H
#define TRACE_GZIP_SINK_H

#include "trace/gzip/deflate.h"
#include "trace/line.h"

#define SINK_MAX_LABEL 32
#define SINK_MAX_PROVISIONAL 16384
#define SINK_BUFFER_SIZE (DEFLATE_BOUND(LINE_MAX_SIZE) + SINK_MAX_PROVISIONAL + 4096)

/* A place from which the file can be ended. */
struct sink_point {
    int64_t offset;
    bool in_member;
    struct bits bits;
    uint32_t crc, text_size;
};

/* Zero it before the first use. */
struct gzip_sink {
    int fd;
    const char *label;
    bool ignores_limit;        /* the caller has blocked SIGXFSZ, until the next start */
    int64_t end;               /* the file's size */
    struct sink_point written; /* where the buffer goes */
    bool in_member;
    uint32_t crc, text_size;
    size_t size;
    struct deflater deflater;
    uint8_t buffer[SINK_BUFFER_SIZE];
};

/* Whether the file ends with a whole member that has this label. */
bool gzip_sink_can_append(int fd, int64_t size, const char *label);

/* The descriptor and the label stay the caller's. */
void gzip_sink_start(struct gzip_sink *sink, int fd, int64_t size, const char *label);

/* A line of up to LINE_MAX_SIZE always fits after a write. */
bool gzip_sink_fits(const struct gzip_sink *sink, size_t size);
void gzip_sink_add(struct gzip_sink *sink, const char *text, size_t size);

/*
 * Writes what was added, and after it a provisional text that lasts until the next write. Returns 0
 * or an errno; the file is then whole without the new text, and the sink must be started again.
 */
int gzip_sink_write(struct gzip_sink *sink, const char *provisional, size_t size);

/*
 * For the functions between pcscd's call and the write. The kernel uses up the processor's stack of
 * return addresses, so each one that is not inlined adds a twentieth to the write's cost.
 */
#ifdef __clang__
#define ABOVE_WRITE /* only gcc builds the shim as one */
#else
#define ABOVE_WRITE __attribute__((always_inline)) inline
#endif

#endif
