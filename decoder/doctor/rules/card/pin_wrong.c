/* pin-wrong: the card refuses a PIN or PUK. */
#include "decoder/doctor/rule.h"
#include "decoder/import/topics.h"

static const struct remedy mistyped = {
    "Likely the PIN was mistyped, is that of another card, or is an old one that a program stored.",
    "Check the PIN, the keyboard layout and Num Lock before the next try, and stop any program "
    "that retries by itself. The right PIN restores all tries; with none left, the PUK is needed."};

static const struct remedy wrong_puk = {
    "Likely the PUK was mistyped, is that of another card, or the PIN was given in its place.",
    "Find the card's own PUK before the next try: when its tries are used up, the card must be "
    "replaced, or reset with the loss of its keys."};
static const struct remedy wrong_admin_pin = {
    "Likely the admin PIN was mistyped, or the user's PIN was given in its place.",
    "Make sure of the admin PIN before the next try: no PUK unblocks it, and without it the card "
    "can only be reset, with the loss of its keys."};
static const struct remedy wrong_without_puk = {
    "Likely the PIN was mistyped, or is that of another key or application.",
    "Make sure of the PIN before the next try. It has no PUK: once it is blocked only a reset "
    "helps, with the loss of all credentials."};

static const struct remedy *remedy_for(const struct meaning *meaning)
{
    if (meaning->secret == SECRET_PUK)
        return &wrong_puk;
    if (meaning->secret == SECRET_ADMIN_PIN)
        return &wrong_admin_pin;
    return meaning->first_byte >= 0 ? &wrong_without_puk : &mistyped;
}

/* The memo holds the tries that were left after the first wrong PIN. */
static void tell_tries(struct entry *entry, const struct summary *now, const char *name)
{
    const int tries = now->meaning.tries;
    const char *left = tries == 1 ? "try is left" : "tries are left";

    if (tries < entry->memo)
        restate(entry, now,
                "The card refused the %s again and again. The tries fell from %d to %d: %d %s.",
                name, (int)entry->memo, tries, tries, left);
    else
        restate(entry, now, "The card refused the %s: %d %s.", name, tries, left);
    if (tries > entry->memo)
        entry->memo = tries;
    if (tries == 1)
        entry->finding.severity = SEVERITY_ERROR;
}

static void watch_wrong(struct rule_input *input)
{
    const struct summary *now = &input->now;
    char room[SECRET_WORDS_SIZE];

    if (now->meaning.outcome != CARD_WRONG_SECRET || !is_about_a_pin(&now->meaning) ||
        now->meaning.expected)
        return;
    input->explained = true;
    const char *name = summary_secret(now, room);
    struct entry *entry = report(
        input->state, &(struct claim){remedy_for(&now->meaning), secret_variant(now), .at = now},
        "The card refused the %s.", name);
    if (!entry || now->meaning.tries < 0)
        return;
    entry_cite(entry, now);
    tell_tries(entry, now, name);
}

static bool judge_message(struct doctor *doctor, const struct message *message)
{
    return message_is(message, TOPIC_PIN_WRONG) &&
           report_message(doctor, message, (struct claim){.remedy = &mistyped},
                          "The card refused the PIN%s, as the program says: {said}.",
                          message->after_control ? " from the PIN pad" : "");
}

const struct rule pin_wrong_rule = {
    .name = "pin-wrong",
    .severity = SEVERITY_WARNING,
    .rank = 190,
    .signs = ON_ANSWER | ON(CONTROL),
    .watch = watch_wrong,
    .judge_message = judge_message,
};
