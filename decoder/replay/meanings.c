#include "decoder/replay/selected.h"

#include "card/state.h"
#include "decoder/base/base.h"

struct meaning *script_meanings(const struct script *script)
{
    struct meaning *meanings = must_alloc((script->step_count + 1) * sizeof *meanings);

    meanings[0] = no_meaning;
    for (uint32_t i = 0; i < script->slot_count; i++) {
        struct card card = {0};
        for (uint32_t at = script->slots[i].first; at; at = script->steps[at].next) {
            const struct step *step = &script->steps[at];
            meanings[at] =
                *card_follow_call(&card, step->name, step->argument, script_bytes(script, step->tx),
                                  step->result, script_bytes(script, step->rx));
        }
    }
    return meanings;
}
