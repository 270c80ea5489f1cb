/* Rules about the way to the card: is the reader there, is the card, and does it answer? */
#include "decoder/doctor/rule.h"

#include <stdio.h>

#define LINK_TRAITS (TRAIT_LEADS | TRAIT_AFTER_SLEEP)

static const struct remedy unplugged = {
    "Likely the reader was unplugged, or USB autosuspend or a bad cable dropped it.",
    "If nobody unplugged it, look for the disconnect in `dmesg`, write `on` to the reader's "
    "power/control under /sys/bus/usb/devices, and try another port without a hub."};

static bool judge_reader_gone(struct chart *chart, const struct failure *failure)
{
    const struct claim claim = {&reader_gone_rule, &unplugged, .failure = failure, .count = 1,
                                .context = {&failure->after}};
    const struct sighting *after = &failure->after;
    const bool by_presence = chart->presence_errors >= 3 && after->result != IFD_NO_SUCH_DEVICE;

    if (failure->aftermath != AFTERMATH_READER_GONE)
        return false;
    if (!chart->gone && by_presence)
        report(chart, &claim,
               "The reader stopped answering: three presence checks in a row failed.");
    else if (!chart->gone)
        report(chart, &claim, "The reader vanished while it was open: {call} gave {outcome}.");
    chart->gone = true;
    return true;
}

const struct rule reader_gone_rule = {"reader-gone", SEVERITY_ERROR, LINK_TRAITS,
                                      .judge = judge_reader_gone};

static const struct remedy pulled = {
    "Likely the card was pulled out, or left the field, before the work was done.",
    "Leave the card in place until the application has finished. If nobody touched it, clean its "
    "contacts and try another reader; keep a contactless card still and away from metal."};

static bool is_power_up(const struct failure *failure)
{
    return failure->at.name == IFDTRACE_POWER_ICC ||
           (failure->at.name == IFDTRACE_DRIVER_LOG && (failure->clues & CLUE_POWER));
}

/* Only work that was under way counts: a card may leave an idle reader. */
static bool judge_card_removed(struct chart *chart, const struct failure *failure)
{
    const struct sighting *at = &failure->at;
    const bool is_exchange = at->name == IFDTRACE_TRANSMIT_TO_ICC;

    if (failure->aftermath != AFTERMATH_CARD_GONE)
        return false;
    if (at->name == IFDTRACE_ICC_PRESENCE || at->name == IFDTRACE_POLLS ||
        (at->name == IFDTRACE_CONTROL && !is_pin_pad_entry(chart, at)))
        return false;
    if (chart->removal_told ||
        (!is_exchange && (failure->card_absent || at->result == IFD_ICC_NOT_PRESENT)))
        return true;
    chart->removal_told = true;
    report(chart,
           &(struct claim){&card_removed_rule, &pulled, .failure = failure, .count = 1,
                           .context = {&failure->after}},
           "The card left the reader during {call}, which gave {outcome}.");
    return true;
}

const struct rule card_removed_rule = {"card-removed", SEVERITY_ERROR, LINK_TRAITS,
                                       .judge = judge_card_removed};

static const struct remedy silent = {
    "Likely the contacts are dirty or worn, the card is upside down, or it needs another voltage.",
    "Put the card in again, chip first and facing the contacts, and clean them. Try this card in "
    "another reader and another card in this one. With libccid, bits 4 and 5 of ifdDriverOptions "
    "in its Info.plist choose the first voltage."};
static const struct remedy garbled = {
    "Likely poor contact or the wrong voltage garbles the card's ATR, or it is a memory card.",
    "Clean the contacts and try another reader. A memory card needs a reader and driver made for "
    "that kind."};
static const struct remedy shorted = {
    "Likely the card, or dirt in the slot, shorts the reader's contacts.",
    "Take the card out, look for damage and for metal in the slot, and try another card."};

static bool judge_card_mute(struct chart *chart, const struct failure *failure)
{
    const struct remedy *remedy = failure->clues & CLUE_SHORT_CIRCUIT             ? &shorted
                                  : failure->clues & (CLUE_BAD_ATR | CLUE_PARITY) ? &garbled
                                                                                  : &silent;

    /* Where USB timed out, it is the reader that is silent. */
    if (!is_power_up(failure) || (failure->clues & CLUE_USB_TIMEOUT))
        return false;
    if (!failure->card_absent)
        report(chart, &(struct claim){&card_mute_rule, remedy, .failure = failure},
               "A card is in the reader but does not start: {call} gave {outcome}.");
    return true;
}

