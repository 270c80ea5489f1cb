/* client-refused: pcscd turns a program away, by polkit. */
#include "decoder/doctor/rule.h"
#include "decoder/import/topics.h"

static const struct remedy by_policy = {
    "Likely polkit's policy refuses this user: by default it lets only an active local session "
    "use cards, and no SSH login or service.",
    "Add a rule under /etc/polkit-1/rules.d that gives this user the actions "
    "org.debian.pcsc-lite.access_pcsc and org.debian.pcsc-lite.access_card. Or start pcscd with "
    "--disable-polkit."};
static const struct remedy no_polkit = {
    "Likely pcscd cannot reach polkit over D-Bus, and so refuses every program.",
    "Start dbus and polkit, and keep them running for as long as pcscd. Where there are none, as "
    "in a container, start pcscd with --disable-polkit."};

static bool asking_failed(const struct failure *failure)
{
    for (size_t i = 0; i < failure->remark_count; i++)
        if (strstr(failure->remarks[i].text, "polkit_") ||
            strstr(failure->remarks[i].text, "Error in authorization"))
            return true;
    return false;
}

static bool judge_message(struct doctor *doctor, const struct message *message)
{
    return message_is(message, TOPIC_UNAUTHORIZED) &&
           report_message(
               doctor, message,
               (struct claim){.remedy = asking_failed(&message->failure) ? &no_polkit : &by_policy},
               "A program was refused by pcscd: {said}.");
}

const struct rule client_refused_rule = {
    .name = "client-refused",
    .severity = SEVERITY_ERROR,
    .rank = 250,
    .judge_message = judge_message,
};
