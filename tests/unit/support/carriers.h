/* Sessions with a random secret in every place that can carry one, interleaved at random. */
#ifndef TESTS_UNIT_SUPPORT_CARRIERS_H
#define TESTS_UNIT_SUPPORT_CARRIERS_H

#include "tests/unit/support/unit.h"

#define CARRIER_SLOTS 3

struct planted {
    uint8_t data[160];
    uint8_t secret[160]; /* a flag for each byte */
    size_t size;
};

/* One call, and what the driver makes of it. */
struct carrier {
    enum ifdtrace_name name;
    uint32_t lun;
    int64_t what; /* the control code, tag or action */
    int64_t result;
    struct planted in, out;
    bool public; /* `out` is nothing secret, and must stay readable */
};

/* Plays each family's script on each slot and logical channel. It asserts nothing itself. */
void carriers_play(uint64_t seed, void (*call)(const struct carrier *carrier));

#endif
