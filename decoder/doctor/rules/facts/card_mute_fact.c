/* card-mute: pcscd says that a card gave no ATR. link/card_mute.c has it from a failed call. */
#include "decoder/doctor/facts.h"

static const struct remedy unknown_reader = {
    "Likely the card is upside down or dead, its contacts are dirty, or it needs another voltage.",
    "Put the card in again, chip first and facing the contacts, and clean them. Try this card in "
    "another reader and another card in this one."};

static void watch_mute(struct rule_input *input)
{
    struct slot_state *state = input->state;
    const struct reader_abilities *abilities =
        descriptors_find(&state->machine->descriptors, state->slot);
    const struct remedy remedy = abilities_for_mute_card(abilities);
    const struct fact_meaning meaning = {FACT_CARD_MUTE,
                                         "A card is in the reader but did not start",
                                         remedy.cause ? remedy : unknown_reader};
    struct kept_fact fact;

    if (input_topic(input) != FACT_CARD_MUTE)
        return;
    fact_keep(&fact, input);
    report_fact(state, &meaning, &fact, abilities ? &abilities->remark : NULL, NULL);
}

const struct rule card_mute_fact_rule = {
    .name = "card-mute",
    .severity = SEVERITY_ERROR,
    .rank = 375,
    .signs = ON(FACT),
    .watch = watch_mute,
};
