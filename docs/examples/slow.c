/*
 * Lists the exchanges of a trace that took a given time or longer, and copies their returns, with
 * the data masked, to a new trace.
 *
 *     cc slow.c $(pkg-config --cflags --libs ifdtrace) -o slow
 *     ./slow ticket.trace.gz 100 slow.trace.gz
 */
#include <ifdtrace/reader.h>
#include <ifdtrace/writer.h>

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

/* Flags all but the status word. The event borrows the flags, so they must outlast the write. */
static void mask_data(struct ifdtrace_event *event, uint8_t *flags)
{
    for (size_t i = 0; i < event->dump.size; i++)
        flags[i] = i + 2 < event->dump.size || (event->dump.masked && event->dump.masked[i]);
    event->dump.masked = flags;
}

static bool copy_slow(struct ifdtrace_reader *reader, int64_t us, struct ifdtrace_writer *writer)
{
    static uint8_t flags[IFDTRACE_MAX_DUMP];
    struct ifdtrace_event event;
    enum ifdtrace_read status;

    while ((status = ifdtrace_reader_next(reader, &event)) != IFDTRACE_READ_END) {
        const uint64_t line = ifdtrace_reader_line(reader);
        if (status != IFDTRACE_READ_EVENT) {
            fprintf(stderr, "line %" PRIu64 ": %s\n", line, ifdtrace_reader_cause(reader));
            if (status == IFDTRACE_READ_ERROR)
                return false;
            continue;
        }
        /* IFDTRACE_UNKNOWN is below every duration. */
        const int64_t took = ifdtrace_number(&event, IFDTRACE_US);
        if (event.kind != IFDTRACE_RETURN || event.name != IFDTRACE_TRANSMIT_TO_ICC || took < us)
            continue;
        const char *result = ifdtrace_result_text(event.result);
        printf("line %" PRIu64 ": %" PRId64 " ms, %s\n", line, took / 1000, result ? result : "?");
        mask_data(&event, flags);
        if (!ifdtrace_writer_event(writer, &event)) {
            perror("cannot write");
            return false;
        }
    }
    return true;
}

int main(int argc, char **argv)
{
    if (argc != 4) {
        fputs("usage: slow TRACE MILLISECONDS OUTPUT\n", stderr);
        return 2;
    }
    struct ifdtrace_reader *reader = ifdtrace_reader_open(argv[1]);
    if (!reader) {
        perror(argv[1]);
        return 2;
    }
    struct ifdtrace_writer *writer = ifdtrace_writer_open(argv[3], IFDTRACE_GZIP);
    const bool begun = writer && ifdtrace_writer_header(writer, "mask", "all");
    const bool copied = begun && copy_slow(reader, strtol(argv[2], NULL, 10) * 1000, writer);
    const bool written = ifdtrace_writer_close(writer) && begun;
    if (!written)
        perror(argv[3]);
    ifdtrace_reader_close(reader);
    return copied && written ? 0 : 2;
}
