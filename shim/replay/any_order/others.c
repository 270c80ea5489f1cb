#include "shim/replay/any_order/place.h"

#include "shim/replay/turn.h"

/* A program that is running resets the card itself, if it still does. */
static bool takes_effect(const struct others *others, const struct place *place,
                         const struct step *step)
{
    if (step->name == IFDTRACE_POWER_ICC)
        return step->idle ||
               (step->origin.program >= PROGRAM_FIRST && place->program >= PROGRAM_FIRST &&
                !places_have(others->places, step->origin.program));
    return step->origin.program != place->program && step->name != IFDTRACE_ICC_PRESENCE;
}

/* Returns whether the card received anything. */
static bool apply(const struct others *others, const struct place *place, struct effects effects,
                  struct view *view)
{
    const struct step *steps = others->script->steps;
    bool disturbed = false;

    for (uint32_t at = steps[effects.after].next; at && at <= effects.last; at = steps[at].next) {
        if (!takes_effect(others, place, &steps[at]))
            continue;
        view_follow_step(view, &others->catalog->files, others->script, &steps[at]);
        disturbed |=
            steps[at].name == IFDTRACE_TRANSMIT_TO_ICC || steps[at].name == IFDTRACE_POWER_ICC;
    }
    return disturbed;
}

static bool bring_in(const struct others *others, struct place *place, struct effects *effects)
{
    const bool disturbed = effects->last && apply(others, place, *effects, &place->view);

    if (disturbed) {
        place->pending = (struct pending){0};
        place->chain_size = 0;
    }
    *effects = (struct effects){0};
    return disturbed;
}

static void give_turn(const struct others *others, struct place *place, uint32_t index)
{
    const struct entry *entry = &others->catalog->entries[index];
    const struct gap *gap = &entry->gap;
    const struct effects effects = {entry->last, gap->connected};
    const bool resets =
        gap->reset && takes_effect(others, place, &others->script->steps[gap->reset]);
    const bool unfinished = entry->meaning.outcome == CARD_MORE || entry->command.leads;

    if (gap->reset && index > place->last_reset)
        place->last_reset = index;
    if (gap->connected == entry->last)
        return;
    struct view view = place->view;
    const bool disturbed = apply(others, place, effects, &view);
    if (!resets && same_view(&view, &place->view) && !(disturbed && unfinished))
        return;
    if (!place->soon.last || effects.after < place->soon.after)
        place->soon.after = effects.after;
    if (effects.last > place->soon.last)
        place->soon.last = effects.last;
    place->turns++;
    turn_take(others->script, others->catalog->slot, resets ? gap->reset : 0, &place->turns_ended);
}

void others_follow(const struct others *others, struct place *place, uint32_t entry)
{
    const struct entry *played = &others->catalog->entries[entry];

    /* The command that a reset followed was skipped. It comes now, rather than never. */
    if (played->last_reset > place->last_reset)
        give_turn(others, place, played->last_reset);
    if (!played->gap.reset || entry > place->last_reset)
        give_turn(others, place, entry);
    place->late = (struct effects){played->gap.connected, played->gap.last};
}

void others_catch_up(const struct others *others, struct place *place)
{
    if (place->turns_ended == place->turns)
        bring_in(others, place, &place->soon);
}

bool others_pass_time(const struct others *others, struct place *place)
{
    if (!place->late.last || place->late.last == place->late.after)
        return false;
    bring_in(others, place, &place->soon);
    return bring_in(others, place, &place->late);
}
