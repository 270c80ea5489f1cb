/* suspend: the machine slept just before a failure. */
#include "decoder/doctor/rule.h"

#define JUST_AFTER_SLEEP (30 * US_PER_SECOND)

struct sleep {
    uint64_t login;              /* the order of the last one */
    uint64_t wake;               /* the order of the one that */
    const struct entry *finding; /* this is about */
};

static const struct remedy slept = {
    "Likely the card lost power while the machine slept, and with it its login and applet.",
    "Take the card out and put it back, or restart pcscd, and log in again. The program should "
    "reconnect after a resume; until it does, restart pcscd from a system-sleep hook."};
static const struct remedy stepped = {
    "Likely the machine was paused or restored, as a virtual one is, and the card lost power.",
    "Compare with `journalctl` at that time. If the machine was paused, attach the reader again "
    "and log in again; if only the clock was set, look at the failure by itself."};

/* The recorder notices a suspend at the next call or return, so it can lie within the call. */
static const struct entry *blame_sleep(struct slot_state *state, const struct summary *at)
{
    struct sleep *sleep = own_state(state);
    const struct summary *wake = &state->machine->wake;
    const bool is_suspend = wake->name == IFDTRACE_SUSPEND;

    if (!wake->order || wake->order > at->order || wake->clock == IFDTRACE_UNKNOWN ||
        at->clock == IFDTRACE_UNKNOWN || time_between(wake, at) > JUST_AFTER_SLEEP)
        return NULL;
    if (sleep->wake != wake->order) {
        sleep->wake = wake->order;
        sleep->finding = report(
            state, &(struct claim){is_suspend ? &slept : &stepped, .at = wake, .context = {at}},
            "Just before a failure, {call}.");
    }
    return sleep->finding;
}

/* A card that lost power has forgotten its login, with no reset to show for it. */
static void watch_sleep(struct rule_input *input)
{
    const struct meaning *meaning = &input->now.meaning;
    struct sleep *sleep = own_state(input->state);

    if (meaning->role == ROLE_LOGIN)
        sleep->login = meaning->outcome == CARD_DONE ? input->now.order : 0;
    else if (meaning->outcome == CARD_NOT_LOGGED_IN && !input->explained &&
             sleep->login > input->state->card_since &&
             sleep->login < input->state->machine->wake.order)
        input->explained = blame_sleep(input->state, &input->now) != NULL;
}

static bool judge_sleep(struct slot_state *state, const struct failure *failure)
{
    return failure->at.name == IFDTRACE_TRANSMIT_TO_ICC && blame_sleep(state, &failure->at);
}

const struct rule suspend_rule = {
    .name = "suspend",
    .severity = SEVERITY_WARNING,
    .rank = 900,
    .signs = ON_ANSWER | ON(CONTROL),
    .watch = watch_sleep,
    .judge = judge_sleep,
    .blame = blame_sleep,
    WITH_STATE(OF_SLOT, struct sleep),
};
