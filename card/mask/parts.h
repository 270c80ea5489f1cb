/* What the files of the masker share. docs/masking.md gives the rules in words. */
#ifndef CARD_MASK_PARTS_H
#define CARD_MASK_PARTS_H

#include "card/mask/mask.h"

#include <string.h>

/* One event on its way through the masker. */
struct masking {
    struct mask_slot *slot;
    const struct ifdtrace_event *event;
    struct ifdtrace_bytes dump; /* as it came; empty where the event has none */
    uint8_t *flags;
    struct exchange *exchange; /* where mask_command() leaves what it read */
    bool cut;
    bool bodies; /* false with MASK_ALL */
};

/* Masks `part`, which is a slice of the dump. */
static inline void mask_hide(const struct masking *masking, struct ifdtrace_bytes part)
{
    if (part.size > 0)
        memset(masking->flags + (part.data - masking->dump.data), 1, part.size);
}

/* reply.c: one part of a response's body. With `more`, it is not the last. */
void mask_body(const struct masking *masking, struct ifdtrace_bytes body, bool more);

/* transmit.c */
void mask_command(const struct masking *masking);
void mask_response(const struct masking *masking);
/* Whether class and instruction are so well known that these bytes are surely a header. */
bool mask_header_known(const struct exchange *exchange);
/* Masks all of the dump but its status word. */
void mask_all_but_status(const struct masking *masking, bool is_apdu);

/* reader.c: calls and returns alike. */
void mask_control(const struct masking *masking);
void mask_capability(const struct masking *masking);

#endif
