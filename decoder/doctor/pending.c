/*
 * A failed call means one thing if the card is gone a moment later, and another if it is not. So
 * failures wait here until the next records show which, and only then go to the rules.
 */
#include "decoder/doctor/rule.h"

#define PRESENCE_ERRORS_FOR_GONE 3

/* A timeout long before the reader went is a failure of its own. */
static bool belongs_to(const struct failure *failure, enum aftermath aftermath,
                       const struct summary *after)
{
    if (aftermath == AFTERMATH_RECOVERED || failure->at.order == after->order ||
        known_within(&failure->at, after, US_PER_SECOND))
        return true;
    if (aftermath == AFTERMATH_CARD_GONE)
        return time_between(&failure->at, after) == IFDTRACE_UNKNOWN &&
               after->order <= failure->at.order + 2;
    return summary_is_presence(&failure->at) || !(failure_is_slow(failure) || failure->clues);
}

static void settle_first(struct slot_state *state, enum aftermath aftermath,
                         const struct summary *after)
{
    struct failure *failure = &state->pending->items[0];

    if (aftermath != AFTERMATH_NONE && belongs_to(failure, aftermath, after)) {
        failure->aftermath = aftermath;
        failure->after = *after;
    }
    judge_from(0, state, failure);
    queue_drop_first(state->pending);
}

static void settle(struct slot_state *state, enum aftermath aftermath, const struct summary *after)
{
    while (state->pending && state->pending->count > 0)
        settle_first(state, aftermath, after);
}

/* Presence errors come seconds apart, so all waits while they go on. */
static void settle_old(struct slot_state *state, const struct summary *now)
{
    while (state->pending && state->pending->count > 0 && state->presence_errors == 0 &&
           known_apart(&state->pending->items[0].at, now, US_PER_SECOND))
        settle_first(state, AFTERMATH_NONE, NULL);
}

/* The last thing held, if it is a driver's message that may belong to the call `now`. */
static struct failure *loose_message(const struct slot_state *state, const struct summary *now)
{
    if (!state->pending || state->pending->count == 0)
        return NULL;
    struct failure *last = &state->pending->items[state->pending->count - 1];
    if (last->at.name != IFDTRACE_DRIVER_LOG || known_apart(&last->at, now, US_PER_SECOND))
        return NULL;
    return last;
}

/* A message that says nothing new starts the next failure. */
static bool join_message(struct slot_state *state, struct failure *failure)
{
    struct failure *loose = loose_message(state, &failure->at);

    if (!loose)
        return false;
    if (failure->at.name != IFDTRACE_DRIVER_LOG) {
        failure_absorb(failure, loose);
        if (--loose->count == 0 || (loose->clues & CLUE_POWER))
            state->pending->count--;
        return false;
    }
    if (failure->clues == loose->clues || loose->count > 1)
        return false;
    failure_absorb(loose, failure);
    return true;
}

static void hold(struct rule_input *input)
{
    struct slot_state *state = input->state;
    struct failure failure = failure_of(input);

    failure.atr = state->atr;
    failure.card_absent = state->card_absent;
    if (input->now.name == IFDTRACE_TRANSMIT_TO_ICC)
        failure.negotiation = state->negotiation;
    if (!state->pending)
        state->pending = must_alloc(sizeof *state->pending);
    if (join_message(state, &failure))
        return;
    while (!queue_add(state->pending, &failure))
        settle_first(state, AFTERMATH_NONE, NULL);
}

static void count_presence_error(struct rule_input *input)
{
    struct slot_state *state = input->state;
    const int64_t polls = input->now.name == IFDTRACE_POLLS ? input->now.detail : 1;

    if (polls <= 0)
        return;
    hold(input);
    state->presence_errors +=
        polls < PRESENCE_ERRORS_FOR_GONE ? (uint64_t)polls : PRESENCE_ERRORS_FOR_GONE;
    if (state->presence_errors >= PRESENCE_ERRORS_FOR_GONE)
        settle(state, AFTERMATH_READER_GONE, &input->now);
}

static void take_failure(struct rule_input *input)
{
    settle_old(input->state, &input->now);
    hold(input);
    if (input->now.result == IFD_ICC_NOT_PRESENT)
        settle(input->state, AFTERMATH_CARD_GONE, &input->now);
}

/* libccid logs an error for each voltage that it tries before the one that works. */
static void take_power_up(struct rule_input *input)
{
    const struct failure *loose = loose_message(input->state, &input->now);

    if (loose && (loose->clues & CLUE_POWER)) {
        dismiss_failure(input->state, loose, "the card started at the next voltage");
        input->state->pending->count--;
    }
    settle(input->state, AFTERMATH_NONE, NULL);
}

static void take_other(struct rule_input *input)
{
    struct slot_state *state = input->state;

    if (input_is(input, ON_ANSWER))
        settle(state, AFTERMATH_RECOVERED, &input->now);
    else if (input->sign == SIGN_ABSENT)
        settle(state, AFTERMATH_CARD_GONE, &input->now);
    else if (input->sign == SIGN_POWERED)
        take_power_up(input);
    else if (input_is(input, ON(END) | ON(CLOSED) | ON(OPENED) | ON(HUNG) | ON(NO_STATUS) |
                                 ON(OMISSION)) ||
             (input->sign == SIGN_PRESENT && state->presence_errors > 0))
        settle(state, AFTERMATH_NONE, NULL);
    else
        settle_old(state, &input->now);
}

void pending_follow(struct rule_input *input)
{
    struct slot_state *state = input->state;

    if (!input_is(input, ON(FAILED) | ON(PRESENCE_ERROR) | ON(GONE))) {
        if (state->pending && state->pending->count > 0)
            take_other(input);
    } else if (state->gone || (state->closed && input->now.name != IFDTRACE_TRANSMIT_TO_ICC)) {
        dismiss(state, &input->now, "the reader was gone or closed by then");
    } else if (input->sign == SIGN_GONE) {
        hold(input);
        settle(state, AFTERMATH_READER_GONE, &input->now);
    } else if (input->sign == SIGN_PRESENCE_ERROR) {
        count_presence_error(input);
    } else {
        take_failure(input);
    }
}
