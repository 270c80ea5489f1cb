/* Rules about the recording and the machine: trace-incomplete, call-never-returned, suspend. */
#include "decoder/doctor/rule.h"

#define JUST_AFTER_SLEEP (30 * US_PER_SECOND)

static const struct remedy dropped = {
    "Likely the disk was full, or the trace folder could not be written.",
    "Check the folder with `df` and `ls -ld`, then record again. What happened in the gap is not "
    "judged."};
static const struct remedy damaged = {
    "Likely the machine lost power or pcscd was killed during a write, or the file was cut or "
    "edited afterwards.",
    "Ask for the file again, as `ifdtrace collect` makes it. The rest was read and judged; what "
    "happened in the gap is not."};

static void watch_gaps(struct visit *visit)
{
    const bool is_dropped = visit->now.name == IFDTRACE_DROPPED;
    const int64_t count = ifdtrace_number(visit->record->call, IFDTRACE_COUNT);
    struct failure failure;

    failure_take(&failure, &visit->now, visit->record);
    const struct claim claim = {&trace_incomplete_rule, is_dropped ? &dropped : &damaged,
                                .failure = &failure};
    struct entry *entry = report(visit->chart, &claim, "The trace has a gap: {call}.");
    if (entry && is_dropped && count > 0 && count < INT64_MAX - entry->memo) {
        entry->memo += count;
        restate(entry, &visit->now, "The trace has a gap: the recorder dropped %lld event%s.",
                (long long)entry->memo, entry->memo == 1 ? "" : "s");
    }
}

const struct rule trace_incomplete_rule = {"trace-incomplete", SEVERITY_WARNING, 0, ON(GAP),
                                           .watch = watch_gaps};

static const struct remedy no_return = {
    "Likely the driver crashed or hangs in this call, or pcscd was killed during it.",
    "See how pcscd ended in `journalctl -u pcscd` and `coredumpctl list pcscd`. If it still runs, "
    "`gdb -batch -p PID -ex 'thread apply all bt'` shows where it waits. Send that and this call "
    "to the driver's vendor."};

static void watch_hangs(struct visit *visit)
{
    struct failure failure;

    failure_take(&failure, &visit->now, visit->record);
    report(visit->chart,
           &(struct claim){&call_never_returned_rule, &no_return, .failure = &failure},
           "The driver never returned from %s: {call}.", ifdtrace_name_text(visit->now.name));
}

const struct rule call_never_returned_rule = {"call-never-returned", SEVERITY_ERROR,
                                              TRAIT_AFTER_SLEEP, ON(HUNG), .watch = watch_hangs};

static const struct remedy slept = {
    "Likely the card lost power while the machine slept, and with it its login and applet.",
    "Take the card out and put it back, or restart pcscd, and log in again. The application should "
    "reconnect after a resume; until it does, restart pcscd from a system-sleep hook."};
static const struct remedy stepped = {
    "Likely the machine was paused or restored, as a virtual one is, and the card lost power.",
    "Compare with `journalctl` at that time. If the machine was paused, attach the reader again "
    "and log in again; if only the clock was set, look at the failure by itself."};

/* The recorder notices a suspend at the next call or return, so it can lie within the call. */
const struct entry *blame_sleep(struct chart *chart, const struct sighting *at)
{
    const struct sighting *wake = &chart->ward->wake;
    const bool is_suspend = wake->name == IFDTRACE_SUSPEND;

    if (!wake->order || wake->order > at->order || wake->clock == IFDTRACE_UNKNOWN ||
        at->clock == IFDTRACE_UNKNOWN || time_between(wake, at) > JUST_AFTER_SLEEP)
        return NULL;
    if (chart->sleep_order != wake->order) {
        chart->sleep_order = wake->order;
        chart->sleep = report(chart,
                              &(struct claim){&suspend_rule, is_suspend ? &slept : &stepped,
                                              .at = wake, .context = {at}},
                              "Just before a failure, {call}.");
    }
    return chart->sleep;
}

/* A card that lost power has forgotten its login, with no reset to show for it. */
static void watch_sleep(struct visit *visit)
{
    const struct sighting *login = &visit->channel->login;

    if (visit->now.status == 0x6982 && !visit->explained && login->order &&
        login->order < visit->chart->ward->wake.order)
        blame_sleep(visit->chart, &visit->now);
}

static bool judge_sleep(struct chart *chart, const struct failure *failure)
{
    return failure->at.name == IFDTRACE_TRANSMIT_TO_ICC && blame_sleep(chart, &failure->at);
}

const struct rule suspend_rule = {"suspend",   SEVERITY_WARNING, 0,
                                  ON(REFUSED), watch_sleep,      judge_sleep};
