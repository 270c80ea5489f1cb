#include "decoder/input/registry.h"

#include "decoder/base/base.h"
#include "trace/event.h"
#include "trace/names.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

const struct machine *registry_machine(struct registry *registry, const char *name)
{
    struct pool *pool = &registry->pool;

    for (size_t i = registry->machines.count; i-- > 0;)
        if (strcmp(registry->machines.items[i]->name, name) == 0)
            return registry->machines.items[i];
    struct machine *machine = pool_alloc(pool, sizeof(*machine));
    *machine = (struct machine){registry->machines.count, pool_string(pool, name)};
    return *POOL_APPEND(pool, &registry->machines) = machine;
}

struct open_run *registry_find_run(const struct registry *registry, const struct machine *machine,
                                   const struct header *header)
{
    const char *id = header_get(header, "run");

    for (struct open_run *run = registry->runs; id && run; run = run->next)
        if (run->run.machine == machine && string_equal(id, header_get(&run->run.header, "run")))
            return run;
    return NULL;
}

struct open_run *registry_add_run(struct registry *registry, const struct machine *machine,
                                  const struct header *header)
{
    struct open_run **last = &registry->runs;

    while (*last)
        last = &(*last)->next;
    struct open_run *run = *last = must_alloc(sizeof(*run));
    run->run.serial = ++registry->serial;
    run->run.machine = machine;
    run->run.header.size = header->size;
    memcpy(run->run.header.text, header->text, header->size);
    registry->run_count++;
    return run;
}

static char *reader_id(const struct slot *slot)
{
    const char *target = header_get(&slot->run->header, "target");
    const unsigned number = slot->lun & 0xFFFF;
    const bool has_address = slot->device || slot->channel != IFDTRACE_UNKNOWN;

    if (slot->given_name && !(has_address && header_get(&slot->run->header, "recorder")))
        return must_copy(slot->given_name);
    if (slot->lun == IFDTRACE_NO_LUN)
        return must_copy(slot->run->imported ? "unknown reader" : "all readers");
    if (!has_address)
        return must_format("%04X:%04X", (unsigned)(slot->lun >> 16), number);
    char *name = slot->device ? must_copy(slot->device)
                              : must_format("%s%schannel %" PRId64, target ? basename(target) : "",
                                            target ? " " : "", slot->channel);
    if (number == 0)
        return name;
    char *with_slot = must_format("%s slot %u", name, number);
    free(name);
    return with_slot;
}

static bool is_reader(const struct reader *reader, const struct slot *slot, const char *id)
{
    return reader->machine == slot->run->machine && strcmp(reader->id, id) == 0 &&
           strcmp(reader->name, slot->given_name ? slot->given_name : id) == 0;
}

static void add_reader(struct registry *registry, const struct slot *slot, const char *id)
{
    struct reader *reader = pool_alloc(&registry->pool, sizeof(*reader));

    *reader = (struct reader){
        .index = registry->reader_count,
        .machine = slot->run->machine,
        .name = pool_string(&registry->pool, slot->given_name ? slot->given_name : id),
        .id = pool_string(&registry->pool, id)};
    reader->given_name = slot->given_name ? reader->name : NULL;
    registry->readers[registry->reader_count++] = reader;
}

static bool name_slot(struct registry *registry, struct slot *slot)
{
    char *id = reader_id(slot);
    size_t at = 0;

    while (at < registry->reader_count && !is_reader(registry->readers[at], slot, id))
        at++;
    if (at == registry->reader_count && at < INPUT_MAX_READERS)
        add_reader(registry, slot, id);
    free(id);
    if (at == INPUT_MAX_READERS) {
        registry->refusal = "more than the limit of 8192 readers";
        return false;
    }
    slot->reader = registry->readers[at];
    return true;
}

static struct open_slot *find_slot(struct registry *registry, struct open_run *run, uint32_t lun)
{
    struct open_slot **last = &run->slots;

    for (; *last; last = &(*last)->next)
        if ((*last)->slot.lun == lun)
            return *last;
    bool *free_place = memchr(registry->taken, 0, sizeof(registry->taken));
    if (!free_place) {
        registry->refusal = "more than the limit of 1024 slots are open at one time";
        return NULL;
    }
    *free_place = true;
    *last = must_alloc(sizeof(**last));
    (*last)->slot = (struct slot){.index = (size_t)(free_place - registry->taken),
                                  .serial = ++registry->serial,
                                  .run = &run->run,
                                  .lun = lun,
                                  .channel = IFDTRACE_UNKNOWN,
                                  .card = &(*last)->mask.card};
    return *last;
}

static void replace(char **text, const char *value)
{
    free(*text);
    *text = value && *value ? must_copy(value) : NULL;
}

/* An open starts afresh; a Reader note adds to what is known. */
static void describe(struct slot *slot, const struct ifdtrace_event *event)
{
    const bool opens = event->kind == IFDTRACE_CALL;
    const char *device = ifdtrace_text(event, IFDTRACE_DEVICE);
    const char *name = ifdtrace_text(event, IFDTRACE_READER_NAME);
    const int64_t channel = ifdtrace_number(event, IFDTRACE_CHANNEL);
    const bool other_device =
        opens && slot->device && (!device || strcmp(device, slot->device) != 0);

    if (name || other_device)
        replace(&slot->given_name, name);
    if (device || opens)
        replace(&slot->device, device);
    if (channel != IFDTRACE_UNKNOWN || opens)
        slot->channel = channel;
    slot->reader = NULL;
}

/* What `check` saw of a reader names it, but says nothing of its state. */
static void name_by_fact(struct slot *slot, const struct ifdtrace_event *fact)
{
    replace(&slot->given_name, ifdtrace_text(fact, IFDTRACE_READER_NAME));
    replace(&slot->device, ifdtrace_text(fact, IFDTRACE_DEVICE));
}

static bool describes_reader(const struct ifdtrace_event *event)
{
    return event->kind != IFDTRACE_RETURN &&
           (is_open_call(event->name) || event->name == IFDTRACE_READER);
}

struct open_slot *registry_follow(struct registry *registry, struct open_run *run,
                                  const struct ifdtrace_event *event)
{
    struct open_slot *open = find_slot(registry, run, event->lun);

    if (!open)
        return NULL;
    if (describes_reader(event))
        describe(&open->slot, event);
    else if (event->name == IFDTRACE_FACT && !open->slot.reader)
        name_by_fact(&open->slot, event);
    return open->slot.reader || name_slot(registry, &open->slot) ? open : NULL;
}

void registry_number(struct registry *registry, const struct reader *reader)
{
    if (reader->number == 0)
        registry->readers[reader->index]->number = ++registry->numbered_readers;
}

void registry_remove_run(struct registry *registry, struct open_run *run)
{
    struct open_run **link = &registry->runs;

    while (*link != run)
        link = &(*link)->next;
    *link = run->next;
    registry->run_count--;
    for (struct open_slot *open = run->slots, *next; open; open = next) {
        next = open->next;
        registry->taken[open->slot.index] = false;
        free(open->slot.device);
        free(open->slot.given_name);
        free(open);
    }
    client_table_free(&run->run.clients);
    free(run);
}

void registry_free(struct registry *registry)
{
    while (registry->runs)
        registry_remove_run(registry, registry->runs);
    pool_free(&registry->pool);
    memset(registry, 0, sizeof(*registry));
}
