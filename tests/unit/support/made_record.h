/* Records made without a trace, for the explainer's tests and fuzz targets. */
#ifndef TESTS_UNIT_SUPPORT_MADE_RECORD_H
#define TESTS_UNIT_SUPPORT_MADE_RECORD_H

#include "decoder/input/record.h"

struct made_record {
    struct ifdtrace_event call, reply;
    struct record record;
};

/* A successful call to the one slot of one reader. Add fields to made->call afterwards. */
static inline struct record *make_record(struct made_record *made, enum ifdtrace_name name,
                                         struct ifdtrace_bytes tx, struct ifdtrace_bytes rx)
{
    static char reader_name[] = "Reader";
    static const struct reader reader = {.name = reader_name};
    static const struct slot slot = {.serial = 1, .reader = &reader};

    ifdtrace_event_init(&made->call, IFDTRACE_CALL, name);
    ifdtrace_event_init(&made->reply, IFDTRACE_RETURN, name);
    made->record = (struct record){.slot = &slot,
                                   .name = name,
                                   .call = &made->call,
                                   .reply = &made->reply,
                                   .us = 1000,
                                   .tx = tx,
                                   .rx = rx,
                                   .file = "made"};
    return &made->record;
}

#endif
