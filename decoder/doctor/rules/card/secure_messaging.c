/* secure-messaging: the card rejects the protection of a command. */
#include "decoder/doctor/rule.h"

static const struct remedy channel_broken = {
    "Likely the secure channel ended: the card was reset, or another program selected an applet or "
    "sent a plain command. Otherwise the two sides have different keys.",
    "Have the program hold a PC/SC transaction for the whole session, and open the channel "
    "again after a reset. Try with no other program using the card; if it fails at the first "
    "protected command even so, check the keys."};

static void watch_messaging(struct rule_input *input)
{
    const struct summary *now = &input->now;

    /* A card that insists on secure messaging says so to each probe for another application. */
    if (now->meaning.outcome != CARD_BAD_MESSAGING ||
        (now->meaning.by_name && !apdu_secured(now->cla)))
        return;
    input->explained = true;
    report(input->state,
           &(struct claim){
               &channel_broken, .at = now,
               .context = {&input->state->reset, &input->state->selects[now->meaning.channel]}},
           "The card rejected the secure messaging: {call} gave {outcome}.");
}

const struct rule secure_messaging_rule = {
    .name = "secure-messaging",
    .severity = SEVERITY_ERROR,
    .rank = 200,
    .traits = TRAIT_AFTER_SLEEP,
    .signs = ON(REFUSED),
    .watch = watch_messaging,
};
