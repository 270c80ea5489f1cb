/*
 * A failed call means one thing if the card is gone a moment later, and another if it is not. So
 * failures wait here until the next records show which, and only then go to the rules.
 */
#include "decoder/base/base.h"
#include "decoder/doctor/rule.h"

#define PRESENCE_ERRORS_FOR_GONE 3

static bool is_presence(const struct sighting *sighting)
{
    return sighting->name == IFDTRACE_ICC_PRESENCE || sighting->name == IFDTRACE_POLLS;
}

/* A timeout long before the reader went is a failure of its own. */
static bool belongs_to(const struct failure *failure, enum aftermath aftermath,
                       const struct sighting *after)
{
    if (aftermath == AFTERMATH_RECOVERED || failure->at.order == after->order ||
        known_within(&failure->at, after, US_PER_SECOND))
        return true;
    if (aftermath == AFTERMATH_CARD_GONE)
        return false;
    return is_presence(&failure->at) || !(failure_is_slow(failure) || failure->clues);
}

static void settle_first(struct chart *chart, enum aftermath aftermath,
                         const struct sighting *after)
{
    struct failure *failure = &chart->held->items[0];

    if (aftermath != AFTERMATH_NONE && belongs_to(failure, aftermath, after)) {
        failure->aftermath = aftermath;
        failure->after = *after;
    }
    judge_after(NULL, chart, failure);
    queue_drop_first(chart->held);
}

static void settle(struct chart *chart, enum aftermath aftermath, const struct sighting *after)
{
    while (chart->held && chart->held->count > 0)
        settle_first(chart, aftermath, after);
}

/* Presence errors come seconds apart, so all waits while they go on. */
static void settle_old(struct chart *chart, const struct sighting *now)
{
    while (chart->held && chart->held->count > 0 && chart->presence_errors == 0 &&
           known_apart(&chart->held->items[0].at, now, US_PER_SECOND))
        settle_first(chart, AFTERMATH_NONE, NULL);
}

/* The last thing held, if it is a driver's message that may belong to the call `now`. */
static struct failure *loose_message(const struct chart *chart, const struct sighting *now)
{
    if (!chart->held || chart->held->count == 0)
        return NULL;
    struct failure *last = &chart->held->items[chart->held->count - 1];
    if (last->at.name != IFDTRACE_DRIVER_LOG || known_apart(&last->at, now, US_PER_SECOND))
        return NULL;
    return last;
}

/* A message that says nothing new starts the next failure. */
static bool join_message(struct chart *chart, struct failure *failure)
{
    struct failure *loose = loose_message(chart, &failure->at);

    if (!loose)
        return false;
    if (failure->at.name != IFDTRACE_DRIVER_LOG) {
        failure_absorb(failure, loose);
        if (--loose->count == 0 || (loose->clues & CLUE_POWER))
            chart->held->count--;
        return false;
    }
    if (failure->clues == loose->clues || loose->count > 1)
        return false;
    failure_absorb(loose, failure);
    return true;
}

static void hold(struct visit *visit)
{
    struct chart *chart = visit->chart;
    struct failure failure;

    failure_take(&failure, &visit->now, visit->record);
    failure.atr = chart->atr;
    failure.card_absent = chart->card_absent;
    if (visit->now.name == IFDTRACE_TRANSMIT_TO_ICC)
        failure.negotiation = chart->card.negotiation;
    if (!chart->held)
        chart->held = must_alloc(sizeof *chart->held);
    if (join_message(chart, &failure))
        return;
    while (!queue_add(chart->held, &failure))
        settle_first(chart, AFTERMATH_NONE, NULL);
}

static void count_presence_error(struct visit *visit)
{
    struct chart *chart = visit->chart;
    const int64_t polls = visit->now.name == IFDTRACE_POLLS ? visit->now.detail : 1;

    if (polls <= 0)
        return;
    hold(visit);
    chart->presence_errors +=
        polls < PRESENCE_ERRORS_FOR_GONE ? (uint64_t)polls : PRESENCE_ERRORS_FOR_GONE;
    if (chart->presence_errors >= PRESENCE_ERRORS_FOR_GONE)
        settle(chart, AFTERMATH_READER_GONE, &visit->now);
}

static void take_failure(struct visit *visit)
{
    settle_old(visit->chart, &visit->now);
    hold(visit);
    if (visit->now.result == IFD_ICC_NOT_PRESENT)
        settle(visit->chart, AFTERMATH_CARD_GONE, &visit->now);
}

/* libccid logs an error for each voltage that it tries before the one that works. */
static void take_power_up(struct visit *visit)
{
    const struct failure *loose = loose_message(visit->chart, &visit->now);

    if (loose && (loose->clues & CLUE_POWER))
        visit->chart->held->count--;
    settle(visit->chart, AFTERMATH_NONE, NULL);
}

static void take_other(struct visit *visit)
{
    struct chart *chart = visit->chart;

    if (visit_is(visit, ON_ANSWER))
        settle(chart, AFTERMATH_RECOVERED, &visit->now);
    else if (visit->sign == SIGN_ABSENT)
        settle(chart, AFTERMATH_CARD_GONE, &visit->now);
    else if (visit->sign == SIGN_POWERED)
        take_power_up(visit);
    else if (visit_is(visit, ON(END) | ON(CLOSED) | ON(OPENED) | ON(HUNG) | ON(NO_STATUS) |
                                 ON(OMISSION)) ||
             (visit->sign == SIGN_PRESENT && chart->presence_errors > 0))
        settle(chart, AFTERMATH_NONE, NULL);
    else
        settle_old(chart, &visit->now);
}

void triage(struct visit *visit)
{
    struct chart *chart = visit->chart;

    if (!visit_is(visit, ON(FAILED) | ON(PRESENCE_ERROR) | ON(GONE))) {
        if (chart->held && chart->held->count > 0)
            take_other(visit);
    } else if (chart->gone || chart->closed) {
        return;
    } else if (visit->sign == SIGN_GONE) {
        hold(visit);
        settle(chart, AFTERMATH_READER_GONE, &visit->now);
    } else if (visit->sign == SIGN_PRESENCE_ERROR) {
        count_presence_error(visit);
    } else {
        take_failure(visit);
    }
}
