/* What the parts of the explainer share while they explain one record. */
#ifndef DECODER_EXPLAIN_EXPLAINING_H
#define DECODER_EXPLAIN_EXPLAINING_H

#include "card/part10.h"
#include "decoder/explain/atr/card_list.h"
#include "decoder/explain/details.h"
#include "decoder/explain/explain.h"

struct explainer {
    const struct record *record;
    struct card_list *cards;
    bool brief;    /* detail and outcome are not wanted */
    bool answered; /* the call returned with success, or with a result that the source lacks */
    struct explanation explanation;
    struct out detail, outcome;
    struct exchange exchange; /* of a call that carries an APDU */
};

static inline int64_t call_number(const struct explainer *explainer, enum ifdtrace_key key)
{
    return ifdtrace_number(explainer->record->call, key);
}

/*
 * explain_*() say the detail, and the outcome of a call that was answered. list_*() add what the
 * long form has beyond the record's own fields and bytes.
 */
void explain_transmit(struct explainer *explainer);
void list_transmit(struct explainer *explainer, struct details *details);
/* The outcome of explainer->exchange, from the record's response. */
void explain_response(struct explainer *explainer);
void list_response(struct explainer *explainer, struct details *details);

void explain_control(struct explainer *explainer);
void list_control(struct explainer *explainer, struct details *details);

void explain_capability(struct explainer *explainer);
void list_capability(struct explainer *explainer, struct details *details);

void explain_open(struct explainer *explainer);
void explain_protocol(struct explainer *explainer);
void explain_power(struct explainer *explainer);
void list_power(struct explainer *explainer, struct details *details);
void explain_poll(struct explainer *explainer);
/* The device or channel, for an open and for a Reader note. */
void say_device(const struct ifdtrace_event *event, struct out *phrase);
/* 1 is T=0 and 2 is T=1. */
void say_protocol(int64_t protocol, struct out *phrase);

void explain_note(struct explainer *explainer);

/* Says what an IFD result means for a call of this kind, and how much it matters. */
enum attention say_result(enum ifdtrace_name name, int64_t result, struct out *phrase);
/* The outcome of a call that was not answered. */
void explain_unanswered(struct explainer *explainer);
/* The function, its fields and its place in the input. */
void list_record(const struct record *record, struct details *details);

/* Each adds nothing for a control that has no such structure. */
void part10_say_answer(uint8_t feature, struct ifdtrace_bytes bytes, struct out *phrase);
void part10_list_answer(uint8_t feature, struct ifdtrace_bytes bytes, struct details *details);
void part10_list_request(enum control control, struct ifdtrace_bytes bytes,
                         struct details *details);

#endif
