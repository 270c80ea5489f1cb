/* Runs the doctor over files. */
#ifndef TESTS_UNIT_SUPPORT_EXAMINE_H
#define TESTS_UNIT_SUPPORT_EXAMINE_H

#include "decoder/doctor/print.h"

#define EXAMINE_MAX_PATHS 4

struct examination {
    char *paths[EXAMINE_MAX_PATHS];
    struct records *records;
    struct doctor *doctor;
    const struct diagnosis *diagnosis;
    struct out text;
};

void examine(struct examination *examination, const char *const *paths, size_t count,
             enum mask_mode mask, const struct selection *selection);
/* "timeout*2 card-mute<timeout": each rule, its count if above 1, and what it follows from. */
const char *examine_briefly(struct examination *examination);
void examination_end(struct examination *examination);

#endif
