#ifndef TESTS_FUZZ_ROUND_TRIP_H
#define TESTS_FUZZ_ROUND_TRIP_H

#include "tests/fuzz/fuzz.h"
#include "trace/line.h"

#include <string.h>

/* What was read is written as a line that reads the same. */
static inline void check_round_trip(const struct ifdtrace_event *event)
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

#endif
