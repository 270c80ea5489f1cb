/* From a rule's claim to a finding: the selection, and which finding follows from which. */
#include "decoder/doctor/rule.h"

#define CAUSE_LASTS (60 * US_PER_SECOND)

const struct entry *blame(struct slot_state *state, const struct summary *at)
{
    struct doctor *doctor = state->doctor;
    const size_t asking = doctor->running;
    const struct entry *entry = NULL;

    for (doctor->running = 0; doctor->running < doctor->rule_count && !entry; doctor->running++)
        if (running_rule(doctor)->blame)
            entry = running_rule(doctor)->blame(state, at);
    doctor->running = asking;
    return entry;
}

const struct entry *finding_on_card(const struct slot_state *state, const char *rule)
{
    const struct entry *latest = NULL;

    for (const struct entry *entry = findings_of(&state->doctor->findings, state->slot->reader);
         entry; entry = entry->next)
        if (entry->last_order > (latest ? latest->last_order : state->card_since) &&
            strcmp(entry->finding.rule, rule) == 0)
            latest = entry;
    return latest;
}

const struct entry *cause_before(struct slot_state *state, const struct summary *at)
{
    if (state->cause && known_apart(&state->cause_seen, at, CAUSE_LASTS))
        state->cause = NULL;
    return state->cause;
}

static const struct entry *cause_of(struct slot_state *state, const struct claim *claim)
{
    const struct summary *at = claim_place(claim);
    const unsigned traits = running_rule(state->doctor)->traits;
    const struct entry *sleep = traits & TRAIT_AFTER_SLEEP ? blame(state, at) : NULL;
    const struct entry *cause = cause_before(state, at);

    if (claim->follows)
        return claim->follows;
    return cause && traits ? cause : sleep;
}

/* A program is selected by what it did, and by what was done to it. */
static bool is_wanted(const struct slot_state *state, const struct claim *claim)
{
    struct summary at = *claim_place(claim);
    bool wanted = is_selected(state, &at);

    for (size_t i = 0; i < CLAIM_MAX_CONTEXT && !wanted; i++) {
        if (claim->context[i] && claim->context[i]->order) {
            at.client = claim->context[i]->client;
            wanted = is_selected(state, &at);
        }
    }
    return wanted;
}

__attribute__((format(printf, 4, 0))) static struct entry *
file(struct doctor *doctor, const struct reader *reader, struct claim claim, const char *format,
     va_list arguments)
{
    if (!claim.reader_symptoms)
        claim.reader_symptoms = running_rule(doctor)->reader_symptoms;
    struct entry *entry =
        findings_add(&doctor->findings, reader, running_rule(doctor)->name,
                     claim.warns ? SEVERITY_WARNING : running_rule(doctor)->severity, &claim);
    if (entry && !entry->finding.message)
        entry_say(entry, claim_place(&claim), format, arguments);
    return entry;
}

struct entry *report_on(struct doctor *doctor, const struct reader *reader,
                        const struct claim *claim, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    struct entry *entry = file(doctor, reader, *claim, format, arguments);
    va_end(arguments);
    return entry;
}

bool report_message(struct doctor *doctor, const struct message *message, struct claim claim,
                    const char *format, ...)
{
    va_list arguments;

    claim.failure = &message->failure;
    va_start(arguments, format);
    file(doctor, message->reader, claim, format, arguments);
    va_end(arguments);
    return true;
}

struct entry *report(struct slot_state *state, const struct claim *claim, const char *format, ...)
{
    const struct summary *at = claim_place(claim);
    struct claim linked = *claim;
    va_list arguments;

    if (!is_wanted(state, claim))
        return NULL;
    linked.follows = cause_of(state, claim);
    linked.device = state->slot->device;
    va_start(arguments, format);
    struct entry *entry = file(state->doctor, state->slot->reader, linked, format, arguments);
    va_end(arguments);
    if (entry && (running_rule(state->doctor)->traits & TRAIT_LEADS) &&
        at->order > state->answer.order) {
        state->cause = state->cause ? state->cause : entry;
        state->cause_seen = *at;
    }
    return entry;
}

void restate(struct entry *entry, const struct summary *at, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    entry_say(entry, at, format, arguments);
    va_end(arguments);
}

void dismiss(struct slot_state *state, const struct summary *at, const char *reason)
{
    if (is_selected(state, at))
        dismissals_add(&state->doctor->dismissals, state->slot->reader, at, NULL, 1, reason);
}

bool dismiss_failure(struct slot_state *state, const struct failure *failure, const char *reason)
{
    return !is_selected(state, &failure->at) ||
           dismiss_on(state->doctor, state->slot->reader, failure, reason);
}

bool dismiss_on(struct doctor *doctor, const struct reader *reader, const struct failure *failure,
                const char *reason)
{
    dismissals_add(&doctor->dismissals, reader, &failure->at, failure_reason(failure),
                   failure->count, reason);
    return true;
}

bool dismiss_message(struct doctor *doctor, const struct message *message, const char *reason)
{
    return dismiss_on(doctor, message->reader, &message->failure, reason);
}

void leave_open(struct slot_state *state, const struct summary *at, const char *doubt)
{
    struct diagnosis *diagnosis = &state->doctor->diagnosis;

    if (diagnosis->doubt || !is_selected(state, at))
        return;
    diagnosis->doubt = doubt;
    diagnosis->doubt_file = at->file;
    diagnosis->doubt_line = at->reply_line ? at->reply_line : at->line;
}

void judge_from(size_t place, struct slot_state *state, const struct failure *failure)
{
    struct doctor *doctor = state->doctor;
    const size_t asking = doctor->running;

    for (doctor->running = place; doctor->running < doctor->rule_count; doctor->running++)
        if (running_rule(doctor)->judge && running_rule(doctor)->judge(state, failure))
            break;
    doctor->running = asking;
}
