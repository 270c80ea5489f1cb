/* pinpad: entry of a PIN on the reader's own keys fails. */
#include "decoder/doctor/knowledge/ccid_errors.h"
#include "decoder/doctor/rule.h"
#include "decoder/import/topics.h"

static const struct remedy bad_structure = {
    "Likely the program's PIN structure is one that this reader does not accept.",
    "Compare its PIN lengths, format and messages with what the reader reports as its properties. "
    "To go on meanwhile, type the PIN on the keyboard: in OpenSC, set enable_pinpad = false."};

static const struct {
    enum outcome outcome;
    unsigned clue;
    const char *topic, *what;
    struct remedy remedy;
} endings[] = {
    {PAD_TIMEOUT,
     CLUE_PAD_TIMEOUT,
     TOPIC_PAD_TIMEOUT,
     "timed out",
     {"Likely nobody noticed that the reader was waiting for the PIN.",
      "Enter the PIN on the reader's own keys, not the keyboard, and confirm it there."}},
    {PAD_CANCELLED,
     CLUE_PAD_CANCELLED,
     TOPIC_PAD_CANCELLED,
     "was cancelled",
     {"Likely the user pressed the reader's cancel key.",
      "Try again. If nobody pressed it, check the reader for a stuck key."}},
    {PAD_PINS_DIFFER,
     0,
     TOPIC_PAD_MISMATCH,
     "gave two different new PINs",
     {"Likely a typing error.", "Enter the same new PIN both times."}},
    {PAD_WRONG_LENGTH,
     0,
     NULL,
     "gave a PIN of the wrong length",
     {"Likely a typing error, or the program's limits do not fit the PIN.",
      "Try again, and compare the PIN's length with the limits that the program sets."}},
};

static bool report_ending(struct slot_state *state, struct claim claim, enum outcome outcome,
                          unsigned clues)
{
    for (size_t i = 0; i < COUNT_OF(endings); i++) {
        if (outcome != endings[i].outcome && !(clues & endings[i].clue))
            continue;
        claim.remedy = &endings[i].remedy;
        claim.warns = true;
        report(state, &claim, "Entry on the PIN pad %s.", endings[i].what);
        return true;
    }
    return false;
}

static void report_refusal(struct slot_state *state, const struct failure *failure)
{
    const struct claim claim = {&bad_structure, (unsigned)failure->ccid_error, .failure = failure,
                                .reader_symptoms = READER_PIN_PAD};
    const enum ccid_request request = failure->at.meaning.control == CONTROL_MODIFY
                                          ? CCID_REQUEST_PIN_MODIFY
                                          : CCID_REQUEST_PIN_VERIFY;
    const char *field =
        failure->ccid_error > 0 ? ccid_field_at(request, (uint8_t)failure->ccid_error) : NULL;

    if (field)
        report(state, &claim,
               "The reader refused to ask for the PIN: it does not accept the request's field at "
               "byte %d, %s.",
               failure->ccid_error, field);
    else
        report(state, &claim, "The reader refused to ask for the PIN: {call} gave {outcome}.");
}

static void watch_pin_pad(struct rule_input *input)
{
    const enum outcome outcome = input->now.meaning.outcome;

    if (outcome < PAD_TIMEOUT)
        return;
    input->explained = true;
    struct failure failure = failure_of(input);
    if (!report_ending(input->state, (struct claim){.failure = &failure}, outcome, 0))
        report_refusal(input->state, &failure);
}

static bool judge_pin_pad(struct slot_state *state, const struct failure *failure)
{
    const unsigned own_clues = CLUE_CCID_ERROR | CLUE_UNSUPPORTED | CLUE_PAD_REQUEST;

    if (report_ending(state, (struct claim){.failure = failure}, CARD_UNHEARD, failure->clues))
        return true;
    if ((!control_asks_for_pin(failure->at.meaning.control) &&
         !(failure->clues & CLUE_PAD_REQUEST)) ||
        failure_is_slow(failure) || (failure->clues & ~own_clues))
        return false;
    report_refusal(state, failure);
    return true;
}

static bool judge_message(struct doctor *doctor, const struct message *message)
{
    for (size_t i = 0; i < COUNT_OF(endings); i++)
        if (endings[i].topic && message_is(message, endings[i].topic))
            return report_message(doctor, message,
                                  (struct claim){.remedy = &endings[i].remedy, .warns = true},
                                  "Entry on the PIN pad %s.", endings[i].what);
    return false;
}

const struct rule pinpad_rule = {
    .name = "pinpad",
    .severity = SEVERITY_ERROR,
    .rank = 120,
    .signs = ON(CONTROL) | ON(REFUSED),
    .watch = watch_pin_pad,
    .judge = judge_pin_pad,
    .judge_message = judge_message,
};
