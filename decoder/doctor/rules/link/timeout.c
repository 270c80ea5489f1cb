/* timeout: no answer came in time. */
#include "decoder/doctor/rule.h"

static const struct remedy card_silent = {
    "Likely the card went mute: poor contact, too little power, or a command that takes too long.",
    "Put the card in again and repeat. If it is always this command, try another reader, then "
    "another card; if it is any command, clean the contacts and avoid unpowered hubs."};
static const struct remedy usb_silent = {
    "Likely the reader did not answer over USB: its firmware hung, or the link is poor.",
    "Look for USB errors in `dmesg`. Plug the reader in without a hub, turn off its autosuspend, "
    "and update its firmware. In a virtual machine, try on the host."};
static const struct remedy either_silent = {
    "Likely the card went mute, or there is trouble on USB.",
    "Look for USB errors in `dmesg`, and plug the reader in without a hub. Then try this card in "
    "another reader and another card in this one."};

static bool judge_timeout(struct slot_state *state, const struct failure *failure)
{
    const struct remedy *remedy = failure->clues & CLUE_USB_TIMEOUT ? &usb_silent
                                  : failure->clues & CLUE_MUTE      ? &card_silent
                                                                    : &either_silent;

    if (!failure_timed_out(failure))
        return false;
    report(state,
           &(struct claim){remedy, .failure = failure,
                           .reader_symptoms = remedy == &card_silent ? READER_EXCHANGE_FAILS : 0},
           "No answer came in time: {call} gave {outcome}.");
    return true;
}

const struct rule timeout_rule = {
    .name = "timeout",
    .severity = SEVERITY_ERROR,
    .rank = 160,
    .traits = TRAIT_LINK,
    .reader_symptoms = READER_EXCHANGE_FAILS | READER_USB_TIMEOUT,
    .judge = judge_timeout,
};
