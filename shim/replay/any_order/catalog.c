#include "shim/replay/any_order/catalog.h"

#include "trace/event.h"

#include <stdlib.h>
#include <string.h>

#define CHAINING_BIT 0x10

struct making {
    struct catalog *catalog;
    struct view view;
    uint32_t insertion;
    uint32_t open[APDU_CHANNELS]; /* the entry that the channel's next command may continue */
    uint32_t last_alike[LIST_COUNT];
    uint32_t *last_own; /* by program */
};

struct command command_read(const struct view *view, enum ifdtrace_name name, int64_t code,
                            struct ifdtrace_bytes bytes, bool cut, struct exchange *exchange)
{
    const struct apdu *apdu = &exchange->apdu;
    struct command command = {.name = name, .code = code, .bytes = bytes, .offset = -1};

    card_read(&view->card, name, code, bytes, cut, exchange);
    command.context = view_context(view, exchange);
    command.parsed = name == IFDTRACE_TRANSMIT_TO_ICC && exchange->shape == APDU_VALID && !cut;
    if (!command.parsed)
        return command;
    command.leads = exchange->meaning.leads;
    memcpy(command.header, bytes.data, sizeof command.header);
    if (command.leads)
        command.header[0] &= (uint8_t)~CHAINING_BIT;
    command.data = apdu->data;
    command.le = apdu->le;
    /* With an odd INS the bytes come wrapped. */
    if (exchange->meaning.role == ROLE_READ && !apdu_secured(apdu->cla) && !(apdu->ins & 1))
        command.offset = exchange_offset(exchange);
    return command;
}

size_t command_list(const struct command *command)
{
    const int ins = bytes_at(command->bytes, 1);
    return command->name == IFDTRACE_CONTROL ? LIST_CONTROLS
           : ins < 0                         ? LIST_NO_HEADER
                                             : (size_t)ins;
}

void catalog_view(const struct catalog *catalog, uint32_t step, struct view *view)
{
    const struct step *steps = catalog->script->steps;

    *view = (struct view){0};
    for (uint32_t at = catalog->slot->first; at && at < step; at = steps[at].next)
        view_follow_step(view, &catalog->files, catalog->script, &steps[at]);
}

/* Returns the number of exchanges. */
static size_t find_data_files(struct catalog *catalog, struct view *view)
{
    const struct step *steps = catalog->script->steps;
    size_t count = 0;

    for (uint32_t at = catalog->slot->first; at; at = steps[at].next) {
        const struct meaning *meaning =
            view_follow_step(view, &catalog->files, catalog->script, &steps[at]);
        count += meaning != NULL;
        if (meaning && meaning->file && outcome_is_accepted(meaning->outcome) &&
            view->card.channels[meaning->channel].file == meaning->file &&
            (meaning_layout(meaning) == LAYOUT_BINARY || meaning_layout(meaning) == LAYOUT_RECORD))
            data_files_add(&catalog->files, meaning->file);
    }
    return count;
}

static bool continues(const struct entry *entry, const struct command *command, enum role role)
{
    const struct command *before = &entry->command;
    const bool same_header = before->parsed && command->parsed &&
                             memcmp(before->header, command->header, sizeof before->header) == 0;

    if (before->leads)
        return entry->meaning.outcome == CARD_DONE && same_header;
    if (role == ROLE_FETCH)
        return entry->meaning.outcome == CARD_MORE ||
               (entry->meaning.outcome == CARD_RESEND && entry->last != entry->main);
    return entry->meaning.outcome == CARD_RESEND && entry->last == entry->main && same_header &&
           bytes_match(before->data, command->data) && command->le != before->le &&
           (uint8_t)command->le == (uint8_t)entry->meaning.status;
}

static struct entry *begin_entry(struct making *making, uint32_t at, const struct command *command,
                                 const struct meaning *meaning)
{
    struct catalog *catalog = making->catalog;
    const uint32_t index = ++catalog->count, program = catalog->script->steps[at].origin.program;
    const size_t list = command_list(command);
    struct entry *entry = &catalog->entries[index];
    uint32_t *before = &making->last_own[program];

    *entry = (struct entry){.command = *command,
                            .meaning = *meaning,
                            .first = at,
                            .main = at,
                            .insertion = making->insertion,
                            .program = program,
                            .first_own = *before ? catalog->entries[*before].first_own : index};
    if (*before)
        catalog->entries[*before].next_own = index;
    *before = index;
    *(making->last_alike[list] ? &catalog->entries[making->last_alike[list]].next_alike
                               : &catalog->lists[list]) = index;
    making->last_alike[list] = index;
    return entry;
}

