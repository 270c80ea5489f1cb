/* The line codec, and all that pairs and follows what it reads. */
#include "decoder/input/record.h"
#include "tests/fuzz/fuzz.h"
#include "trace/line.h"
#include "trace/reader.h"

#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

/* What was read is written as a line that reads the same. */
static void check_round_trip(const struct ifdtrace_event *event)
{
    static char first[LINE_MAX_SIZE], second[LINE_MAX_SIZE];
    static struct line_storage storage;
    struct ifdtrace_event again;
    const char *cause;
    const size_t length = line_format(first, event);

    first[length - 1] = '\0';
    REQUIRE(line_parse(first, length - 1, &storage, &again, &cause) == LINE_EVENT);
    REQUIRE(line_format(second, &again) == length && memcmp(first, second, length - 1) == 0);
    REQUIRE(again.time == event->time && again.result == event->result &&
            bytes_match(again.dump, event->dump));
}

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
