/* storage-card: ISO commands go to a memory tag. */
#include "decoder/doctor/rule.h"

static const struct remedy no_processor = {
    "Likely this is a memory tag, not the processor card that the program expects.",
    "Present the right card, by itself and out of the wallet. To read this one, use the reader's "
    "own commands of class FF, such as FF CA 00 00 00 for its UID."};

static bool report_storage(struct slot_state *state, const struct summary *seen, struct claim claim)
{
    const struct summary *at = claim_place(&claim);
    struct atr atr;

    if (!at->meaning.has_header || at->meaning.application->in_reader || !seen->order)
        return false;
    atr_parse(summary_head(seen), &atr);
    if (!atr.storage)
        return false;
    const char *name = atr_storage_name(&atr);
    claim.remedy = &no_processor;
    claim.context[0] = seen;
    report(state, &claim,
           "The ATR is that of a storage card%s%s%s, which takes no ISO 7816 commands: {call} gave "
           "{outcome}.",
           name ? " (" : "", name ? name : "", name ? ")" : "");
    return true;
}

/* A missing status word is left for its own rule, which then follows from this one. */
static void watch_storage(struct rule_input *input)
{
    struct slot_state *state = input->state;
    bool *iso_worked = own_state(input->state);

    if (input->sign == SIGN_ACCEPTED)
        *iso_worked |= input->now.meaning.has_header && !input->now.meaning.application->in_reader;
    else if (!*iso_worked && report_storage(state, &state->atr, (struct claim){.at = &input->now}))
        input->explained = true;
}

static bool judge_storage(struct slot_state *state, const struct failure *failure)
{
    return !*(const bool *)own_state(state) &&
           report_storage(state, &failure->atr, (struct claim){.failure = failure});
}

const struct rule storage_card_rule = {
    .name = "storage-card",
    .severity = SEVERITY_ERROR,
    .rank = 70,
    .traits = TRAIT_LEADS,
    .signs = ON_ANSWER | ON(NO_STATUS),
    .watch = watch_storage,
    .judge = judge_storage,
    WITH_STATE(OF_CARD, bool),
};
