/* missing-status-word: an exchange succeeds, and its answer has none. */
#include "decoder/doctor/rule.h"

static const struct remedy hidden_error = {
    "Likely the driver or reader hides an error, or the card is a storage card that does not know "
    "the command.",
    "Check the kind of card with `ifdtrace atr`. If it is a processor card, try another reader, "
    "and send this exchange to the driver's vendor."};

static const struct remedy cut_off = {
    "Likely the reader or its driver cut the end off the answer, or the card's firmware left it "
    "out.",
    "Try the card in another reader, and update this one's firmware and driver. If it is the same "
    "there, send this exchange to the card's vendor."};

static void watch_status_word(struct rule_input *input)
{
    const bool has_data = input->now.rx_size >= 2;
    struct failure failure = failure_of(input);

    const struct remedy remedy = remedy_or(remedy_for_clues(failure.clues, failure.ccid_error),
                                           has_data ? cut_off : hidden_error);
    const struct claim claim = {&remedy, .failure = &failure};
    if (failure_reason(&failure))
        report(input->state, &claim,
               "The answer to {call} has no status word, and the driver said: {said}.");
    else
        report(input->state, &claim,
               "The driver reported success, but the answer to {call} has no status word%s.",
               has_data ? ": it ends in data" : "");
}

const struct rule missing_status_word_rule = {
    .name = "missing-status-word",
    .severity = SEVERITY_ERROR,
    .rank = 170,
    .traits = TRAIT_AFTER_SLEEP,
    .reader_symptoms = READER_REPLY_TRUNCATED,
    .signs = ON(NO_STATUS),
    .watch = watch_status_word,
};
