/* Collects findings: groups repeats, keeps evidence, and puts them in order. */
#ifndef DECODER_DOCTOR_FINDINGS_H
#define DECODER_DOCTOR_FINDINGS_H

#include "decoder/doctor/doctor.h"
#include "decoder/doctor/failure.h"
#include "decoder/doctor/knowledge/known_readers.h"
#include "decoder/doctor/knowledge/remedies.h"

#include <stdarg.h>

#define CLAIM_MAX_CONTEXT 3

/* A finding, and what only the doctor needs of it. */
struct entry {
    struct finding finding;
    uint64_t order, last_order;
    const char *cause; /* the remedy's own text, which tells it from others */
    const char *doubt;
    char *said; /* the reason in its messages, safe to print */
    unsigned variant;
    bool of_a_fact;
    int64_t memo;       /* for the rule, from one repeat to the next */
    struct entry *next; /* of the same reader */
};

/* What a rule has found. Claims with one reader, remedy and variant are repeats. */
struct claim {
    const struct remedy *remedy;
    unsigned variant;
    const struct failure *failure;                    /* or NULL */
    const struct summary *at;                         /* where there is no failure */
    uint64_t count;                                   /* 0 for the failure's own count, or else 1 */
    const struct summary *context[CLAIM_MAX_CONTEXT]; /* NULL and empty ones are passed over */
    const struct entry *follows;
    bool warns;               /* it is a warning, whatever the rule's severity */
    const char *doubt;        /* a sentence on what the input lacks to be sure; or NULL */
    const char *device;       /* for known faults; report() sets it */
    unsigned reader_symptoms; /* 0 for the rule's own */
};

static inline const struct summary *claim_place(const struct claim *claim)
{
    return claim->failure ? &claim->failure->at : claim->at;
}

/* Zero is empty. */
struct findings {
    struct entry **entries;
    size_t count, capacity;
    struct entry **by_reader;
    size_t reader_capacity;
    const struct finding **sorted;
    uint64_t left_out;
};

/* The first of a reader's entries, or NULL. */
static inline struct entry *findings_of(const struct findings *findings,
                                        const struct reader *reader)
{
    return reader->index < findings->reader_capacity ? findings->by_reader[reader->index] : NULL;
}

/* A new entry has no message yet. NULL past DOCTOR_MAX_FINDINGS. */
struct entry *findings_add(struct findings *findings, const struct reader *reader, const char *rule,
                           enum severity severity, const struct claim *claim);
/* Whether it has one of this rule; with NULL, of any, but for a warning from `check`. */
bool findings_on_machine(const struct findings *findings, const struct machine *machine,
                         const char *rule);
/*
 * Sets or replaces the message. "{call}" stands for the call `at`, "{outcome}" for its end, and
 * "{said}" for the reason in the failure's messages.
 */
void entry_say(struct entry *entry, const struct summary *at, const char *format, va_list arguments)
    __attribute__((format(printf, 3, 0)));
/* Gives it another cause and advice. `known` may be NULL. */
void entry_advise(struct entry *entry, const struct remedy *remedy,
                  const struct known_reader *known);
/* Adds a line of evidence, while there is room. */
void entry_cite(struct entry *entry, const struct summary *summary);

void findings_sort(struct findings *findings, struct diagnosis *diagnosis);
void findings_free(struct findings *findings);

#endif
