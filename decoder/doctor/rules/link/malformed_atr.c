/* malformed-atr: an ATR has the wrong length or check byte. */
#include "decoder/doctor/rule.h"

#define SYNCHRONOUS_ATR_SIZE 4 /* ISO 7816-10: a memory card's, which has no TS */

static const struct remedy bad_atr = {
    "Likely the reader or its driver cut or altered the ATR; rarely, the card sends it so.",
    "Read this card's ATR in another reader and compare the two with `ifdtrace atr`. If they "
    "differ, update this reader's firmware and driver."};

static void watch_atr(struct rule_input *input)
{
    const struct summary *now = &input->now, *known = &input->state->atr;
    struct out faults = {0};
    struct atr atr;

    if (now->head_size == 0 || now->cut || atr_parse(summary_head(now), &atr))
        return;
    if (atr.convention == ATR_NO_CONVENTION && now->rx_size == SYNCHRONOUS_ATR_SIZE)
        return;
    if (input->sign == SIGN_RESTATED && known->order &&
        bytes_match(summary_head(known), summary_head(now)))
        return;
    atr_explain_faults(&atr, &faults);
    report(input->state, &(struct claim){&bad_atr, .at = now}, "The card's ATR is malformed: %s.",
           out_string(&faults));
    out_close(&faults);
}

const struct rule malformed_atr_rule = {
    .name = "malformed-atr",
    .severity = SEVERITY_WARNING,
    .rank = 60,
    .traits = TRAIT_LEADS,
    .signs = ON(POWERED) | ON(RESTATED),
    .watch = watch_atr,
};
