/* sharing-violation: one program holds the card for itself, and another cannot have it. */
#include "decoder/doctor/rule.h"
#include "decoder/import/results.h"
#include "decoder/import/topics.h"

static const struct remedy held = {
    "Likely another program holds the card exclusively, most often GnuPG's scdaemon; or this one "
    "wants it alone while another is connected.",
    "`ifdtrace check` lists the programs that are connected. End scdaemon with `gpgconf --kill "
    "scdaemon`, and put `pcsc-shared` in scdaemon.conf to share the card for good."};

static bool judge_message(struct doctor *doctor, const struct message *message)
{
    char who[CLIENT_WORDS_SIZE];

    if (message_is(message, TOPIC_EXCLUSIVE))
        return report_message(doctor, message, (struct claim){&held, .warns = true},
                              "A program holds the card exclusively, so no other can use it.");
    return message->code == PCSC_CODE(SCARD_E_SHARING_VIOLATION) &&
           report_message(doctor, message, (struct claim){.remedy = &held},
                          "The card is in use elsewhere, so %s could not have it: {said}.",
                          summary_program(&message->failure.at, "a program", who));
}

const struct rule sharing_violation_rule = {
    .name = "sharing-violation",
    .severity = SEVERITY_ERROR,
    .rank = 260,
    .judge_message = judge_message,
};
