/* protocol-negotiation: reader and card do not agree on a protocol and speed. */
#include "decoder/doctor/rule.h"

static const struct remedy too_fast = {
    "Likely the reader is unreliable at the speed or protocol that the card's ATR asks for.",
    "Try this card in a reader of another model, and a slower card in this one. If that shows the "
    "reader at fault, update its firmware and driver, or ask its vendor to limit the speed."};

static bool negotiation_failed(const struct failure *failure)
{
    if (failure->at.name == IFDTRACE_DRIVER_LOG)
        return failure->clues & CLUE_PPS;
    return failure->at.name == IFDTRACE_SET_PROTOCOL_PARAMETERS &&
           (failure->at.result == IFD_ERROR_PTS_FAILURE ||
            failure->at.result == IFD_COMMUNICATION_ERROR || failure->clues);
}

static bool judge_negotiation(struct slot_state *state, const struct failure *failure)
{
    char speed[SPEED_SIZE];
    const bool fast = failure_describe_speed(failure, speed);
    const struct claim claim = {&too_fast, .failure = failure,
                                .context = {&failure->atr, &failure->negotiation}};

    if (negotiation_failed(failure)) {
        report(state, &claim,
               "Reader and card did not agree on a protocol and speed: {call} gave "
               "{outcome}.%s",
               speed);
        return true;
    }
    if (!failure->negotiation.order || failure->at.result == IFD_ERROR_INSUFFICIENT_BUFFER ||
        (failure->clues & (CLUE_USB_ERROR | CLUE_SMALL_BUFFER)))
        return false;
    /* A card that stays at the default speed has no change of speed to blame for its silence. */
    if (failure->atr.order && !fast && failure_timed_out(failure))
        return false;
    report(state, &claim,
           "The first exchange after setting the protocol failed: {call} gave {outcome}.%s", speed);
    return true;
}

static const struct remedy left_at_default = {
    "Likely the reader cannot change the protocol, as many contactless ones cannot, so pcscd stays "
    "with the card's first.",
    "Have the program accept both protocols, and use the one that it is given. If it needs T=1, "
    "update libccid, or use another reader."};

/* The one that the card starts in, which pcscd keeps where the driver declines another. */
static int64_t first_protocol(const struct summary *seen)
{
    struct atr atr;

    atr_parse(summary_head(seen), &atr);
    return seen->order && (atr.groups[0].td & 0x0F) == 1 ? SCARD_PROTOCOL_T1 : SCARD_PROTOCOL_T0;
}

static void watch_fallback(struct rule_input *input)
{
    const struct summary *now = &input->now;
    struct failure *declined = own_state(input->state);

    if (declined->count > 0 && input_is(input, ON_CARD_END)) {
        const bool t1 = declined->at.detail == SCARD_PROTOCOL_T1;
        report(input->state,
               &(struct claim){&left_at_default, .failure = declined, .context = {&declined->atr},
                               .warns = true},
               "T=%d was asked for, but the driver declined, and T=%d is used.", t1, !t1);
    } else if (declined->count > 0) {
        dismiss_failure(input->state, declined,
                        "the card went on in the protocol that it was left in");
    }
    declined->count = 0;
    if (input->sign != SIGN_NEGOTIATED || now->result == IFD_SUCCESS ||
        now->result == IFDTRACE_UNKNOWN)
        return;
    input->explained = true;
    if (now->result != IFD_NOT_SUPPORTED || now->detail <= 0 ||
        now->detail == first_protocol(&input->state->atr)) {
        dismiss(input->state, now, "pcscd stays with the card's own protocol, or tries the other");
        return;
    }
    *declined = failure_of(input);
    declined->atr = input->state->atr;
}

const struct rule protocol_negotiation_rule = {
    .name = "protocol-negotiation",
    .severity = SEVERITY_ERROR,
    .rank = 150,
    .traits = TRAIT_LINK,
    .signs = ON(NEGOTIATED) | ON_ANSWER | ON_CARD_END,
    .watch = watch_fallback,
    .reader_symptoms = READER_NEGOTIATION_FAILS,
    .judge = judge_negotiation,
    WITH_STATE(OF_CARD, struct failure),
};
