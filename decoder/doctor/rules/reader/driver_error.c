/* driver-error: any failed call, or error of the driver or pcscd, that no other rule explains. */
#include "decoder/doctor/rule.h"
#include "decoder/import/topics.h"

static const struct remedy unexplained = {
    "Likely the reader, its driver or the card failed; the input does not say which.",
    "Put the card in again and repeat. Then try this card in another reader, and another card in "
    "this one. `journalctl -u pcscd` and `dmesg` may have the reason."};
static const struct remedy silent_reader = {"Likely the reader does not answer, whatever the card: "
                                            "it was unplugged or suspended, or has hung.",
                                            "Look for a disconnect or a reset in `dmesg`. Plug the "
                                            "reader in again, without a hub, and turn "
                                            "its autosuspend off."};
static const struct remedy unknown_message = {
    "Likely the message itself says what failed: the doctor does not know it.",
    "Look at the lines around it, and search for its words with the name of the reader."};

static bool is_declined(int64_t result)
{
    return result == IFD_ERROR_NOT_SUPPORTED || result == IFD_NOT_SUPPORTED ||
           result == IFD_ERROR_TAG;
}

/* Why the failure is none to report; or NULL. */
static const char *excuse(struct slot_state *state, const struct failure *failure)
{
    const struct summary *at = &failure->at;
    const enum control control = at->meaning.control;

    if (cause_before(state, at))
        return "it follows from the finding before it";
    if (control == CONTROL_FEATURES || control == CONTROL_PROPERTIES ||
        (control && !control_asks_for_pin(control) && is_declined(at->result)))
        return "programs ask readers for features that they lack";
    if (failure->aftermath == AFTERMATH_CARD_GONE && at->name != IFDTRACE_TRANSMIT_TO_ICC)
        return "the card was taken out";
    if (summary_is_presence(at) && !failure_reason(failure) &&
        (!state->slot->run->imported || failure->aftermath == AFTERMATH_RECOVERED))
        return "fewer than three presence checks in a row failed, and the driver gave no reason";
    return NULL;
}

static bool judge_failure(struct slot_state *state, const struct failure *failure)
{
    const struct summary *at = &failure->at;
    const char *reason = excuse(state, failure);
    struct remedy remedy = remedy_for_clues(failure->clues, failure->ccid_error);
    const bool is_call = at->name != IFDTRACE_DRIVER_LOG;
    const bool stops_work = at->name == IFDTRACE_TRANSMIT_TO_ICC || at->meaning.control ||
                            (failure->aftermath != AFTERMATH_RECOVERED && !summary_powers_down(at));

    if (reason)
        return dismiss_failure(state, failure, reason);
    remedy = remedy_or(remedy, remedy_for_source(failure_reason(failure)));
    if (at->result == IFD_ERROR_INSUFFICIENT_BUFFER)
        remedy = remedy_or(remedy, remedy_for_clues(CLUE_SMALL_BUFFER, -1));
    remedy = remedy_or(remedy, summary_is_presence(at) ? silent_reader
                               : is_call               ? unexplained
                                                       : unknown_message);
    const struct claim claim = {
        &remedy,
        (unsigned)at->name << 16 ^ (unsigned)at->result ^ (unsigned)(failure->ccid_error + 1) << 23,
        .failure = failure, .warns = !stops_work,
        .reader_symptoms =
            is_call && at->name != IFDTRACE_TRANSMIT_TO_ICC ? READER_USB_TIMEOUT : 0};
    if (!is_call)
        report(state, &claim, "The driver reported an error: {said}.");
    else if (failure_reason(failure))
        report(state, &claim, "{call} gave {outcome}, and the driver said: {said}.");
    else
        report(state, &claim, "{call} gave {outcome}, and the driver did not say why.");
    return true;
}

/* libccid logs what fails while it tries voltages, or asks a reader for what it may lack. */
static void watch_successes(struct rule_input *input)
{
    if (input->sign == SIGN_DECLINED) {
        dismiss(input->state, &input->now, "pcscd and programs ask drivers for what they may lack");
        return;
    }
    if (input->record->log_count == 0 || input->explained)
        return;
    struct failure failure = failure_of(input);
    if (input->now.name != IFDTRACE_TRANSMIT_TO_ICC || !has_error_message(input->record)) {
        dismiss_failure(input->state, &failure, "the call went through all the same");
        return;
    }
    const struct remedy remedy = remedy_for_clues(failure.clues, failure.ccid_error);
    report(input->state,
           &(struct claim){remedy.cause ? &remedy : &unknown_message, .failure = &failure,
                           .warns = true},
           "During {call}, the driver reported an error: {said}.");
}

static bool judge_message(struct doctor *doctor, const struct message *message)
{
    const struct failure *failure = &message->failure;
    struct remedy remedy = remedy_for_clues(failure->clues, failure->ccid_error);

    if (message_is(message, TOPIC_OPEN_FAILED) &&
        (message->recovered ||
         findings_on_machine(&doctor->findings, message->reader->machine, NULL)))
        return dismiss_message(doctor, message,
                               "another interface opened, or the finding about the open says more");
    remedy = remedy_or(remedy, remedy_for_topic(message->topic, message->code));
    remedy = remedy_or(remedy, remedy_for_source(failure_reason(failure)));
    return report_message(doctor, message,
                          (struct claim){.remedy = remedy.cause ? &remedy : &unknown_message,
                                         .variant = (unsigned)message->wording,
                                         .warns = message->recovered,
                                         .follows = message->cause},
                          "There was an error outside the driver, in %s: {said}.",
                          failure->at.name == IFDTRACE_DAEMON_LOG ? "pcscd" : "the system");
}

const struct rule driver_error_rule = {
    .name = "driver-error",
    .severity = SEVERITY_ERROR,
    .rank = 990,
    .traits = TRAIT_LEADS,
    .reader_symptoms = READER_EXCHANGE_FAILS,
    .signs = ON_ANSWER | ON(UNCLEAR) | ON(CONTROL) | ON(NEGOTIATED) | ON_POWER | ON(OPENED) |
             ON(PRESENT) | ON(ABSENT) | ON(DECLINED),
    .watch = watch_successes,
    .judge = judge_failure,
    .judge_message = judge_message,
};
