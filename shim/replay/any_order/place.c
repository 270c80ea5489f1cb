#include "shim/replay/any_order/place.h"

#include "shim/host/process.h"
#include "shim/replay/any_order/catalog.h"

#include <errno.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>

struct place *places_find(const struct places *places, pid_t pid)
{
    for (size_t i = 0; i < places->count; i++)
        if (places->list[i]->pid == pid)
            return places->list[i];
    return NULL;
}

bool places_have(const struct places *places, uint32_t program)
{
    for (size_t i = 0; i < places->count; i++)
        if (places->list[i]->first && places->list[i]->program == program)
            return true;
    return false;
}

bool place_is_running(const struct place *place)
{
    return kill(place->pid, 0) == 0 || errno == EPERM;
}

static bool is_selected(const struct catalog *catalog, const struct entry *entry)
{
    return !catalog->script->steps[entry->main].left_out;
}

/* Returns the first entry of the likeliest program, or 0 where the slot has none. */
static uint32_t choose_program(const struct places *places, const struct catalog *catalog,
                               const char *name, const struct command *command)
{
    uint32_t best = 0;
    int best_score = -1;

    for (uint32_t i = 1; i <= catalog->count; i++) {
        const struct entry *entry = &catalog->entries[i];
        const bool first = entry->first_own == i;
        const bool sends = entry_likeness(catalog, entry, command) != UNLIKE;
        if (!is_selected(catalog, entry) || !(first || sends))
            continue;
        const bool named = name[0] && strcmp(name, catalog->script->programs[entry->program]) == 0;
        const int score =
            named << 3 | sends << 2 | !places_have(places, entry->program) << 1 | (first && sends);
        if (score > best_score || (score == best_score && entry->first_own < best)) {
            best = entry->first_own;
            best_score = score;
        }
    }
    return best;
}

static uint32_t first_unplayed(const struct place *place, const struct catalog *catalog,
                               uint32_t at)
{
    while (at && (place->played[at] || catalog->entries[at].program != place->program))
        at = catalog->entries[at].next_alike;
    return at;
}

static void begin(struct place *place, const struct catalog *catalog, uint32_t first)
{
    memset(place->played, 0, catalog->count + 1);
    place->program = catalog->entries[first].program;
    place->first = place->next = first;
    for (size_t i = 0; i < LIST_COUNT; i++)
        place->next_alike[i] = first_unplayed(place, catalog, catalog->lists[i]);
    place->last_reset = 0;
    place->deviates = false;
    place->soon = place->late = (struct effects){0};
}

static struct place *new_place(struct places *places, const struct catalog *catalog)
{
    if (places->count < MAX_PLACES) {
        struct place *place = calloc(1, sizeof *place + catalog->count + 1);
        if (place)
            places->list[places->count++] = place;
        return place;
    }
    for (size_t i = 0; i < places->count; i++)
        if (!place_is_running(places->list[i]))
            return places->list[i];
    return places->list[0];
}

/* One that starts after another has ended finds the card as that one left it. */
static struct place *place_left_by(const struct places *places, uint32_t first)
{
    for (size_t i = places->count; i-- > 0;)
        if (places->list[i]->first == first && !place_is_running(places->list[i]))
            return places->list[i];
    return NULL;
}

struct place *places_add(struct places *places, const struct catalog *catalog, pid_t pid,
                         const struct command *command)
{
    char name[PROCESS_NAME_SIZE] = "";

    (void)process_name(pid, UINT64_MAX, name);
    const uint32_t first = choose_program(places, catalog, name, command);
    struct place *place = place_left_by(places, first);
    const bool runs_again = place && first && !place->next &&
                            entry_likeness(catalog, &catalog->entries[first], command) != UNLIKE;
    if (runs_again || (!place && (place = new_place(places, catalog)))) {
        begin(place, catalog, first);
        place->pending = (struct pending){0};
        catalog_view(catalog, catalog->entries[first].first, &place->view);
    }
    if (place) {
        place->pid = pid;
        place->chain_size = 0;
    }
    return place;
}

void places_free(struct places *places)
{
    for (size_t i = 0; i < places->count; i++)
        free(places->list[i]);
}

bool place_mark(struct place *place, const struct catalog *catalog, uint32_t entry)
{
    const bool fresh = !place->played[entry];
    uint32_t *alike = &place->next_alike[command_list(&catalog->entries[entry].command)];

    place->deviates |= entry != place->next;
    place->played[entry] = true;
    while (place->next && place->played[place->next])
        place->next = catalog->entries[place->next].next_own;
    *alike = first_unplayed(place, catalog, *alike);
    return fresh;
}

/* The entry that another program has where the place stands, if they were alike so far; or 0. */
static uint32_t counterpart(const struct place *place, const struct catalog *catalog,
                            uint32_t other)
{
    const struct entry *entries = catalog->entries;

    for (uint32_t own = place->first; other && own != place->next; own = entries[own].next_own) {
        if (entry_likeness(catalog, &entries[other], &entries[own].command) == UNLIKE)
            return 0;
        other = entries[other].next_own;
    }
    return other;
}

bool place_reconsider(struct place *place, const struct catalog *catalog,
                      const struct command *command)
{
    const struct script *script = catalog->script;
    const struct entry *entries = catalog->entries;

    if (place->deviates ||
        (place->next && entry_likeness(catalog, &entries[place->next], command) != UNLIKE))
        return false;
    for (uint32_t first = 1; first <= catalog->count; first++) {
        const struct entry *entry = &entries[first];
        if (entry->first_own != first || first == place->first || !is_selected(catalog, entry) ||
            strcmp(script->programs[entry->program], script->programs[place->program]) != 0)
            continue;
        const uint32_t next = counterpart(place, catalog, first);
        if (!next || next == first || entry_likeness(catalog, &entries[next], command) == UNLIKE)
            continue;
        begin(place, catalog, first);
        while (place->next != next)
            place_mark(place, catalog, place->next);
        catalog_view(catalog, entries[next].first, &place->view);
        return true;
    }
    return false;
}
