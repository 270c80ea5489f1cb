#include "decoder/import/programs/exchange.h"

#include "decoder/base/base.h"
#include "decoder/import/ccid.h"
#include "decoder/import/outcome.h"

#include <debuglog.h>
#include <stdio.h>

#define LINES_OF_A_MESSAGE 12

/* An exception is printed apart from the log that has its command. */
static struct call *call_of_other_log(struct builder *builder)
{
    for (struct thread *each = builder->threads; each < builder->threads + BUILDER_MAX_THREADS;
         each++)
        if (each != builder->thread && each->calls[IFDTRACE_TRANSMIT_TO_ICC].open &&
            !each->calls[IFDTRACE_TRANSMIT_TO_ICC].step)
            return &each->calls[IFDTRACE_TRANSMIT_TO_ICC];
    return NULL;
}

static void take_failure(struct builder *builder, const struct entry *entry,
                         const struct wording_match *match)
{
    const struct program_line *row = entry->pattern;
    const struct pcsc_result *result =
        row->result ? pcsc_result_of(row->result) : pcsc_result_in(entry->message);
    struct call *calls = builder->thread->calls;
    const bool waits = calls[IFDTRACE_TRANSMIT_TO_ICC].open || calls[IFDTRACE_CONTROL].open;
    const bool in_exchange = row->action == LINE_EXCHANGE_FAILS ||
                             strstr(entry->message, "SCardTransmit") ||
                             strstr(entry->message, "Failed to transmit");
    struct call *other = in_exchange && !waits ? call_of_other_log(builder) : NULL;
    char text[2 * WORDING_MAX_TEXT];

    snprintf(text, sizeof(text), "%s%s%s", match->text, result && !row->result ? ": " : "",
             result && !row->result ? result->name : "");
    /* Waiting for a change ends in a timeout, and scdaemon asks each reader for a PIN pad. */
    if ((result && result->code == PCSC_CODE(SCARD_E_TIMEOUT) && text_has(text, "tatus")) ||
        (!waits && text_has(text, "ontrol")))
        outcome_error(builder, TOPIC_ROUTINE, result ? result->code : 0, text);
    else if (other)
        outcome_pcsc_failure(builder, other, result, text);
    else if (in_exchange && !waits && outcome_call_failed(builder) &&
             builder->last_caller != builder->thread)
        outcome_error(builder, TOPIC_CONSEQUENCE, result ? result->code : 0, text);
    else
        outcome_pcsc_failure(builder,
                             waits || (in_exchange && result && result->driver_result)
                                 ? builder_exchange(builder)
                                 : NULL,
                             result, text);
}

static void take_error(struct builder *builder, const struct program_line *row,
                       const struct wording_match *match)
{
    const struct wording_value *step = &match->values[0];
    char text[sizeof(match->text)];

    copy_cut(text, sizeof(text), match->text);
    if (row->flags & NAMES_STEP)
        snprintf(text, sizeof(text), "%.*s failed", (int)(step->end - step->start), step->start);
    builder_close(builder, &builder->thread->calls[IFDTRACE_CONTROL]);
    outcome_error(builder,
                  row->flags & REPEATS && outcome_was_bad(builder) ? TOPIC_CONSEQUENCE : row->topic,
                  0, text);
}

/* Where the exchange itself was not pasted, this is all that is known of it. */
static void take_refusal(struct builder *builder, const struct wording_match *match)
{
    const int64_t status = match->values[match->count - 1].number;
    const uint8_t bytes[] = {(uint8_t)(status >> 8), (uint8_t)status};

    if (!builder->last_caller || builder->last_caller->status != status) {
        struct call *call = builder_exchange(builder);
        dump_append(&call->rx, bytes_of(bytes, sizeof(bytes)));
        builder_end(builder, call, IFD_SUCCESS);
        builder_close(builder, call);
    }
    outcome_error(builder, TOPIC_CONSEQUENCE, 0, match->text);
}

static bool tries_next_voltage(struct builder *builder)
{
    const struct entry *entry;

    for (size_t ahead = 0; ahead < LINES_OF_A_MESSAGE && (entry = builder_next(builder, &ahead));)
        if (text_has(entry->message, "PC_to_RDR_IccPowerOn"))
            return true;
    return false;
}

static void take_reader_error(struct builder *builder, int64_t error)
{
    const struct program_state *state = builder->state;
    struct call *call = &builder->thread->calls[IFDTRACE_TRANSMIT_TO_ICC];
    char words[64];

    if (state->ccid_status < 0 || !(state->ccid_status & CCID_FAILED) || error < 0 ||
        (state->powers_up ? tries_next_voltage(builder) : !call->open))
        return;
    if (state->powers_up)
        call = builder_open_known(builder, IFDTRACE_POWER_ICC);
    ccid_error_words((uint8_t)error, words, sizeof(words));
    builder_hold_note(builder, &call->notes,
                      (struct held_note){.moment = builder->now,
                                         .level = PCSC_LOG_ERROR,
                                         .code = (state->ccid_status & 0xFF) << 8 | (error & 0xFF),
                                         .text = must_copy(words)});
    if (!state->powers_up)
        return;
    call->detail = IFD_POWER_UP;
    builder_end(builder, call, IFD_ERROR_POWER_ACTION);
    builder_close(builder, call);
}

void failure_take_line(struct builder *builder, const struct entry *entry,
                       const struct wording_match *match)
{
    const struct program_line *row = entry->pattern;
    struct program_state *state = builder->state;

    switch (row->action) {
    case LINE_CCID_COMMAND:
        state->powers_up = text_starts(match->values[0].start, "IccPowerOn");
        state->ccid_status = 0;
        break;
    case LINE_CCID_STATUS:
        state->ccid_status = match->values[1].number;
        break;
    case LINE_CCID_ERROR:
        take_reader_error(builder, match->values[1].number);
        break;
    case LINE_WAITS:
        if (!text_has(entry->rest, "found one") && !builder_next(builder, &(size_t){0}))
            outcome_error(builder, TOPIC_NO_READERS, 0, "Waiting for the first reader");
        break;
    case LINE_REFUSED:
        take_refusal(builder, match);
        break;
    case LINE_ERROR:
        take_error(builder, row, match);
        break;
    default:
        take_failure(builder, entry, match);
    }
}
