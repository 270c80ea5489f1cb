/* Reads any text as a log of one kind: the events must pair up, and be fit to write as a trace. */
#ifndef TESTS_FUZZ_IMPORT_LOG_H
#define TESTS_FUZZ_IMPORT_LOG_H

#include "decoder/base/base.h"
#include "decoder/import/import.h"
#include "tests/fuzz/round_trip.h"

#include <string.h>

static inline void check_event(const struct ifdtrace_event *event, uint64_t *open_call)
{
    check_round_trip(event);
    if (event->kind == IFDTRACE_NOTE)
        return;
    REQUIRE(*open_call == (event->kind == IFDTRACE_CALL ? 0 : event->call));
    *open_call = event->kind == IFDTRACE_CALL ? event->call : 0;
}

/* `first` is a line of the kind, so that the fuzzer need not find its way there. */
static inline int import_log(const char *first, const uint8_t *data, size_t size)
{
    char *text = must_alloc(strlen(first) + size + 1);
    struct ifdtrace_event event;
    enum ifdtrace_read result;
    uint64_t line, open_call = 0;
    const char *cause;

    memcpy(stpcpy(text, first), data, size);
    struct text_source *source = text_source_open_memory(text, strlen(first) + size);
    REQUIRE(source);
    struct importer *importer = import_open(source, "fuzz");
    while ((result = import_next(importer, &event, &line, &cause)) != IFDTRACE_READ_END) {
        if (result == IFDTRACE_READ_EVENT)
            check_event(&event, &open_call);
        else
            REQUIRE(*cause);
    }
    REQUIRE(open_call == 0);
    import_close(importer, false);
    text_source_close(source);
    free(text);
    return 0;
}

#endif
