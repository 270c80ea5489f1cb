/* What the parts of the explainer share while they explain one record. */
#ifndef DECODER_EXPLAIN_ACCOUNT_H
#define DECODER_EXPLAIN_ACCOUNT_H

#include "decoder/explain/card.h"
#include "decoder/explain/card_list.h"
#include "decoder/explain/sheet.h"

#define FEATURE_LIMIT 0x40 /* PC/SC part 10 numbers its features up to 20 hex */

struct slot_state {
    struct card card;
    uint64_t gaps; /* as many as the account had counted when the card was last followed */
    uint32_t feature_codes[FEATURE_LIMIT]; /* the control code of each; 0 where it is not known */
};

struct account {
    const struct record *record;
    struct slot_state *state;
    struct card_list *cards;
    uint64_t gaps; /* places where events were lost, and with them perhaps a SELECT */
    bool brief;    /* detail and outcome are not wanted */
    bool answered; /* the call returned with success, or with a result that the source lacks */
    struct explanation explanation;
    struct out detail, outcome;
    struct exchange exchange; /* of a call that carries an APDU */
};

static inline int64_t call_number(const struct account *account, enum ifdtrace_key key)
{
    return ifdtrace_number(account->record->call, key);
}

/*
 * explain_*() say the detail, and the outcome of a call that was answered. list_*() add what the
 * long form has beyond the record's own fields and bytes.
 */
void explain_transmit(struct account *account);
void list_transmit(struct account *account, struct sheet *sheet);
/* The outcome of account->exchange, from the record's response. */
void explain_response(struct account *account);
void list_response(struct account *account, struct sheet *sheet);

void explain_control(struct account *account);
void list_control(struct account *account, struct sheet *sheet);

void explain_capability(struct account *account);
void list_capability(struct account *account, struct sheet *sheet);

void explain_open(struct account *account);
void explain_close(struct account *account);
void explain_protocol(struct account *account);
void explain_power(struct account *account);
void list_power(struct account *account, struct sheet *sheet);
void explain_poll(struct account *account);
/* The device or channel, for an open and for a Reader note. */
void say_device(const struct ifdtrace_event *event, struct out *phrase);
/* 1 is T=0 and 2 is T=1. */
void say_protocol(int64_t protocol, struct out *phrase);

void explain_note(struct account *account);

/* Says what an IFD result means for a call of this kind, and how much it matters. */
enum attention say_result(enum ifdtrace_name name, int64_t result, struct out *phrase);
/* The outcome of a call that was not answered. */
void explain_unanswered(struct account *account);
/* The function, its fields and its place in the input. */
void list_record(const struct record *record, struct sheet *sheet);

#endif
