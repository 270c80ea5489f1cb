#include "shim/replay/script.h"

static bool is_reset_by_another(const struct step *step, uint32_t program)
{
    return step->name == IFDTRACE_POWER_ICC &&
           (step->argument == IFD_RESET || step->argument == IFD_POWER_DOWN) &&
           program >= PROGRAM_FIRST && step->origin.program >= PROGRAM_FIRST &&
           step->origin.program != program;
}

/*
 * After a program's last exchange, only a reset counts: its victim gets the error from pcscd, and
 * leaves no other sign that it was still there.
 */
struct gap gap_after(const struct script *script, uint32_t exchange, uint32_t next)
{
    const struct step *own = &script->steps[exchange];
    struct gap gap = {exchange, exchange, 0};
    bool connected = true;

    for (uint32_t at = own->next; at && at != next; at = script->steps[at].next) {
        const struct step *step = &script->steps[at];
        connected &= !step->idle && !(own->connected_until && at > own->connected_until);
        if (step->name == IFDTRACE_ICC_PRESENCE ||
            (!next && (gap.reset || (!connected && step->name == IFDTRACE_TRANSMIT_TO_ICC))))
            break;
        if (connected && !gap.reset && is_reset_by_another(step, own->origin.program))
            gap.reset = at;
        if (connected && (next || gap.reset))
            gap.connected = at;
        if (!connected || next || gap.reset)
            gap.last = at;
    }
    return gap;
}
