/* pin-blocked: a PIN or PUK has no tries left. */
#include "decoder/doctor/knowledge/remedies.h"
#include "decoder/doctor/rule.h"
#include "decoder/import/topics.h"

static const struct remedy pin_used_up = {
    "Likely a wrong PIN was given too often, perhaps by a program that retries a stored one.",
    "Stop trying. Unblock the PIN with the PUK or admin PIN, in the issuer's tool or with "
    "`pkcs15-tool --unblock-pin`, and first remove the old PIN from wherever it is stored."};
static const struct remedy puk_used_up = {
    "Likely a wrong PUK was given too often.",
    "Ask the card's issuer: the card must be replaced, or reset with the loss of its keys."};

static const struct remedy admin_used_up = {
    "Likely a wrong admin PIN was given too often.",
    "No PUK unblocks it. The user's PIN may still work; to manage the card again it must be reset, "
    "with the loss of its keys."};
static const struct remedy no_puk = {
    "Likely a wrong PIN was given too often.",
    "This PIN has no PUK. Take the key out and put it back: if the PIN is still blocked, only a "
    "reset helps, with the loss of all credentials."};

static const struct remedy *remedy_for(const struct meaning *meaning)
{
    if (meaning->secret == SECRET_PUK)
        return &puk_used_up;
    if (meaning->secret == SECRET_ADMIN_PIN)
        return &admin_used_up;
    return meaning->first_byte >= 0 ? &no_puk : &pin_used_up;
}

static void watch_blocked(struct rule_input *input)
{
    const struct summary *now = &input->now;
    const struct meaning *meaning = &now->meaning;
    char name[SECRET_WORDS_SIZE];

    if (meaning->outcome != CARD_BLOCKED || !is_about_a_pin(meaning) || meaning->expected)
        return;
    input->explained = true;
    if (!meaning->presents && meaning->secret == SECRET_PUK) {
        dismiss(input->state, now,
                "the program asked for the PUK's state, and a card may have none");
        return;
    }
    report(input->state,
           &(struct claim){remedy_for(meaning), secret_variant(now), .at = now,
                           .follows = finding_on_card(input->state, "pin-wrong")},
           "The %s is blocked: no tries are left.", summary_secret(now, name));
}

static bool judge_message(struct doctor *doctor, const struct message *message)
{
    return message_is(message, TOPIC_PIN_BLOCKED) &&
           report_message(doctor, message, (struct claim){.remedy = &pin_used_up},
                          "The PIN is blocked, as the program says: {said}.");
}

const struct rule pin_blocked_rule = {
    .name = "pin-blocked",
    .severity = SEVERITY_ERROR,
    .rank = 180,
    .signs = ON_ANSWER | ON(CONTROL),
    .watch = watch_blocked,
    .judge_message = judge_message,
};
