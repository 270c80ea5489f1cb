/*
 * The state of a slot and its card, followed from the events. It comes from kept bytes alone, so
 * the recorder and a reader of its trace agree. Nothing here allocates or locks.
 */
#ifndef CARD_STATE_H
#define CARD_STATE_H

#include "card/atr.h"
#include "card/meaning.h"

/* A call that waits for its return. */
struct waiting_call {
    uint64_t number;
    int64_t argument; /* the action or protocol */
    bool waits;
};

/* All zero is a slot of which nothing is known. A copy is a state of its own. */
struct card {
    uint8_t atr[ATR_MAX_SIZE];
    uint8_t atr_size; /* 0 where the card is gone or was never powered */
    int64_t protocol; /* 1 for T=0, 2 for T=1; 0 where it is not known */
    struct features features;
    struct channel channels[APDU_CHANNELS];
    bool unlocked;    /* a PIN or key may have opened private files */
    uint32_t changes; /* counts the points after which it may be another card */

    struct waiting_call transmit, control, power, negotiation;
    struct meaning sent, controlled; /* of the last transmit and the last control */
    struct channel next;             /* as that transmit's will be if the card accepts it */
    uint8_t p1, p2;                  /* of that transmit */
    bool has_data;
};

/*
 * Give it every event of a slot, in order, and a Dropped or Damaged note to every slot that may
 * have lost events. The meaning lasts until the next event; a return's has the outcome.
 */
const struct meaning *card_follow(struct card *card, const struct ifdtrace_event *event);
/* The same for a whole call. `argument` is its code, action or protocol, or IFDTRACE_UNKNOWN. */
const struct meaning *card_follow_call(struct card *card, enum ifdtrace_name name, int64_t argument,
                                       struct ifdtrace_bytes input, int64_t result,
                                       struct ifdtrace_bytes output);

/* Reads a transmit's or control's input as card_follow() would, and changes nothing. */
void card_read(const struct card *card, enum ifdtrace_name name, int64_t code,
               struct ifdtrace_bytes input, bool cut, struct exchange *exchange);
/* card_follow() for a transmit's call that card_read() has read, where no other one waits. */
void card_follow_read(struct card *card, const struct ifdtrace_event *event,
                      const struct exchange *exchange);

/* Adds the protocol and the ATR, as far as they are known, to a Reader note. */
void card_restate(const struct card *card, struct ifdtrace_event *note);

static inline bool call_returns(const struct waiting_call *call, const struct ifdtrace_event *event)
{
    return call->waits && call->number == event->call;
}

static inline struct ifdtrace_bytes card_atr(const struct card *card)
{
    return bytes_of(card->atr, card->atr_size);
}

#endif
