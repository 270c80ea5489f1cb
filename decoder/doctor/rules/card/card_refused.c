/* card-refused: any refusal that was no probe, that nothing repaired, and that no rule explains. */
#include "decoder/doctor/knowledge/remedies.h"
#include "decoder/doctor/refusal.h"
#include "decoder/import/topics.h"
#include "trace/event.h"

#define MAX_OPEN 4
#define PROBING_RUN 3 /* different commands refused in a row */
#define SHORT_LOG 12  /* exchanges; a longer log shows more than its writer chose to */
#define PROGRAM_GOES_ON (2 * US_PER_SECOND)
#define MAY_BE_A_PROBE "Programs also send such a command to find out what a card has."
#define ON_PURPOSE_REASON "programs send this command to get this very answer"

struct refusals {
    size_t count;
    struct refusal open[MAX_OPEN]; /* of commands that a program sends only to have them work */
    struct summary last;           /* a probe that is so far the last word; or none */
    unsigned run;                  /* of refused probes, up to that one */
    unsigned alike;                /* other probes in a row that got its status, and itself */
    uint64_t exchanges;
    bool accepted_any;
};

static const struct remedy fetched = {
    "Likely there was nothing to fetch: the whole answer had come, or the reader or the PC/SC "
    "library had fetched it already.",
    "Have the program send GET RESPONSE only after the status 61xx."};

static struct entry *report_refusal(struct slot_state *state, struct claim claim)
{
    const struct summary *at = claim_place(&claim);
    char who[CLIENT_WORDS_SIZE];

    claim.remedy = claim.remedy ? claim.remedy : remedy_for_refusal(&at->meaning);
    claim.variant = (unsigned)at->ins << 24 | (unsigned)at->meaning.status << 8 | claim.warns;
    claim.warns |= claim.doubt || at->meaning.outcome == CARD_WARNING;
    const char *program = summary_program(at, "", who);
    return report(state, &claim, "The card %s {call}%s%s: {outcome}.%s",
                  at->meaning.outcome == CARD_WARNING ? "gave a warning for" : "refused",
                  *program ? " from " : "", program,
                  claim.context[0] ? " It worked when it was sent again." : "");
}

static void conclude(struct slot_state *state, const struct refusal *refusal, enum repair repair)
{
    const struct failure *failure = &refusal->failure;
    const bool unknown = !failure->at.meaning.instruction;

    if (repair == REPAIR_DONE)
        dismiss_failure(state, failure, refusal->repair);
    else
        report_refusal(
            state,
            (struct claim){.failure = failure,
                           .context = {repair == REPAIR_BY_LUCK ? &failure->after : NULL},
                           .warns = repair == REPAIR_BY_LUCK,
                           .doubt = unknown ? "What the command is for is not known." : NULL});
}

static void drop(struct refusals *refusals, size_t place)
{
    refusals->count--;
    memmove(&refusals->open[place], &refusals->open[place + 1],
            (refusals->count - place) * sizeof refusals->open[0]);
}

static void follow_open(struct refusals *refusals, const struct rule_input *input)
{
    for (size_t i = 0; i < refusals->count;) {
        const enum repair repair = refusal_follow(&refusals->open[i], input);
        if (repair == REPAIR_OPEN) {
            i++;
            continue;
        }
        conclude(input->state, &refusals->open[i], repair);
        drop(refusals, i);
    }
}

static void hold(struct refusals *refusals, const struct rule_input *input)
{
    for (size_t i = 0; i < refusals->count; i++)
        if (refusal_repeats(&refusals->open[i], input))
            return;
    if (refusals->count == MAX_OPEN) {
        conclude(input->state, &refusals->open[0], REPAIR_NONE);
        drop(refusals, 0);
    }
    refusal_begin(&refusals->open[refusals->count++], input);
}

/* The answers that a probe is sent for: it is not there, or the file ends before. */
static bool is_plain_no(const struct summary *at)
{
    return at->meaning.outcome == CARD_NOT_THERE || at->meaning.outcome == CARD_UNSUPPORTED ||
           status_group(at->meaning.status) == GROUP_WRONG_P1P2;
}

/* A program may delete what is not there, or try a key that is not; but then it goes on. */
static bool has_an_effect(const struct summary *at)
{
    return at->meaning.role >= ROLE_WRITE && at->meaning.role <= ROLE_COMPUTE;
}

static bool fetches_nothing(const struct rule_input *input)
{
    const struct summary *before = &input->state->answer;

    return input->now.meaning.role == ROLE_FETCH && before->meaning.outcome == CARD_DONE &&
           before->order > input->state->reset.order && may_be_one_program(before, &input->now) &&
           before->rx_size > 2;
}

/* Even of the commands that may be probes, nobody sends these to see them fail so. */
static bool is_meant_to_work(const struct rule_input *input)
{
    const struct summary *now = &input->now;
    const struct meaning *meaning = &now->meaning;
    const enum iso_layout layout = meaning_layout(meaning);

    if (meaning->role == ROLE_FETCH && input->state->answer.meaning.outcome == CARD_MORE)
        return true;
    if (!meaning_may_be_probe(&now->meaning))
        return true;
    if (is_plain_no(now))
        return false;
    if (meaning->role == ROLE_OTHER)
        return meaning->has_header && now->tx_size > 6 && meaning->outcome != CARD_WRONG_LENGTH;
    const enum status_group group = status_group(meaning->status);
    return (layout == LAYOUT_BINARY || layout == LAYOUT_RECORD) && group >= GROUP_WARNING &&
           group <= GROUP_NO_DIAGNOSIS;
}

