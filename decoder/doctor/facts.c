#include "decoder/doctor/facts.h"

#include "trace/hash.h"

void fact_keep(struct kept_fact *fact, const struct rule_input *input)
{
    const struct record *record = input->record;

    fact->topic = input_topic(input);
    fact->at = input->now;
    fact_words(record->call, fact->words, sizeof(fact->words));
    fact->remark =
        (struct remark){.file = record->file, .line = record->line, .name = IFDTRACE_FACT};
    copy_cut(fact->remark.text, sizeof(fact->remark.text), fact->words);
}

struct entry *report_fact(struct slot_state *state, const struct fact_meaning *meaning,
                          const struct kept_fact *fact, const struct remark *other,
                          const struct entry *follows)
{
    struct failure failure = {.at = fact->at,
                              .count = 1,
                              .ccid_error = -1,
                              .last_time = fact->at.time,
                              .remarks = {fact->remark}};

    failure.remark_count = 1;
    if (other && other->file)
        failure.remarks[failure.remark_count++] = *other;
    /* Two files, or two programs, are two findings. */
    const struct claim claim = {&meaning->remedy,
                                (unsigned)hash_bytes(HASH_START, fact->words, strlen(fact->words)),
                                .failure = &failure, .follows = follows};
    return report(state, &claim, "%s: %s.", meaning->message, fact->words);
}

void watch_facts(struct rule_input *input)
{
    const struct fact_meaning *table = running_rule(input->state->doctor)->facts;
    const enum fact_topic topic = input_topic(input);
    struct kept_fact fact;

    while (table->topic != FACT_UNKNOWN && table->topic != topic)
        table++;
    if (table->topic == FACT_UNKNOWN)
        return;
    fact_keep(&fact, input);
    report_fact(input->state, table, &fact, NULL, NULL);
}
