/* A command that the card refused, followed to see whether the program repairs that. */
#ifndef DECODER_DOCTOR_REFUSAL_H
#define DECODER_DOCTOR_REFUSAL_H

#include "decoder/doctor/rule.h"

enum repair {
    REPAIR_OPEN,    /* it may yet come */
    REPAIR_DONE,    /* the program did what the refusal asked for, and the command then worked */
    REPAIR_BY_LUCK, /* the same command worked, and nothing was done for it */
    REPAIR_NONE
};

struct refusal {
    struct failure failure; /* a count of 0 for none; `after` is the command that worked */
    const char *repair;     /* for REPAIR_DONE: how, as a reason to dismiss it */
    unsigned unused_login;  /* the slot's, at the time */
    unsigned commands;      /* of the same program since */
    bool logged_in, selected;
};

/* Whether the card did not do all that the exchange or PIN pad entry asked. */
bool is_refused(const struct rule_input *input);

void refusal_begin(struct refusal *refusal, const struct rule_input *input);
/* Counts the input with the refusal if it is the same again. */
bool refusal_repeats(struct refusal *refusal, const struct rule_input *input);
/* Give it each later record with a sign of REFUSAL_SIGNS, until the result is not REPAIR_OPEN. */
enum repair refusal_follow(struct refusal *refusal, const struct rule_input *input);

#define REFUSAL_SIGNS (ON_ANSWER | ON(CONTROL) | ON_CARD_END)

#endif
