/* Any input in a format that its size picks, as a trace, which must be whole, and to scrub. */
#include "tests/fuzz/fuzz.h"

#include "decoder/base/scrub.h"
#include "decoder/export/export.h"

#include <ifdtrace/reader.h>

#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

static void scrub(const uint8_t *data, size_t size)
{
    char clean[IFDTRACE_MAX_TEXT + 1];
    char *text = strndup((const char *)data, size < IFDTRACE_MAX_TEXT ? size : IFDTRACE_MAX_TEXT);
    struct scrubber scrubber = {0};

    scrub_add_device(&scrubber, text);
    scrub_text(&scrubber, text, clean);
    scrub_free(&scrubber);
    free(text);
}

static void require_whole(const char *path)
{
    struct ifdtrace_reader *reader = ifdtrace_reader_open(path);
    struct ifdtrace_event event;
    enum ifdtrace_read result;

    REQUIRE(reader);
    while ((result = ifdtrace_reader_next(reader, &event)) != IFDTRACE_READ_END)
        REQUIRE(result == IFDTRACE_READ_EVENT);
    ifdtrace_reader_close(reader);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const char *const formats[] = {"html", "jsonl", "pcapng", "scriptor"};
    char input[32], output[] = "/tmp/ifdtrace-fuzz-XXXXXX", *paths[] = {input};
    const int fd = memfd_create("input", 0);
    struct export_request request = {
        .input = {.paths = paths, .path_count = 1, .quiet = true},
        /* Every other input is cut at 2026-12-20 10:00:01. */
        .selection = {.since = size % 2 ? 1797760801000000 : INT64_MIN, .until = INT64_MAX},
        .path = "/dev/null",
    };

    setenv("IFDTRACE_CARD_LIST", "", 1); /* reading it would take most of the time */
    scrub(data, size);
    REQUIRE(write(fd, data, size) == (ssize_t)size && close(mkstemp(output)) == 0);
    snprintf(input, sizeof(input), "/proc/self/fd/%d", fd);
    export_run(&request, export_format_named(formats[size / 2 % COUNT_OF(formats)]));
    request.path = output;
    if (export_run(&request, export_format_named("trace")))
        require_whole(output);
    unlink(output);
    close(fd);
    return 0;
}
