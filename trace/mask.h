/* Decides which bytes of an event may be kept. It fails closed, and never allocates or locks. */
#ifndef TRACE_MASK_H
#define TRACE_MASK_H

#include "trace/bytes.h"

enum mask_mode {
    MASK_SECRETS,
    MASK_ALL,
    MASK_OFF
};

/* What the masker knows of one slot. All zero is a slot of which nothing is known. */
struct mask_slot {
    uint8_t unused;
};

/*
 * Give it every event of a slot, in order. For an event with a dump it fills `flags`, which has
 * room for dump.size, and points dump.masked at them (NULL where nothing is masked). Bytes that
 * were masked before stay so. It neither changes nor copies the dump's data.
 */
void mask_event(struct mask_slot *slot, enum mask_mode mode, struct ifdtrace_event *event,
                uint8_t *flags);

/* Masks runs of hex bytes in a driver's message, in place. */
void mask_text(enum mask_mode mode, char *text);

/* "secrets", "all", "off". Parsing takes any letter case. */
const char *mask_mode_name(enum mask_mode mode);
bool mask_mode_parse(const char *word, enum mask_mode *mode);

#endif
