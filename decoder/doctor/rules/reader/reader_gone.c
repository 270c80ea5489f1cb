/* reader-gone: an open reader vanished, or stopped answering. */
#include "decoder/doctor/rule.h"
#include "decoder/import/topics.h"

#define POLLS_FOR_STUCK 3 /* pcscd drops an unplugged reader within one or two */

static const struct remedy unplugged = {
    "Likely the reader was unplugged, or USB autosuspend or a bad cable dropped it.",
    "If nobody unplugged it, look for the disconnect in `dmesg`, write `on` to the reader's "
    "power/control under /sys/bus/usb/devices, and try another port without a hub."};

static const struct remedy never_removed = {
    "Likely the reader was unplugged or dropped off USB, and pcscd missed the event: it gets none "
    "in a container without udev, or where the reader comes from a reader.conf.",
    "Restart pcscd: until then it keeps polling the reader that is gone, and may not see it come "
    "back. If nobody unplugged it, look for the disconnect in `dmesg`."};

struct loss {
    struct entry *entry;
    struct summary at;
    unsigned polls; /* that failed since */
};

static bool judge_reader_gone(struct slot_state *state, const struct failure *failure)
{
    const struct claim claim = {&unplugged, .failure = failure, .count = 1,
                                .context = {&failure->after}};
    const struct summary *after = &failure->after;
    struct loss *loss = own_state(state);

    if (failure->aftermath != AFTERMATH_READER_GONE)
        return false;
    if (state->gone)
        return dismiss_failure(state, failure, "the reader was gone by then");
    *loss = (struct loss){.at = *after};
    if (state->presence_errors >= 3 && after->result != IFD_NO_SUCH_DEVICE)
        loss->entry = report(
            state, &claim, "The reader stopped answering: three presence checks in a row failed.");
    else
        loss->entry =
            report(state, &claim, "The reader vanished while it was open: {call} gave {outcome}.");
    state->gone = true;
    return true;
}

static void watch_polls(struct rule_input *input)
{
    const struct summary *now = &input->now;
    struct loss *loss = own_state(input->state);

    if (!loss->entry || !input->state->gone || !summary_is_presence(now) ||
        now->order == loss->at.order)
        return;
    loss->polls += now->name == IFDTRACE_POLLS && now->detail > 1 ? POLLS_FOR_STUCK : 1;
    if (loss->polls < POLLS_FOR_STUCK || known_within(&loss->at, now, 3 * US_PER_SECOND))
        return;
    entry_cite(loss->entry, now);
    entry_advise(loss->entry, &never_removed, NULL);
    restate(loss->entry, now,
            "The reader vanished while it was open, and pcscd keeps polling it: {call} gave "
            "{outcome}.");
    loss->entry = NULL;
}

/* Of a reader that was idle, the hotplug event is the only sign. */
static bool judge_removal(struct doctor *doctor, const struct message *message)
{
    if (!message_is(message, TOPIC_REMOVED))
        return false;
    if (message->reader_gone)
        return dismiss_message(doctor, message, "the reader's loss has its finding");
    return report_message(
        doctor, message,
        (struct claim){.remedy = &unplugged, .warns = true, .device = message->reader->id},
        "A USB device went away, with no call under way: {said}.");
}

const struct rule reader_gone_rule = {
    .name = "reader-gone",
    .severity = SEVERITY_ERROR,
    .rank = 40,
    .traits = TRAIT_LINK,
    .signs = ON(GONE),
    .watch = watch_polls,
    .reader_symptoms = READER_SUSPEND,
    .judge = judge_reader_gone,
    .judge_message = judge_removal,
    WITH_STATE(OF_SLOT, struct loss),
};
