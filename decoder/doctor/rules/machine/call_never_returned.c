/* call-never-returned: the run ends in a call. */
#include "decoder/doctor/rule.h"

static const struct remedy no_return = {
    "Likely the driver crashed or hangs in this call, or pcscd was killed during it.",
    "See how pcscd ended in `journalctl -u pcscd` and `coredumpctl list pcscd`. If it still runs, "
    "`gdb -batch -p PID -ex 'thread apply all bt'` shows where it waits. Send that and this call "
    "to the driver's vendor."};

static void watch_hangs(struct rule_input *input)
{
    struct failure failure = failure_of(input);

    report(input->state, &(struct claim){&no_return, .failure = &failure},
           "The driver never returned from %s: {call}.", ifdtrace_name_text(input->now.name));
}

const struct rule call_never_returned_rule = {
    .name = "call-never-returned",
    .severity = SEVERITY_ERROR,
    .rank = 20,
    .traits = TRAIT_AFTER_SLEEP,
    .signs = ON(HUNG),
    .watch = watch_hangs,
};
