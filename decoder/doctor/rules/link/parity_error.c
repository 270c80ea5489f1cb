/* parity-error: bytes are corrupted between reader and card. */
#include "decoder/doctor/rule.h"

static const struct remedy noisy = {
    "Likely electrical noise or poor contact, or a speed that the reader cannot keep.",
    "Clean the card's contacts, and plug the reader in without a hub or extension cable. If only "
    "fast cards fail, update the reader's firmware or use another model."};

static bool judge_parity(struct slot_state *state, const struct failure *failure)
{
    char speed[SPEED_SIZE];

    if (failure->at.result != IFD_PARITY_ERROR &&
        (!(failure->clues & CLUE_PARITY) || failure_is_power_up(failure) ||
         failure->at.name == IFDTRACE_SET_PROTOCOL_PARAMETERS))
        return false;
    const bool fast = failure_describe_speed(failure, speed);
    report(state,
           &(struct claim){&noisy, .failure = failure, .context = {fast ? &failure->atr : NULL}},
           "Bytes were corrupted between reader and card: {call} gave {outcome}.%s", speed);
    return true;
}

const struct rule parity_error_rule = {
    .name = "parity-error",
    .severity = SEVERITY_ERROR,
    .rank = 130,
    .traits = TRAIT_LINK,
    .reader_symptoms = READER_PARITY,
    .judge = judge_parity,
};
