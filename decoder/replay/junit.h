/* A JUnit XML report: one suite of test cases. */
#ifndef DECODER_REPLAY_JUNIT_H
#define DECODER_REPLAY_JUNIT_H

#include "decoder/base/out.h"

enum junit_result {
    JUNIT_PASSED,
    JUNIT_FAILED,
    JUNIT_ERROR,
    JUNIT_SKIPPED,
    JUNIT_RESULTS
};

/* Start with the first two fields. Without a path nothing is kept or written. */
struct junit {
    const char *path;
    const char *suite;
    struct out cases;
    size_t counts[JUNIT_RESULTS];
};

/* The first line of `text` is the message. A case that passed has no text. */
void junit_case(struct junit *junit, const char *name, enum junit_result result, const char *text);

/*
 * Writes the file, also for a run that could not start, so that no earlier report passes for it.
 * Returns `status`, or STATUS_TROUBLE after a message.
 */
int junit_finish(struct junit *junit, int status);

#endif
