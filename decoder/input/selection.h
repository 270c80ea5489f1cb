/* --reader, --since and --until. Consumers follow state through everything, and show what passes.
 */
#ifndef DECODER_INPUT_SELECTION_H
#define DECODER_INPUT_SELECTION_H

#include "decoder/input/run.h"

struct selection {
    const char *reader; /* a Lun as 0000:0001, or a part of a name or device in any case; or NULL */
    int64_t since;      /* INT64_MIN for no bound */
    int64_t until;      /* INT64_MAX for no bound */
};

/* An unknown time passes any bound. */
bool selection_has(const struct selection *selection, const struct slot *slot, int64_t time);

#endif