const struct rule card_mute_rule = {"card-mute", SEVERITY_ERROR, LINK_TRAITS,
                                    .judge = judge_card_mute};

#define SPEED_SIZE 80

/* True, with a sentence about it, where the ATR asks for more than the default speed. */
static bool describe_speed(const struct sighting *seen, char text[SPEED_SIZE])
{
    struct atr atr;

    text[0] = '\0';
    if (!seen->order)
        return false;
    atr_parse(sighting_head(seen), &atr);
    const int ta1 = atr.groups[0].ta;
    const unsigned rate = ta1 < 0 ? 0 : atr_speed((uint8_t)ta1).bits_per_second;
    if (rate <= atr_speed(ATR_DEFAULT_SPEED).bits_per_second)
        return false;
    snprintf(text, SPEED_SIZE, " The card asks for %u bit/s at 4 MHz (TA1 = %02X).", rate, ta1);
    return true;
}

static const struct remedy noisy = {
    "Likely electrical noise or poor contact, or a speed that the reader cannot keep.",
    "Clean the card's contacts, and plug the reader in without a hub or extension cable. If only "
    "fast cards fail, update the reader's firmware or use another model."};

static bool judge_parity(struct chart *chart, const struct failure *failure)
{
    char speed[SPEED_SIZE];

    if (failure->at.result != IFD_PARITY_ERROR &&
        (!(failure->clues & CLUE_PARITY) || is_power_up(failure) ||
         failure->at.name == IFDTRACE_SET_PROTOCOL_PARAMETERS))
        return false;
    const bool fast = describe_speed(&failure->atr, speed);
    report(chart,
           &(struct claim){&parity_error_rule, &noisy, .failure = failure,
                           .context = {fast ? &failure->atr : NULL}},
           "Bytes were corrupted between reader and card: {call} gave {outcome}.%s", speed);
    return true;
}

const struct rule parity_error_rule = {"parity-error", SEVERITY_ERROR, LINK_TRAITS,
                                       .judge = judge_parity};

static bool timed_out(const struct failure *failure)
{
    const int64_t result = failure->at.result;

    if (result == IFD_RESPONSE_TIMEOUT || (failure->clues & CLUE_USB_TIMEOUT))
        return true;
    if (result != IFD_COMMUNICATION_ERROR && result != IFDTRACE_UNKNOWN)
        return false;
    return failure_is_slow(failure) || (failure->clues & CLUE_MUTE);
}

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

static bool judge_negotiation(struct chart *chart, const struct failure *failure)
{
    char speed[SPEED_SIZE];
    const bool fast = describe_speed(&failure->atr, speed);
    const struct claim claim = {&protocol_negotiation_rule, &too_fast, .failure = failure,
                                .context = {&failure->atr, &failure->negotiation}};

    if (negotiation_failed(failure)) {
        report(chart, &claim,
               "Reader and card did not agree on a protocol and speed: {call} gave "
               "{outcome}.%s",
               speed);
        return true;
    }
    if (!failure->negotiation.order || failure->at.result == IFD_ERROR_INSUFFICIENT_BUFFER)
        return false;
    /* A card that stays at the default speed has no change of speed to blame for its silence. */
    if (failure->atr.order && !fast && timed_out(failure))
        return false;
    report(chart, &claim,
           "The first exchange after setting the protocol failed: {call} gave {outcome}.%s", speed);
    return true;
}

const struct rule protocol_negotiation_rule = {"protocol-negotiation", SEVERITY_ERROR, LINK_TRAITS,
                                               .judge = judge_negotiation};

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

static bool judge_timeout(struct chart *chart, const struct failure *failure)
{
    const struct remedy *remedy = failure->clues & CLUE_USB_TIMEOUT ? &usb_silent
                                  : failure->clues & CLUE_MUTE      ? &card_silent
                                                                    : &either_silent;

    if (!timed_out(failure))
        return false;
    report(chart, &(struct claim){&timeout_rule, remedy, .failure = failure},
           "No answer came in time: {call} gave {outcome}.");
    return true;
}

const struct rule timeout_rule = {"timeout", SEVERITY_ERROR, LINK_TRAITS, .judge = judge_timeout};
