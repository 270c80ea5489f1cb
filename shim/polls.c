#include "shim/polls.h"

#include "shim/journal.h"
#include "trace/event.h"
#include "trace/hash.h"
#include "trace/text/calendar.h"

#include <string.h>

#define COUNT_PERIOD (3600 * US_PER_SECOND)

static const enum ifdtrace_name functions[] = {IFDTRACE_ICC_PRESENCE, IFDTRACE_POLL};

typedef void writer(const struct ifdtrace_event *event);

bool polls_include(enum ifdtrace_name name)
{
    return name == functions[0] || name == functions[1];
}

static size_t kind_of(const struct call *call)
{
    return call->event.name == functions[1];
}

void driver_log_note(struct ifdtrace_event *note, const struct call *call, int64_t time,
                     int priority, const char *text)
{
    note_init(note, IFDTRACE_DRIVER_LOG, time, IFDTRACE_NO_LUN);
    if (call) {
        note->lun = call->event.lun;
        note->call = call->event.call;
    }
    ifdtrace_set_number(note, IFDTRACE_LEVEL, priority);
    ifdtrace_set_text(note, IFDTRACE_TEXT, text);
}

bool polls_hold_message(struct call *call, int64_t time, int priority, const char *text)
{
    const size_t size = strlen(text) + 1;

    call->message_hash = hash_wording(call->message_hash, text) + 1;
    if (!call->held || call->held_count == CALL_MAX_HELD || size > CALL_TEXT_SIZE)
        return false;
    struct held_message *message = &call->messages[call->held_count++];
    message->time = time;
    message->priority = priority;
    memcpy(message->text, text, size);
    return true;
}

bool polls_count(struct call *call, int64_t result, const struct moment *now)
{
    if (!call->held)
        return false;
    struct repeats *repeats = &call->slot->repeats[kind_of(call)];
    if (!repeats->known || repeats->result != result || repeats->messages != call->message_hash)
        return false;
    if (repeats->count++ == 0)
        repeats->since = now->steady;
    call->held = false;
    return true;
}

void polls_remember(const struct call *call, int64_t result)
{
    if (!call->slot || !polls_include(call->event.name))
        return;
    struct repeats *repeats = &call->slot->repeats[kind_of(call)];
    repeats->known = true;
    repeats->result = result;
    repeats->messages = call->message_hash;
}

static void write_count(const struct shim_slot *slot, size_t kind, int64_t time, writer *write)
{
    struct ifdtrace_event note;

    if (slot->repeats[kind].count == 0)
        return;
    note_init(&note, IFDTRACE_POLLS, time, slot->lun);
    ifdtrace_set_number(&note, IFDTRACE_FUNCTION, functions[kind]);
    ifdtrace_set_number(&note, IFDTRACE_COUNT, slot->repeats[kind].count);
    ifdtrace_set_number(&note, IFDTRACE_RESULT, slot->repeats[kind].result);
    write(&note);
}

static void settle_count(struct shim_slot *slot, size_t kind, int64_t time)
{
    write_count(slot, kind, time, journal_add);
    slot->repeats[kind].count = 0;
}

/* The calls come first: they began before any message that is still held. */
static void write_messages(const struct call *call, writer *write)
{
    struct ifdtrace_event note;

    for (size_t i = 0; i < call->held_count; i++) {
        const struct held_message *message = &call->messages[i];
        driver_log_note(&note, call, message->time, message->priority, message->text);
        write(&note);
    }
}

static bool counts_failures(const struct repeats *repeats)
{
    return repeats->count > 0 && repeats->result != IFD_SUCCESS &&
           repeats->result != IFD_ICC_PRESENT && repeats->result != IFD_ICC_NOT_PRESENT;
}

int64_t polls_before_held(const struct call *calls, int64_t time)
{
    while (calls && !calls->held)
        calls = calls->next;
    return calls ? calls->event.time : time;
}

void polls_release(struct call *calls, int64_t time)
{
    struct shim_slot *slot;

    /* Failures are evidence, and must not wait in memory while the file goes on. */
    for (size_t i = 0; (slot = slots_at(i)); i++)
        for (size_t kind = 0; kind < COUNT_OF(functions); kind++)
            if (counts_failures(&slot->repeats[kind]))
                settle_count(slot, kind, polls_before_held(calls, time));
    for (struct call *call = calls; call; call = call->next)
        if (call->held) {
            settle_count(call->slot, kind_of(call), call->event.time);
            journal_add(&call->event);
        }
    for (struct call *call = calls; call; call = call->next)
        if (call->held) {
            write_messages(call, journal_add);
            call->held = false;
        }
}

void polls_write_counts(const struct shim_slot *only, int64_t time)
{
    struct shim_slot *slot;

    for (size_t i = 0; (slot = slots_at(i)); i++)
        for (size_t kind = 0; kind < COUNT_OF(functions) && (!only || slot == only); kind++)
            settle_count(slot, kind, time);
}

bool polls_count_is_due(const struct shim_slot *slot, const struct moment *now)
{
    for (size_t kind = 0; kind < COUNT_OF(functions); kind++)
        if (slot->repeats[kind].count > 0 &&
            now->steady - slot->repeats[kind].since >= COUNT_PERIOD)
            return true;
    return false;
}

void polls_write_provisional(const struct call *calls, int64_t time)
{
    const struct shim_slot *slot;

    for (size_t i = 0; (slot = slots_at(i)); i++)
        for (size_t kind = 0; kind < COUNT_OF(functions); kind++)
            write_count(slot, kind, polls_before_held(calls, time), journal_add_provisional);
    for (const struct call *call = calls; call; call = call->next)
        if (call->held)
            journal_add_provisional(&call->event);
    for (const struct call *call = calls; call; call = call->next)
        if (call->held)
            write_messages(call, journal_add_provisional);
}
