/* client-error: any error that a program met or reported, and that no other rule explains. */
#include "decoder/doctor/rule.h"
#include "decoder/import/results.h"
#include "decoder/import/topics.h"

static const struct remedy unexplained = {
    "Likely the message itself says what failed: nothing that the card or the reader did in this "
    "input explains it.",
    "Look at the lines before it in the program's log. To see what the card was asked, record the "
    "failure with `ifdtrace install`."};

/* Programs get these while they look for a card, or wait for one. */
static bool is_part_of_a_search(const struct message *message)
{
    static const uint32_t results[] = {
        (uint32_t)SCARD_E_NO_SMARTCARD,        (uint32_t)SCARD_W_REMOVED_CARD,
        (uint32_t)SCARD_E_UNKNOWN_READER,      (uint32_t)SCARD_E_PROTO_MISMATCH,
        (uint32_t)SCARD_E_INSUFFICIENT_BUFFER, (uint32_t)SCARD_E_TIMEOUT,
        (uint32_t)SCARD_E_INVALID_HANDLE};

    for (size_t i = 0; i < COUNT_OF(results); i++)
        if (message->code == results[i])
            return true;
    return message_is(message, TOPIC_NO_READERS) || message_is(message, TOPIC_OPEN_FAILED);
}

/* What pcscd tells programs once the reader or the card has failed. */
static bool follows_from_a_finding(const struct doctor *doctor, const struct message *message)
{
    static const struct {
        uint32_t result;
        const char *rule;
    } effects[] = {
        {(uint32_t)SCARD_E_READER_UNAVAILABLE, "reader-gone"},
        {(uint32_t)SCARD_E_UNKNOWN_READER, "reader-gone"},
        {(uint32_t)SCARD_E_NO_READERS_AVAILABLE, "reader-gone"},
        {(uint32_t)SCARD_E_NO_SMARTCARD, "reader-gone"},
        {(uint32_t)SCARD_W_REMOVED_CARD, "reader-gone"},
        {(uint32_t)SCARD_E_NO_READERS_AVAILABLE, "open-failed"},
        {(uint32_t)SCARD_E_NO_SMARTCARD, "card-removed"},
        {(uint32_t)SCARD_W_REMOVED_CARD, "card-removed"},
        {(uint32_t)SCARD_W_UNRESPONSIVE_CARD, "card-mute"},
        {(uint32_t)SCARD_W_UNPOWERED_CARD, "card-mute"},
        {(uint32_t)SCARD_W_UNRESPONSIVE_CARD, "protocol-negotiation"},
        {(uint32_t)SCARD_E_PROTO_MISMATCH, "protocol-negotiation"},
    };

    for (size_t i = 0; i < COUNT_OF(effects); i++)
        if (message->code == effects[i].result &&
            findings_on_machine(&doctor->findings, message->reader->machine, effects[i].rule))
            return true;
    return false;
}

static const char *excuse(const struct doctor *doctor, const struct message *message)
{
    if (message_is(message, TOPIC_ROUTINE) ||
        message->code == PCSC_CODE(SCARD_E_UNSUPPORTED_FEATURE))
        return "healthy runs have this too";
    if (message_is(message, TOPIC_CONSEQUENCE) &&
        (message->failure.at.name == IFDTRACE_DAEMON_LOG ||
         findings_on_machine(&doctor->findings, message->reader->machine, NULL)))
        return "it repeats a result that was judged where it arose";
    if (follows_from_a_finding(doctor, message))
        return "it follows from a finding about the reader or the card";
    if (message->recovered && is_part_of_a_search(message))
        return "the program was looking for a card, and one answered later";
    return NULL;
}

static bool judge_message(struct doctor *doctor, const struct message *message)
{
    const struct failure *failure = &message->failure;
    const char *reason = excuse(doctor, message);
    struct remedy remedy = remedy_for_clues(failure->clues & (CLUE_BUSY | CLUE_ACCESS), -1);
    char who[CLIENT_WORDS_SIZE];

    if (reason)
        return dismiss_message(doctor, message, reason);
    if (failure->at.name != IFDTRACE_PROGRAM_LOG && message->code == IFDTRACE_UNKNOWN)
        return false;
    if (!remedy.cause)
        remedy = remedy_for_topic(message->topic, message->code);
    /* A program that lists the readers gets this from each empty one. */
    const bool minor = message->recovered || (message->code == PCSC_CODE(SCARD_E_NO_SMARTCARD) &&
                                              doctor->diagnosis.answers > 0);
    return report_message(doctor, message,
                          (struct claim){.remedy = remedy.cause ? &remedy : &unexplained,
                                         .variant = (unsigned)message->wording,
                                         .warns = minor,
                                         .follows = message->cause},
                          "An error stopped %s: {said}.",
                          summary_program(&failure->at, "a program", who));
}

const struct rule client_error_rule = {
    .name = "client-error",
    .severity = SEVERITY_ERROR,
    .rank = 980,
    .judge_message = judge_message,
};
