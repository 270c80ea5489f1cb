/* pcscd-unreachable: programs get no answer from pcscd. Of several facts, the most telling counts.
 */
#include "decoder/doctor/facts.h"

#include "decoder/import/topics.h"

#define UNREACHABLE "Programs cannot reach pcscd"

struct unreachable {
    const struct fact_meaning *meaning; /* of `cause` */
    struct kept_fact cause, other;
    bool redirected;
};

/* The most telling come first. */
static const struct fact_meaning meanings[] = {
    {FACT_PCSCD_MISSING,
     UNREACHABLE,
     {"Likely only pcsc-lite's library was installed; or this is a container that lacks the host's "
      "socket.",
      "Install the packages pcscd and libccid, or on Fedora pcsc-lite and pcsc-lite-ccid. Give a "
      "container the host's /run/pcscd instead."}},
    {FACT_PCSCD_MASKED,
     UNREACHABLE,
     {"Likely pcscd was turned off on purpose, as is often done for GnuPG's sake.",
      "Run `systemctl unmask pcscd.socket pcscd.service` and `systemctl enable --now "
      "pcscd.socket`."}},
    {FACT_PCSCD_FAILED,
     UNREACHABLE,
     {"Likely pcscd ends or crashes as it starts, over a configuration file or in a driver.",
      "Mend what `journalctl -u pcscd` gives as the reason. Then run `systemctl reset-failed "
      "pcscd.service pcscd.socket` and `systemctl restart pcscd.socket`."}},
    {FACT_PCSCD_FULL,
     UNREACHABLE,
     {"Likely a program opens contexts and never releases them.",
      "Restart the programs that `ifdtrace check` lists as connected, one by one, and report it to "
      "the maker of the one that frees pcscd. pcscd's --max-thread raises the limit."}},
    {FACT_SOCKET_DENIED,
     UNREACHABLE,
     {"Likely the mode of the socket or of its folder was changed, or SELinux or AppArmor forbids "
      "it.",
      "The socket needs mode 0666 and its folder 0755: `systemctl restart pcscd.socket` makes the "
      "socket anew. If they have that, `journalctl -g denied` shows a policy's refusal."}},
    {FACT_PCSCD_HUNG,
     UNREACHABLE,
     {"Likely a driver waits for a reader that has hung, or polkit waits for a password.",
      "Unplug the readers, run `systemctl restart pcscd`, and plug them in one by one. If it "
      "recurs, record it with `ifdtrace install --all`: the trace shows the call that hangs."}},
    {FACT_PCSCD_ERROR,
     UNREACHABLE,
     {"Likely pcscd crashed or was restarted just then, or something else listens at its socket.",
      "Run `systemctl restart pcscd.socket`, and then `sudo ifdtrace check`, which also reads "
      "pcscd's log."}},
    {FACT_PCSCD_STOPPED,
     UNREACHABLE,
     {"Likely pcscd is not running, and nothing starts it on demand.",
      "Run `systemctl enable --now pcscd.socket`; if that is on already, `systemctl restart "
      "pcscd.socket`. Without systemd, start pcscd as a service."}},
};

static const struct fact_meaning redirected = {FACT_PCSCD_STOPPED,
                                               UNREACHABLE,
                                               {"Likely PCSCLITE_CSOCK_NAME is left over, or the "
                                                "pcscd or the forwarding that it names has ended.",
                                                "Unset PCSCLITE_CSOCK_NAME, so that programs use "
                                                "the system's pcscd; or start what it names."}};

static const struct fact_meaning by_file = {FACT_PCSCD_STOPPED,
                                            UNREACHABLE,
                                            {"Likely pcscd ends as it starts, over the file.",
                                             "Correct the file and restart pcscd, as above."}};

static void note_fact(const struct rule_input *input, struct unreachable *found)
{
    const enum fact_topic topic = input_topic(input);
    const struct fact_meaning *meaning = meanings;

    found->redirected |= topic == FACT_OTHER_SOCKET;
    while (meaning < meanings + COUNT_OF(meanings) && meaning->topic != topic)
        meaning++;
    if (meaning == meanings + COUNT_OF(meanings))
        return;
    if (!found->meaning || meaning < found->meaning) {
        found->other = found->cause;
        found->meaning = meaning;
        fact_keep(&found->cause, input);
    }
}

static void watch_unreachable(struct rule_input *input)
{
    struct unreachable *found = own_state(input->state);

    if (input->sign == SIGN_FACT) {
        note_fact(input, found);
    } else if (found->meaning) {
        const enum fact_topic topic = found->cause.topic;
        const bool ended = topic == FACT_PCSCD_FAILED || topic == FACT_PCSCD_STOPPED;
        const struct entry *file = ended ? finding_on_card(input->state, "pcscd-config") : NULL;
        const struct fact_meaning *meaning = file                         ? &by_file
                                             : found->redirected && ended ? &redirected
                                                                          : found->meaning;
        report_fact(input->state, meaning, &found->cause, &found->other.remark, file);
    }
}

/* A program's own log can say so too, but not why. */
static bool judge_message(struct doctor *doctor, const struct message *message)
{
    const struct remedy remedy = remedy_for_topic(TOPIC_NO_DAEMON, IFDTRACE_UNKNOWN);

    return message_is(message, TOPIC_NO_DAEMON) &&
           report_message(doctor, message,
                          (struct claim){.remedy = &remedy, .warns = message->recovered},
                          "A program could not reach pcscd: {said}.");
}

const struct rule pcscd_unreachable_rule = {
    .name = "pcscd-unreachable",
    .severity = SEVERITY_ERROR,
    .rank = 315,
    .signs = ON(FACT) | ON(END),
    .watch = watch_unreachable,
    .judge_message = judge_message,
    WITH_STATE(OF_SLOT, struct unreachable),
};
