/* What a USB reader says of itself: the class descriptor of USB CCID 1.1, section 5.1. */
#ifndef DECODER_EXPLAIN_CALLS_CCID_DESCRIPTOR_H
#define DECODER_EXPLAIN_CALLS_CCID_DESCRIPTOR_H

#include "decoder/base/out.h"

#define CCID_DESCRIPTOR_SIZE 54

enum ccid_voltage {
    CCID_VOLTAGE_5 = 1,   /* class A */
    CCID_VOLTAGE_3 = 2,   /* class B */
    CCID_VOLTAGE_1_8 = 4, /* class C */
    CCID_VOLTAGES = 7
};

/* What the driver hands to the reader. Only at CCID_LEVEL_SHORT_APDU are long APDUs impossible. */
enum ccid_level {
    CCID_LEVEL_CHARACTER = 0,
    CCID_LEVEL_TPDU = 1,
    CCID_LEVEL_SHORT_APDU = 2,
    CCID_LEVEL_EXTENDED_APDU = 4
};

struct ccid_descriptor {
    unsigned slots;
    unsigned voltages;  /* of enum ccid_voltage */
    unsigned protocols; /* 1 is T=0, 2 is T=1 */
    unsigned level;     /* an enum ccid_level, in a reader that keeps to the standard */
    uint32_t max_rate;  /* bit/s */
    uint32_t max_message;
    bool pin_pad;
};

/* False for any other size, and where a byte is masked. */
bool ccid_descriptor_parse(struct ifdtrace_bytes bytes, struct ccid_descriptor *descriptor);
/* Adds parts to a phrase: "short APDUs only, 5 V, 3 V, T=0, ...". */
void ccid_descriptor_say(const struct ccid_descriptor *descriptor, struct out *phrase);

#endif