static const char *why_a_probe(const struct summary *at)
{
    if (at->meaning.expected)
        return ON_PURPOSE_REASON;
    if (at->meaning.outcome == CARD_NOT_LOGGED_IN)
        return "the program tried what it can read without a login, and went on";
    if (status_group(at->meaning.status) == GROUP_WRONG_P1P2 &&
        meaning_layout(&at->meaning) == LAYOUT_BINARY)
        return "the program read to the end of the file";
    return is_plain_no(at) ? "a probe: the program looked for what this card does not have"
                           : "a probe: the program went on";
}

/* A person may take long over a PIN; otherwise a program that goes on does so at once. */
static bool goes_on(const struct summary *at, const struct rule_input *input)
{
    return !input_is(input, ON_CARD_END) && may_be_one_program(at, &input->now) &&
           (at->meaning.outcome == CARD_NOT_LOGGED_IN ||
            !known_apart(at, &input->now, PROGRAM_GOES_ON));
}

/* People cut a log right after the line that troubles them. */
static void end_last(struct refusals *refusals, const struct rule_input *input)
{
    struct slot_state *state = input->state;
    const struct summary *last = &refusals->last;
    const bool ends = input->sign == SIGN_END || input->sign == SIGN_OMISSION;
    const bool cut_here = ends && state->slot->run->imported && refusals->exchanges < SHORT_LOG;
    const bool harmless =
        !has_an_effect(last) &&
        (is_plain_no(last) || refusals->run >= PROBING_RUN || refusals->alike >= PROBING_RUN);

    if ((!harmless && !goes_on(last, input)) || (cut_here && !refusals->accepted_any)) {
        report_refusal(state, (struct claim){.at = last, .doubt = MAY_BE_A_PROBE});
    } else {
        dismiss(state, last, why_a_probe(last));
        if (ends && !refusals->accepted_any)
            leave_open(state, last, "the card refused every command, though each may be a probe");
        else if (cut_here && last->meaning.role != ROLE_READ)
            leave_open(state, last, "the log ends with a refusal, which may be a probe");
    }
    refusals->last.order = 0;
}

/* The program itself says that the last refusal stopped it. */
static void take_message(struct refusals *refusals, struct rule_input *input)
{

    struct failure failure = {.at = refusals->last, .count = 1, .ccid_error = -1};

    if (input->now.name != IFDTRACE_PROGRAM_LOG ||
        !event_has_topic(input->record->call, TOPIC_CONSEQUENCE))
        return;
    if (refusals->last.order)
        refusals->last.order = 0;
    else if (refusals->count > 0)
        failure = refusals->open[--refusals->count].failure;
    else
        return;
    const struct failure said = failure_of(input);
    failure_absorb(&failure, &said);
    report_refusal(input->state, (struct claim){.failure = &failure});
    input->explained = true;
}

/* Some cards say no to every probe with an odd status word of their own. */
static void take_probe(struct refusals *refusals, const struct summary *now)
{
    const struct summary *last = &refusals->last;

    if (last->meaning.status != now->meaning.status)
        refusals->alike = 1;
    else if (header_of(last) != header_of(now) ||
             !bytes_match(summary_head(last), summary_head(now)))
        refusals->alike++;
    refusals->last = *now;
}

static void watch_refusals(struct rule_input *input)
{
    struct refusals *refusals = own_state(input->state);
    const struct summary *now = &input->now;
    const bool refused = is_refused(input);

    if (input->sign == SIGN_MESSAGE) {
        take_message(refusals, input);
        return;
    }
    if (input->sign == SIGN_CONTROL && now->meaning.status < 0)
        return;
    const bool again = refusals->last.order && header_of(&refusals->last) == header_of(now) &&
                       !is_plain_no(now) && refusals->last.meaning.status == now->meaning.status;
    follow_open(refusals, input);
    if (refusals->last.order)
        end_last(refusals, input);
    refusals->exchanges += input_is(input, ON_ANSWER);
    refusals->accepted_any |= input_is(input, ON_ANSWER) && !refused;
    refusals->run = refused ? refusals->run + !again : 0;
    if (!refused || input->explained)
        return;
    if (now->meaning.expected && !has_an_effect(now))
        dismiss(input->state, now, ON_PURPOSE_REASON);
    else if (fetches_nothing(input))
        report_refusal(input->state, (struct claim){.at = now, .remedy = &fetched, .warns = true});
    else if (is_meant_to_work(input))
        hold(refusals, input);
    else
        take_probe(refusals, now);
}

const struct rule card_refused_rule = {
    .name = "card-refused",
    .severity = SEVERITY_ERROR,
    .rank = 970,
    .signs = REFUSAL_SIGNS | ON(MESSAGE),
    .watch = watch_refusals,
    WITH_STATE(OF_CARD, struct refusals),
};
