/*
 * A rule, and what the doctor gives it to work with. To add one, put NAME.c in a folder of rules/
 * and define `const struct rule NAME_rule` in it: the build finds it by the file's name.
 */
#ifndef DECODER_DOCTOR_RULE_H
#define DECODER_DOCTOR_RULE_H

#include "decoder/doctor/knowledge/known_readers.h"
#include "decoder/doctor/sign.h"
#include "decoder/doctor/state.h"

/* One record. The slot's state is as it was before it. */
struct rule_input {
    struct slot_state *state;
    const struct record *record;
    enum sign sign;
    struct summary now;
    bool explained; /* an earlier rule has dealt with this record */
};

static inline bool input_is(const struct rule_input *input, unsigned signs)
{
    return signs & 1U << input->sign;
}

enum rule_trait {
    TRAIT_LEADS = 1,       /* what fails next, before the card answers again, follows from it */
    TRAIT_AFTER_SLEEP = 2, /* a suspend can cause it */
    TRAIT_LINK = TRAIT_LEADS | TRAIT_AFTER_SLEEP
};

/* What a rule's own state is of. It starts as zeros. */
enum scope {
    OF_CARD, /* until the card leaves, or the trace has a gap */
    OF_SLOT,
    OF_MACHINE
};

struct rule {
    const char *name;
    enum severity severity;
    unsigned rank; /* a failure gets the first name that fits, so telling rules have low ones */
    unsigned traits;
    unsigned reader_symptoms; /* the known faults of readers that show as this */

    /* Sees each record that has one of these signs, as it comes. */
    unsigned signs;
    void (*watch)(struct rule_input *input);
    /* Sees a failed call once its aftermath is known. True keeps it from the later rules. */
    bool (*judge)(struct slot_state *state, const struct failure *failure);
    /* Sees a message that no watcher took, when the input has ended. True as for judge(). */
    bool (*judge_message)(struct doctor *doctor, const struct message *message);
    /* The finding of its own that one with TRAIT_AFTER_SLEEP at `at` follows from; or NULL. */
    const struct entry *(*blame)(struct slot_state *state, const struct summary *at);

    const struct fact_meaning *facts; /* for watch_facts() */

    enum scope scope;
    size_t state_size;
    /* With OF_MACHINE, after the last record. It frees what its state points to. */
    void (*finish)(struct doctor *doctor, void *own);
};

#define WITH_STATE(of, type) .scope = (of), .state_size = sizeof(type)

/* Every rule, in no order; NULL ends it. */
extern const struct rule *const rules[];

static inline const struct rule *running_rule(const struct doctor *doctor)
{
    return doctor->rules[doctor->running];
}

/* The state of the rule that is at work. */
static inline void *own_state(struct slot_state *state)
{
    const size_t place = state->doctor->running;
    const struct rule *rule = running_rule(state->doctor);
    void **own = rule->scope == OF_MACHINE ? &state->machine->own[place] : &state->own[place];

    if (!*own)
        *own = must_alloc(rule->state_size);
    return *own;
}

/* The input as a failure, with the driver's messages. */
static inline struct failure failure_of(const struct rule_input *input)
{
    return failure_make(&input->now, input->record);
}

/*
 * Files a finding for the slot's reader; the message is as for entry_say(), and is made only for
 * the first of its repeats. NULL where the finding is not selected or there are too many.
 */
struct entry *report(struct slot_state *state, const struct claim *claim, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
/* The same where there is no slot any more. The caller has applied the selection. */
struct entry *report_on(struct doctor *doctor, const struct reader *reader,
                        const struct claim *claim, const char *format, ...)
    __attribute__((format(printf, 4, 5)));
/* The same for a message, whose failure it adds to the claim. Returns true. */
bool report_message(struct doctor *doctor, const struct message *message, struct claim claim,
                    const char *format, ...) __attribute__((format(printf, 4, 5)));
/* Replaces the message. */
void restate(struct entry *entry, const struct summary *at, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* A rule that takes a symptom and reports nothing says why: "the card was taken out". */
void dismiss(struct slot_state *state, const struct summary *at, const char *reason);
bool dismiss_failure(struct slot_state *state, const struct failure *failure, const char *reason);
bool dismiss_on(struct doctor *doctor, const struct reader *reader, const struct failure *failure,
                const char *reason);
bool dismiss_message(struct doctor *doctor, const struct message *message, const char *reason);
/* No finding, but no proof of health either: "the log ends before the answer". */
void leave_open(struct slot_state *state, const struct summary *at, const char *doubt);

/* The finding that what fails at `at` follows from, as the card has not answered since; or NULL. */
const struct entry *cause_before(struct slot_state *state, const struct summary *at);
/* The latest finding of the rule with this name about the present card; or NULL. */
const struct entry *finding_on_card(const struct slot_state *state, const char *rule);
/* Asks the rules for a finding, such as a suspend, that one at `at` follows from; or NULL. */
const struct entry *blame(struct slot_state *state, const struct summary *at);
/* Gives a failure to the judges from this place in doctor->rules on. */
void judge_from(size_t place, struct slot_state *state, const struct failure *failure);

/* Holds failed calls, and has them judged when `input` shows what followed. */
void pending_follow(struct rule_input *input);

/* Errors of pcscd, a program or the system wait here until the input ends. */
#define MESSAGES_MAX 256 /* different ones on a machine; beyond, the oldest is judged at once */

void messages_hold(const struct rule_input *input);
/* Gives each to the rules, and frees it. */
void messages_finish(struct doctor *doctor, struct machine_state *machine);

#endif
