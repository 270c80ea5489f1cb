
#include "decoder/base/base.h"
#include "decoder/import/pcscd/errors/errors.h"
#include "decoder/import/pcscd/parts.h"

#include <stdlib.h>

/* libccid's own line takes the place of the note that its frame gave, and keeps that one's code. */
static bool restates_frame(struct held_notes *notes, const struct log_error *error)
{
    struct held_note *last = notes->count > 0 ? &notes->list[notes->count - 1] : NULL;

    if (!last || !last->code || !error->of_reader || last->restated)
        return false;
    last->restated = true;
    free(last->text);
    last->text = must_copy(error->text);
    return true;
}

static void take_driver_error(struct builder *builder, struct call *call,
                              const struct log_error *error)
{
    struct held_notes *notes = call ? &call->notes : &builder->thread->loose;

    if (usb_place_in(error->text))
        builder->usb_place = usb_place_in(error->text);
    if (!restates_frame(notes, error))
        builder_hold_note(builder, notes,
                          (struct held_note){.moment = builder->now,
                                             .level = error->level,
                                             .topic = error->topic,
                                             .of_open = error->of_open,
                                             .of_escape = error->of_escape,
                                             .text = must_copy(error->text)});
}

static void take_daemon_error(struct builder *builder, const struct entry *entry,
                              const struct log_error *error)
{
    struct pcscd_state *state = builder->state;
    const struct connection *connection = clients_asking(builder, NO_CALL);
    const struct pcsc_result *result = entry->pattern ? pcsc_result_in(entry->rest) : NULL;
    struct log_note note = {.name = IFDTRACE_DAEMON_LOG,
                            .level = error->level,
                            .code = result ? result->code : error->code,
                            .topic = result ? TOPIC_RESULT : error->topic,
                            .text = error->text,
                            .client = connection ? &connection->client : NULL,
                            .reader = connection ? connection->reader : NULL};

    result = pcsc_result_of(note.code);
    if (result ? result->driver_result && builder->thread->failed
               : builder->thread->failed && (entry->pattern && !error->topic))
        note.topic = TOPIC_CONSEQUENCE;
    state->last_result = note.code;
    builder_note(builder, &note);
}

void pcscd_finish(struct builder *builder, void *memory)
{
    struct pcscd_state *state = memory;

    for (struct port *port = state->ports; port < state->ports + PCSCD_MAX_PORTS; port++) {
        builder_close(builder, &port->parked);
        transfer_free(&port->transfer);
        dump_free(&port->stream);
    }
    for (size_t i = 0; i < PCSCD_MAX_CLIENTS; i++)
        state->connections[i].calls = 0;
}

/* A journal holds one pcscd after another, and each numbers its readers and clients afresh. */
static void start_process(struct builder *builder, uint64_t process)
{
    struct pcscd_state *state = builder->state;

    if (state->process == 0) {
        state->process = process;
        return;
    }
    builder_break(builder, true);
    *state = (struct pcscd_state){.process = process};
    for (size_t i = 0; i < LOG_MAX_READERS; i++)
        builder->events.readers.list[i].live = false;
    for (size_t i = 0; i < BUILDER_MAX_THREADS; i++) {
        builder->threads[i].reader = NULL;
        builder->threads[i].many_readers = false;
    }
}

void pcscd_take(struct builder *builder, const struct entry *entry)
{
    const struct pattern *pattern = entry->pattern;
    const struct pcscd_state *state = builder->state;
    struct log_error error;

    if (entry->process && entry->process != state->process)
        start_process(builder, entry->process);
    if (pattern && pattern->flags & FRAME) {
        frames_take(builder, entry);
        return;
    }
    struct call *call = pcscd_call_in_progress(builder);
    const bool is_error =
        !(pattern && pattern->flags & (VERBOSE | LIBCCID | BEFORE)) &&
        pcscd_error(entry->message, call && call->name == IFDTRACE_CREATE_CHANNEL_BY_NAME, &error);
    if (is_error && error.of_driver)
        take_driver_error(builder, call, &error);
    const bool in_call = pattern && pcscd_take_pattern(builder, entry);
    if (is_error && !error.of_driver && !in_call)
        take_daemon_error(builder, entry, &error);
    if (is_error && call && !pattern)
        pcscd_close_if_done(builder, call);
    if (!pattern && !is_error)
        hotplug_take(builder, entry);
}
