/* client-version: a program's libpcsclite does not speak pcscd's protocol. */
#include "decoder/doctor/rule.h"
#include "decoder/import/topics.h"

static const struct remedy other_version = {
    "Likely the program brings its own libpcsclite, as in a Flatpak, a Snap or a container; or "
    "pcscd was not restarted after an upgrade.",
    "Restart pcscd and the program. If that does not help, update the program's package, or give "
    "it the host's libpcsclite.so.1."};

static bool judge_message(struct doctor *doctor, const struct message *message)
{
    return message_is(message, TOPIC_VERSION) &&
           report_message(
               doctor, message, (struct claim){.remedy = &other_version},
               "A program's libpcsclite is of another version than pcscd, so they cannot talk.");
}

const struct rule client_version_rule = {
    .name = "client-version",
    .severity = SEVERITY_ERROR,
    .rank = 255,
    .judge_message = judge_message,
};
