/* The line codec, and all that pairs and follows what it reads. */
#include "decoder/input/record.h"
#include "tests/fuzz/round_trip.h"
#include "trace/reader.h"

#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>

static void read_events(const uint8_t *data, size_t size)
{
    struct text_source *source = text_source_open_memory(data, size);
    struct ifdtrace_reader *reader = trace_reader_over(source);
    struct ifdtrace_event event;
    enum ifdtrace_read result;

    while ((result = ifdtrace_reader_next(reader, &event)) != IFDTRACE_READ_END)
        if (result == IFDTRACE_READ_EVENT)
            check_round_trip(&event);
        else
            REQUIRE(*ifdtrace_reader_cause(reader) && ifdtrace_reader_line(reader) > 0);
    ifdtrace_reader_close(reader);
    text_source_close(source);
}

static void read_records(const uint8_t *data, size_t size)
{
    const int fd = memfd_create("trace", 0);
    char path[32], *paths[] = {path};

    REQUIRE(fd >= 0 && write(fd, data, size) == (ssize_t)size);
    snprintf(path, sizeof(path), "/proc/self/fd/%d", fd);
    struct records *records = records_open(&(struct input_options){.paths = paths,
                                                                   .path_count = 1,
                                                                   .quiet = true,
                                                                   .mask_given = size % 2,
                                                                   .mask = MASK_SECRETS});
    for (const struct record *record; (record = records_next(records));) {
        REQUIRE(record->slot->reader && record->slot->reader->name[0]);
        if (record->kind == RECORD_CALL && record->call)
            check_round_trip(record->call);
    }
    records_close(records);
    close(fd);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    read_events(data, size);
    read_records(data, size);
    return 0;
}
