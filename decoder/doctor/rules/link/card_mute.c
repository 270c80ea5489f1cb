/* card-mute: a card does not start. */
#include "decoder/doctor/rule.h"
#include "decoder/import/results.h"

static const struct remedy silent = {
    "Likely the contacts are dirty or worn, the card is upside down, it needs another voltage, or "
    "it is dead or a memory card.",
    "Put the card in again, chip first and facing the contacts, and clean them. Try this card in "
    "another reader and another card in this one. With libccid, bits 4 and 5 of ifdDriverOptions "
    "in its Info.plist choose the first voltage."};
static const struct remedy garbled = {
    "Likely poor contact or the wrong voltage garbles the card's ATR, or it is a memory card.",
    "Clean the contacts and try another reader. A memory card needs a reader and driver made for "
    "that kind."};

static bool judge_card_mute(struct slot_state *state, const struct failure *failure)
{
    struct remedy remedy = failure->clues & (CLUE_BAD_ATR | CLUE_PARITY) ? garbled : silent;

    /* Where USB failed, it is the reader that is silent. */
    if (!failure_is_power_up(failure) || (failure->clues & (CLUE_USB_TIMEOUT | CLUE_USB_ERROR)))
        return false;
    if (failure->card_absent)
        return dismiss_failure(state, failure, "there was no card in the reader");
    if (failure->ccid_error >= 0 && !(failure->clues & (CLUE_MUTE | CLUE_BAD_ATR | CLUE_PARITY)))
        remedy = remedy_for_clues(0, failure->ccid_error);
    const struct reader_abilities *abilities =
        descriptors_find(&state->machine->descriptors, state->slot);
    struct failure cited = *failure;
    if (remedy.cause == silent.cause && abilities_for_mute_card(abilities).cause) {
        remedy = abilities_for_mute_card(abilities);
        abilities_cite(abilities, &cited);
    }
    report(state, &(struct claim){&remedy, .failure = &cited},
           "A card is in the reader but does not start: {call} gave {outcome}.");
    return true;
}

/* A program's log has only pcscd's word for it. */
static bool judge_message(struct doctor *doctor, const struct message *message)
{
    if ((message->code != PCSC_CODE(SCARD_W_UNRESPONSIVE_CARD) &&
         message->code != PCSC_CODE(SCARD_W_UNPOWERED_CARD)) ||
        findings_on_machine(&doctor->findings, message->reader->machine, NULL))
        return false;
    return report_message(doctor, message,
                          (struct claim){.remedy = &silent, .warns = message->recovered},
                          "A card is in the reader but does not start: {said}.");
}

const struct rule card_mute_rule = {
    .name = "card-mute",
    .severity = SEVERITY_ERROR,
    .rank = 140,
    .traits = TRAIT_LINK,
    .reader_symptoms = READER_MUTE_AT_POWER_UP,
    .judge = judge_card_mute,
    .judge_message = judge_message,
};
