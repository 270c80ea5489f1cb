/* From a rule's claim to a finding: the selection, and which finding follows from which. */
#include "decoder/doctor/practice.h"

#define CAUSE_LASTS (60 * US_PER_SECOND)

static const struct entry *cause_of(struct chart *chart, const struct claim *claim)
{
    const struct sighting *at = claim_place(claim);
    const struct entry *sleep =
        claim->rule->traits & TRAIT_AFTER_SLEEP ? blame_sleep(chart, at) : NULL;

    if (chart->cause && known_apart(&chart->cause_seen, at, CAUSE_LASTS))
        chart->cause = NULL;
    if (claim->follows)
        return claim->follows;
    return chart->cause && claim->rule->traits ? chart->cause : sleep;
}

struct entry *report(struct chart *chart, const struct claim *claim, const char *format, ...)
{
    const struct sighting *at = claim_place(claim);
    struct claim linked = *claim;
    va_list arguments;

    if (!is_selected(chart, at->time))
        return NULL;
    linked.follows = cause_of(chart, claim);
    struct entry *entry = findings_add(&chart->doctor->findings, chart->slot->reader, &linked);
    if (!entry)
        return NULL;
    if ((claim->rule->traits & TRAIT_LEADS) && at->order > chart->answer.order) {
        chart->cause = chart->cause ? chart->cause : entry;
        chart->cause_seen = *at;
    }
    if (!entry->finding.message) {
        va_start(arguments, format);
        entry_say(entry, at, format, arguments);
        va_end(arguments);
    }
    return entry;
}

void restate(struct entry *entry, const struct sighting *at, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    entry_say(entry, at, format, arguments);
    va_end(arguments);
}

/* Clients try controls and attributes to learn whether they exist, and cards come and go. */
static bool worth_a_look(const struct chart *chart, const struct failure *failure)
{
    const enum ifdtrace_name name = failure->at.name;

    return (name == IFDTRACE_TRANSMIT_TO_ICC || name == IFDTRACE_SET_PROTOCOL_PARAMETERS) &&
           !chart->cause && is_selected(chart, failure->at.time);
}

void judge_after(const struct rule *rule, struct chart *chart, const struct failure *failure)
{
    struct diagnosis *diagnosis = &chart->doctor->diagnosis;
    bool asking = !rule;

    for (size_t i = 0; rules[i]; i++) {
        if (asking && rules[i]->judge && rules[i]->judge(chart, failure))
            return;
        asking = asking || rules[i] == rule;
    }
    if (!worth_a_look(chart, failure))
        return;
    if (diagnosis->unnamed == 0) {
        diagnosis->unnamed_file = failure->at.file;
        diagnosis->unnamed_line =
            failure->at.reply_line ? failure->at.reply_line : failure->at.line;
    }
    diagnosis->unnamed += failure->count;
}
