/* card-damaged: the card says that its memory has failed. */
#include "decoder/doctor/rule.h"

static const struct remedy worn = {
    "Likely the card's memory is worn or corrupt, or it lost power while writing. Some applets "
    "also answer so when they are full, or for a key that was never made.",
    "Stop writing to it, and save what can be read. Try once in another reader; if it answers the "
    "same there, have the card reset or replaced."};

static void watch_damage(struct rule_input *input)
{
    if (input->now.meaning.outcome != CARD_DAMAGED || input->explained ||
        input->now.meaning.expected)
        return;
    input->explained = true;
    report(input->state, &(struct claim){&worn, .at = &input->now},
           "The card reports a fault of its own: {call} gave {outcome}.");
}

const struct rule card_damaged_rule = {
    .name = "card-damaged",
    .severity = SEVERITY_ERROR,
    .rank = 175,
    .signs = ON_ANSWER | ON(CONTROL),
    .watch = watch_damage,
};
