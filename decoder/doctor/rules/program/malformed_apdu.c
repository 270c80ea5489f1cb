/* malformed-apdu: a command's Lc disagrees with its size. */
#include "decoder/doctor/rule.h"

static const struct remedy bad_length = {
    "Likely the program built the command wrongly.",
    "Give this line to the program's developers: Lc must count the data bytes exactly, and at "
    "most an Le may follow them. Over 255 bytes need an extended APDU or chaining."};

static void report_malformed(struct slot_state *state, struct claim claim)
{
    const struct summary *at = claim_place(&claim);

    claim.remedy = &bad_length;
    claim.variant = at->ins;
    report(state, &claim,
           "A command's length field (Lc) disagrees with its size of %u bytes: {call} gave "
           "{outcome}.",
           at->tx_size);
}

static void watch_malformed(struct rule_input *input)
{
    /* A count of tries, or 6Cxx, shows that the card did understand. */
    const enum outcome outcome = input->now.meaning.outcome;

    if (!input->now.malformed || input->explained || outcome == CARD_WRONG_SECRET ||
        outcome == CARD_RESEND)
        return;
    input->explained = true;
    report_malformed(input->state, (struct claim){.at = &input->now});
}

static bool judge_malformed(struct slot_state *state, const struct failure *failure)
{
    if (failure->at.malformed)
        report_malformed(state, (struct claim){.failure = failure});
    return failure->at.malformed;
}

const struct rule malformed_apdu_rule = {
    .name = "malformed-apdu",
    .severity = SEVERITY_ERROR,
    .rank = 80,
    .signs = ON(REFUSED),
    .watch = watch_malformed,
    .judge = judge_malformed,
};