static void take_exchange(struct making *making, uint32_t at)
{
    struct catalog *catalog = making->catalog;
    const struct step *step = &catalog->script->steps[at];
    struct exchange exchange;
    const struct command command =
        command_read(&making->view, step->name, step->argument,
                     script_bytes(catalog->script, step->tx), step->tx.cut, &exchange);
    const struct meaning *meaning =
        view_follow_step(&making->view, &catalog->files, catalog->script, step);
    const bool transmits = step->name == IFDTRACE_TRANSMIT_TO_ICC;
    uint32_t *open = &making->open[meaning->channel];
    struct entry *entry = &catalog->entries[*open];

    if (transmits && *open && entry->program == step->origin.program &&
        continues(entry, &command, meaning->role)) {
        catalog->next_part[entry->last] = at;
        if (entry->command.leads) {
            entry->command = command;
            entry->main = at;
        }
    } else {
        entry = begin_entry(making, at, &command, meaning);
        *open = transmits ? catalog->count : *open;
    }
    entry->last = at;
    entry->meaning.outcome = meaning->outcome;
    entry->meaning.status = meaning->status;
    if (!entry->command.context.application && !meaning->by_name) /* the command may prove it */
        entry->command.context.application =
            making->view.card.channels[meaning->channel].application;
    if (!entry->flawed && (step->rx.masked || step->rx.cut || step->result == IFDTRACE_UNKNOWN))
        entry->flawed = at;
}

static struct ifdtrace_bytes data_of(const struct script *script, const struct step *step)
{
    struct apdu apdu = {0};

    (void)apdu_parse(script_bytes(script, step->tx), &apdu);
    return apdu.data;
}

static struct ifdtrace_bytes body_of(const struct script *script, const struct step *step)
{
    return apdu_body(script_bytes(script, step->rx));
}

/* Joins a part of each of these steps of an entry. False without memory. */
static bool join(const struct catalog *catalog, uint32_t first, uint32_t last,
                 struct ifdtrace_bytes (*part_of)(const struct script *, const struct step *),
                 struct ifdtrace_bytes *whole)
{
    const struct script *script = catalog->script;
    size_t size = 0, done = 0;

    for (uint32_t at = first; at && at <= last; at = catalog->next_part[at])
        size += part_of(script, &script->steps[at]).size;
    uint8_t *data = calloc(size + 1, 2);
    *whole = (struct ifdtrace_bytes){data, data ? data + size : NULL, size};
    for (uint32_t at = first; data && at && at <= last; at = catalog->next_part[at]) {
        const struct ifdtrace_bytes part = part_of(script, &script->steps[at]);
        for (size_t i = 0; i < part.size; i++, done++) {
            data[done] = part.data[i];
            data[size + done] = bytes_at(part, i) < 0;
        }
    }
    return data != NULL;
}

static bool finish_entry(struct catalog *catalog, uint32_t index)
{
    struct entry *entry = &catalog->entries[index], *next = &catalog->entries[entry->next_own];

    entry->gap = gap_after(catalog->script, entry->last, entry->next_own ? next->first : 0);
    if (entry->next_own)
        next->last_reset = entry->gap.reset ? index : entry->last_reset;
    entry->body = body_of(catalog->script, &catalog->script->steps[entry->main]);
    entry->own_data = entry->first != entry->main;
    if (entry->own_data && !join(catalog, entry->first, entry->main, data_of, &entry->command.data))
        return false;
    entry->own_body = entry->main != entry->last;
    return !entry->own_body || join(catalog, entry->main, entry->last, body_of, &entry->body);
}

static void take_steps(struct making *making)
{
    const struct catalog *catalog = making->catalog;

    for (uint32_t at = catalog->slot->first; at; at = catalog->script->steps[at].next) {
        const struct step *step = &catalog->script->steps[at];
        if (is_exchange_call(step->name)) {
            take_exchange(making, at);
        } else if (step->name == IFDTRACE_ICC_PRESENCE || step->name == IFDTRACE_POWER_ICC) {
            view_follow_step(&making->view, &catalog->files, catalog->script, step);
            memset(making->open, 0, sizeof making->open);
            making->insertion = step->name == IFDTRACE_ICC_PRESENCE ? at : making->insertion;
        }
    }
}

bool catalog_make(struct catalog *catalog, const struct script *script,
                  const struct script_slot *slot)
{
    struct making making = {.catalog = catalog};

    *catalog = (struct catalog){.script = script, .slot = slot};
    catalog->entries = calloc(find_data_files(catalog, &making.view) + 1, sizeof(struct entry));
    catalog->next_part = calloc(script->step_count + 1, sizeof(uint32_t));
    making.last_own = calloc(script->program_count, sizeof(uint32_t));
    making.view = (struct view){0};

    bool fine = catalog->entries && catalog->next_part && making.last_own;
    if (fine)
        take_steps(&making);
    for (uint32_t i = 1; fine && i <= catalog->count; i++)
        fine = finish_entry(catalog, i);
    free(making.last_own);
    return fine;
}

static void free_joined(struct ifdtrace_bytes bytes)
{
    free((void *)(uintptr_t)bytes.data); // NOLINT(performance-no-int-to-ptr): it drops the const
}

void catalog_free(struct catalog *catalog)
{
    for (uint32_t i = 1; i <= catalog->count; i++) {
        if (catalog->entries[i].own_data)
            free_joined(catalog->entries[i].command.data);
        if (catalog->entries[i].own_body)
            free_joined(catalog->entries[i].body);
    }
    free(catalog->entries);
    free(catalog->next_part);
}
