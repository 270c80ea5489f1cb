/* What the rules in rules/facts/ share: they make findings of what `ifdtrace check` saw. */
#ifndef DECODER_DOCTOR_FACTS_H
#define DECODER_DOCTOR_FACTS_H

#include "decoder/doctor/rule.h"
#include "decoder/explain/calls/fact.h"

#define FACT_WORDS_SIZE 700

/* A fact that is kept for later. Zero is none. */
struct kept_fact {
    enum fact_topic topic;
    struct summary at;
    struct remark remark;
    char words[FACT_WORDS_SIZE];
};

/* What a fact of one topic means. A table of these ends with zeros. */
struct fact_meaning {
    enum fact_topic topic;
    const char *message; /* the fact's own words follow it */
    struct remedy remedy;
};

static inline enum fact_topic input_topic(const struct rule_input *input)
{
    return fact_topic_of(input->record->call);
}

void fact_keep(struct kept_fact *fact, const struct rule_input *input);

/* `other` is further evidence, unless it is zero; it and `follows` may be NULL. */
struct entry *report_fact(struct slot_state *state, const struct fact_meaning *meaning,
                          const struct kept_fact *fact, const struct remark *other,
                          const struct entry *follows);
/* Reports the input's fact, if the rule's `facts` have its topic. */
void watch_facts(struct rule_input *input);

/* The rest of a rule that is no more than such a table. */
#define BY_FACTS(table) .signs = ON(FACT), .watch = watch_facts, .facts = (table)

/* Whether the fact is a reason for which pcscd would not list the reader. */
static inline bool fact_is_obstacle(enum fact_topic topic)
{
    return topic != FACT_UNLISTED && fact_attention(topic) == ATTENTION_FAILURE;
}

#endif
