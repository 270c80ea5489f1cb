/* What the doctor knows, and all rules share: of a slot, of a machine, and in all. */
#ifndef DECODER_DOCTOR_STATE_H
#define DECODER_DOCTOR_STATE_H

#include "bundle/base/pool.h"
#include "decoder/base/base.h"
#include "decoder/doctor/descriptors.h"
#include "decoder/doctor/dismissals.h"
#include "decoder/doctor/findings.h"
#include "decoder/doctor/sign.h"

#define MAX_RULES 64

/* A failure that a later record may yet show to be harmless. */
struct pending_finding {
    uint64_t count;
    struct summary at, context[CLAIM_MAX_CONTEXT];
};

/* An error of pcscd, a program or the system, with its repeats and the lines that belong to it. */
struct message {
    struct failure failure;
    const struct reader *reader;
    char topic[32];   /* or empty */
    int64_t code;     /* the PC/SC result, or IFDTRACE_UNKNOWN */
    uint64_t wording; /* a hash of the first text */
    uint64_t last_order;
    const struct entry *cause; /* the slot's, at the time */
    bool reader_gone;          /* that was reported before */
    bool after_control;        /* the last call before it was one */
    bool recovered;            /* a card answered after its last repeat */
};

static inline bool message_is(const struct message *message, const char *topic)
{
    return strcmp(message->topic, topic) == 0;
}

struct machine_state {
    struct message **messages;
    size_t message_count;
    uint64_t answered; /* the order of the last answer of any card */
    enum ifdtrace_name last_call;
    struct summary wake; /* the last suspend or clock step */
    struct descriptors descriptors;
    uint64_t gaps;
    uint64_t
        nameless_life; /* the order of the last answer from a reader that a log leaves unnamed */
    bool counted;
    void *own[MAX_RULES];
};

struct slot_state {
    struct doctor *doctor;
    struct machine_state *machine;
    const struct slot *slot;
    bool counted;  /* among those examined */
    uint64_t gaps; /* the machine's count when the card was last forgotten */

    uint64_t card_since;                   /* the order of the record at which it was */
    struct summary negotiation;            /* until the first exchange after it */
    struct summary reset;                  /* the last one, or power-up or power-down */
    struct summary selects[APDU_CHANNELS]; /* the SELECT by name in force on each */
    struct summary atr;
    struct summary answer;     /* the last exchange that the card answered */
    struct summary unanswered; /* the last exchange, if the input does not show its answer */
    unsigned unused_login; /* secret_variant() of one that nothing has used or ended yet; or 0 */

    bool card_absent;
    bool closed;              /* also where the open failed */
    bool gone;                /* reader-gone has been reported, and what fails now adds nothing */
    uint64_t presence_errors; /* in a row */
    uint64_t presence;        /* the order of the last record that showed a card */

    struct queue *pending;     /* failed calls whose aftermath is not known yet */
    const struct entry *cause; /* the first finding since the card last answered */
    struct summary cause_seen; /* its last repeat */
    void *own[MAX_RULES];
};

struct doctor {
    const struct selection *selection;
    uint64_t order;
    size_t rule_count;
    const struct rule *rules[MAX_RULES]; /* by rank */
    size_t running;                      /* the place of the rule that is at work */
    uint8_t watcher_count[SIGN_COUNT], watchers[SIGN_COUNT][MAX_RULES]; /* places in `rules` */
    struct slot_state *slots[INPUT_MAX_SLOTS]; /* by the slot's index, until its end */
    struct machine_state **machines;           /* by the machine's index */
    size_t machine_capacity;
    bool reader_counted[INPUT_MAX_READERS];
    struct findings findings;
    struct dismissals dismissals;
    struct diagnosis diagnosis;
};

static inline bool is_selected(const struct slot_state *state, const struct summary *at)
{
    const struct selection *selection = state->doctor->selection;

    return !selection || (selection_has(selection, state->slot, at->time) &&
                          selection_has_client(selection, at->client.serial ? &at->client : NULL));
}

#endif
