/* trace-incomplete: events were dropped, or a file is damaged. */
#include "decoder/doctor/rule.h"

static const struct remedy dropped = {
    "Likely the disk was full, or the trace folder could not be written.",
    "Check the folder with `df` and `ls -ld`, then record again. What happened in the gap is not "
    "judged."};
static const struct remedy damaged = {
    "Likely the machine lost power or pcscd was killed during a write, or the file was cut or "
    "edited afterwards.",
    "Ask for the file again, as `ifdtrace collect` makes it. The rest was read and judged; what "
    "happened in the gap is not."};

static void watch_gaps(struct rule_input *input)
{
    const bool is_dropped = input->now.name == IFDTRACE_DROPPED;
    const int64_t count = ifdtrace_number(input->record->call, IFDTRACE_COUNT);
    struct failure failure = failure_of(input);

    const struct claim claim = {is_dropped ? &dropped : &damaged, .failure = &failure};
    struct entry *entry = report(input->state, &claim, "The trace has a gap: {call}.");
    if (entry && is_dropped && count > 0 && count < INT64_MAX - entry->memo) {
        entry->memo += count;
        restate(entry, &input->now, "The trace has a gap: the recorder dropped %lld event%s.",
                (long long)entry->memo, entry->memo == 1 ? "" : "s");
    }
}

const struct rule trace_incomplete_rule = {
    .name = "trace-incomplete",
    .severity = SEVERITY_WARNING,
    .rank = 10,
    .signs = ON(GAP),
    .watch = watch_gaps,
};
