/* key-rejected: the card does not accept the program's key, or the program not the card's. */
#include "decoder/doctor/rule.h"
#include "decoder/import/topics.h"

#include <string.h>

static const struct remedy wrong_key = {
    "Likely the key is not this card's: it is a default one, that of another card or key version, "
    "or lacks the issuer's diversification.",
    "Do not try again, or try other keys: after a few failures the card may lock for good. Get the "
    "right key, with its version and kind, from whoever issued the card."};
static const struct remedy wrong_sector_key = {
    "Likely the key, or its type, is not the one of that sector.",
    "Load the sector's key, and check whether it is key A or key B. Present the card again before "
    "the next try."};

struct rejection {
    struct entry *entry; /* or NULL */
    uint32_t header;
    uint32_t size;
};

static void watch_keys(struct rule_input *input)
{
    const struct summary *now = &input->now;
    const struct meaning *meaning = &now->meaning;
    struct rejection *last = own_state(input->state);

    /* Tools try the factory's key before they ask for one. */
    if (last->entry && meaning->outcome == CARD_DONE && header_of(now) == last->header &&
        now->tx_size == last->size)
        last->entry->finding.severity = SEVERITY_WARNING;
    if (meaning->secret != SECRET_KEY || input->explained || meaning->expected ||
        (meaning->outcome != CARD_WRONG_SECRET && meaning->outcome != CARD_BLOCKED))
        return;
    input->explained = true;
    struct entry *entry =
        report(input->state,
               &(struct claim){meaning->application->in_reader ? &wrong_sector_key : &wrong_key,
                               secret_variant(now), .at = now},
               "The card rejected the program's key: {call} gave {outcome}.");
    if (entry)
        entry->finding.severity = SEVERITY_ERROR;
    *last = (struct rejection){entry, header_of(now), now->tx_size};
}

static bool judge_message(struct doctor *doctor, const struct message *message)
{
    if (!message_is(message, TOPIC_KEY_REJECTED))
        return false;
    for (const struct entry *entry = findings_of(&doctor->findings, message->reader); entry;
         entry = entry->next)
        if (entry->finding.rule == running_rule(doctor)->name)
            return dismiss_message(doctor, message, "it repeats the card's own answer");
    return report_message(doctor, message, (struct claim){.remedy = &wrong_key},
                          "The program's key does not fit the card: {said}.");
}

const struct rule key_rejected_rule = {
    .name = "key-rejected",
    .severity = SEVERITY_ERROR,
    .rank = 195,
    .signs = ON_ANSWER,
    .watch = watch_keys,
    .judge_message = judge_message,
    WITH_STATE(OF_CARD, struct rejection),
};
