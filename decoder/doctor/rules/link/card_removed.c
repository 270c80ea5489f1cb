/* card-removed: the card left while it was in use. */
#include "decoder/doctor/rule.h"

static const struct remedy pulled = {
    "Likely the card was pulled out, or left the field, before the work was done.",
    "Leave the card in place until the program has finished. If nobody touched it, clean its "
    "contacts and try another reader; keep a contactless card still and away from metal."};

/* Only work that was under way counts: a card may leave an idle reader. */
static bool judge_card_removed(struct slot_state *state, const struct failure *failure)
{
    const struct summary *at = &failure->at;
    uint64_t *told = own_state(state); /* the order of the record that showed the last removal */
    const bool is_exchange = at->name == IFDTRACE_TRANSMIT_TO_ICC;

    if (failure->aftermath != AFTERMATH_CARD_GONE)
        return false;
    if (summary_is_presence(at) || summary_powers_down(at) ||
        (at->name == IFDTRACE_CONTROL && !control_asks_for_pin(at->meaning.control)))
        return false;
    if ((*told && *told >= state->presence) ||
        (!is_exchange && (failure->card_absent || at->result == IFD_ICC_NOT_PRESENT)))
        return dismiss_failure(state, failure, "there was no card in the reader");
    *told = failure->after.order;
    report(state,
           &(struct claim){&pulled, .failure = failure, .count = 1, .context = {&failure->after},
                           .doubt = failure->after.order != at->order &&
                                            time_between(at, &failure->after) == IFDTRACE_UNKNOWN
                                        ? "The log does not show how soon the card was gone."
                                        : NULL},
           "The card left the reader during {call}, which gave {outcome}.");
    return true;
}

const struct rule card_removed_rule = {
    .name = "card-removed",
    .severity = SEVERITY_ERROR,
    .rank = 50,
    .traits = TRAIT_LINK,
    .reader_symptoms = READER_PRESENCE,
    .judge = judge_card_removed,
    WITH_STATE(OF_SLOT, uint64_t),
};
