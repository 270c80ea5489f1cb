/* The doctor's own state, for the files that make it up. */
#ifndef DECODER_DOCTOR_PRACTICE_H
#define DECODER_DOCTOR_PRACTICE_H

#include "decoder/doctor/devices.h"

#define MAX_WATCHERS 32

struct doctor {
    const struct selection *selection;
    uint64_t order;
    struct chart *charts[INPUT_MAX_SLOTS]; /* by the slot's index, until its end */
    struct ward **wards;                   /* by the machine's index */
    size_t ward_capacity;
    struct devices devices;
    bool reader_counted[INPUT_MAX_READERS];
    /* For each sign, the rules to call; NULL ends a list. */
    void (*watchers[SIGN_COUNT][MAX_WATCHERS])(struct visit *visit);
    struct findings findings;
    struct diagnosis diagnosis;
};

static inline bool is_selected(const struct chart *chart, int64_t time)
{
    const struct selection *selection = chart->doctor->selection;
    return !selection || selection_has(selection, chart->slot, time);
}

#endif
