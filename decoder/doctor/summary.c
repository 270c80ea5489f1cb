#include "decoder/doctor/summary.h"

#include "decoder/base/base.h"
#include "decoder/explain/explain.h"
#include "decoder/explain/words.h"
#include "trace/event.h"
#include "trace/hash.h"

#include <stdio.h>
#include <stdlib.h>

#define LONGEST_TIME (INT64_MAX / 4) /* so that sums of times cannot overflow */

static void take_head(struct summary *summary, struct ifdtrace_bytes bytes, bool cut)
{
    size_t size = bytes.size < sizeof summary->head ? bytes.size : sizeof summary->head;

    for (size_t i = 0; bytes.masked && i < size; i++)
        if (bytes.masked[i])
            size = i;
    if (size > 0)
        memcpy(summary->head, bytes.data, size);
    summary->head_size = (uint8_t)size;
    summary->cut = cut;
}

static void take_command(struct summary *summary, const struct record *record)
{
    struct apdu apdu;
    const enum apdu_shape shape = apdu_parse(record->tx, &apdu);

    take_head(summary, record->tx, record->tx_cut);
    if (shape == APDU_NO_HEADER)
        return;
    summary->cla = apdu.cla;
    summary->ins = apdu.ins;
    summary->p1 = apdu.p1;
    summary->p2 = apdu.p2;
    summary->extended = apdu.extended && (shape != APDU_BAD_LENGTH || record->tx_cut);
    /* The masker hides a wrong Lc that may be a PIN's digit; the card's answer then tells. */
    summary->malformed = !record->tx_cut &&
                         (shape == APDU_BAD_LENGTH ||
                          (shape == APDU_UNKNOWN && summary->meaning.outcome == CARD_WRONG_LENGTH));
    summary->le = record->tx_cut ? 0 : apdu.le;
}

static void take_atr(struct summary *summary, struct ifdtrace_bytes atr, bool cut)
{
    take_head(summary, atr, cut || bytes_any_masked(atr));
    summary->rx_size = (uint32_t)atr.size;
}

static int64_t bounded(int64_t us)
{
    return us < -LONGEST_TIME || us > LONGEST_TIME ? IFDTRACE_UNKNOWN : us;
}

/* People leave `us` out of a trace that they write; the times of an imported log may be coarse. */
static int64_t duration_of(const struct record *record)
{
    if (record->us != IFDTRACE_UNKNOWN || !record->call || !record->reply ||
        record->slot->run->imported || bounded(record->call->time) == IFDTRACE_UNKNOWN ||
        bounded(record->reply->time) == IFDTRACE_UNKNOWN)
        return record->us;
    return record->reply->time - record->call->time;
}

static void take_particulars(struct summary *summary, const struct record *record)
{
    const enum ifdtrace_name name = record->name;

    if (name == IFDTRACE_TRANSMIT_TO_ICC)
        take_command(summary, record);
    else if (name == IFDTRACE_CONTROL)
        take_head(summary, record->tx, record->tx_cut);
    else if (name == IFDTRACE_POWER_ICC)
        take_atr(summary, record->rx, record->rx_cut);
    else if (name == IFDTRACE_READER)
        take_atr(summary, record->tx, record->tx_cut);
    else if (name == IFDTRACE_POLLS)
        summary->result = ifdtrace_number(record->call, IFDTRACE_RESULT);

    if (name == IFDTRACE_CONTROL || name == IFDTRACE_POWER_ICC ||
        name == IFDTRACE_SET_PROTOCOL_PARAMETERS)
        summary->detail = ifdtrace_number(record->call, argument_key(name));
    else if (name == IFDTRACE_POLLS)
        summary->detail = ifdtrace_number(record->call, IFDTRACE_COUNT);
    else if (name == IFDTRACE_SUSPEND || name == IFDTRACE_CLOCK_STEP)
        summary->detail = bounded(ifdtrace_number(record->call, IFDTRACE_US));
}

void summary_take(struct summary *summary, const struct record *record, uint64_t order)
{
    const bool replied = record->reply && record->reply_file == record->file;
    const bool is_call = record->kind == RECORD_CALL;

    *summary = (struct summary){
        .order = order,
        .file = record->file,
        .line = record->line,
        .reply_line = replied && record->reply_line > record->line ? record->reply_line : 0,
        .time = record->time,
        .clock = bounded(record->clock),
        .us = is_call ? bounded(duration_of(record)) : IFDTRACE_UNKNOWN,
        .result = is_call ? record->result : IFDTRACE_UNKNOWN,
        .detail = IFDTRACE_UNKNOWN,
        .name = record->name,
        .meaning = record->meaning,
        .tx_size = (uint32_t)record->tx.size,
        .rx_size = (uint32_t)record->rx.size,
    };
    if (record->client)
        summary->client = *record->client;
    if (record->kind != RECORD_SLOT_END)
        take_particulars(summary, record);
}

const char *summary_program(const struct summary *summary, const char *unknown,
                            char text[CLIENT_WORDS_SIZE])
{
    struct out safe = {0};

    if (!summary_has_program(summary))
        return unknown;
    client_words(&summary->client, text);
    out_safe(&safe, text);
    copy_cut(text, CLIENT_WORDS_SIZE, out_string(&safe));
    out_close(&safe);
    return text;
}

unsigned program_variant(const struct summary *summary)
{
    return (unsigned)hash_bytes(HASH_START, summary->client.program,
                                strlen(summary->client.program));
}

const char *summary_secret(const struct summary *command, char text[SECRET_WORDS_SIZE])
{
    const struct meaning *meaning = &command->meaning;
    const char *kind = secret_name(meaning->secret);

    if (meaning->reference < 0)
        return meaning->control ? "PIN from the PIN pad" : kind;
    const char *name =
        application_name(meaning->application, meaning->secret == SECRET_KEY ? KEYS : PINS,
                         (uint32_t)meaning->reference);
    if (name && meaning->role != ROLE_UNBLOCK)
        return name;
    if (!name && meaning->reference == 0)
        return kind;
    if (name)
        snprintf(text, SECRET_WORDS_SIZE, "%s for the %s", kind, name);
    else
        snprintf(text, SECRET_WORDS_SIZE, "%s (reference %02X)", kind, meaning->reference);
    return text;
}

int64_t time_between(const struct summary *earlier, const struct summary *later)
{
    if (earlier->clock == IFDTRACE_UNKNOWN || later->clock == IFDTRACE_UNKNOWN)
        return IFDTRACE_UNKNOWN;
    return later->clock - earlier->clock - (earlier->us > 0 ? earlier->us : 0);
}

bool known_within(const struct summary *earlier, const struct summary *later, int64_t us)
{
    const int64_t between = time_between(earlier, later);
    /* Calls can overlap, but where one ends before the other starts, the clock was set back. */
    const int64_t overlap = (earlier->us > 0 ? earlier->us : 0) + (later->us > 0 ? later->us : 0);

    return between != IFDTRACE_UNKNOWN && between <= us && between >= -overlap - US_PER_SECOND;
}

bool known_apart(const struct summary *earlier, const struct summary *later, int64_t us)
{
    return time_between(earlier, later) != IFDTRACE_UNKNOWN && !known_within(earlier, later, us);
}

/* The call's input again, with what was not kept as masked bytes. */
static void describe_call(const struct summary *summary, struct out *out)
{
    const bool has_input = is_exchange_call(summary->name);
    const size_t size = has_input ? summary->tx_size : 0, kept = has_input ? summary->head_size : 0;
    const size_t header = summary->extended ? 7 : 5;
    uint8_t *data = must_alloc(2 * size + 1);
    const struct ifdtrace_bytes input = {data, data + size, size};

    memcpy(data, summary->head, kept);
    memset(data + size + kept, 1, size - kept);
    explain_call_alone(summary->name, summary->detail, input, &summary->meaning, out);
    if (summary->name == IFDTRACE_TRANSMIT_TO_ICC && size > 0) {
        out_text(out, " [");
        out_hex(out, bytes_slice(input, 0, header), true);
        out_text(out, size > header || summary->cut ? " ...]" : "]");
    }
    free(data);
}

static const struct name note_words[] = {
    {IFDTRACE_POLLS, "repeated polls"},
    {IFDTRACE_DRIVER_LOG, "a call that the input does not show"},
    {IFDTRACE_READER, "the card in the reader"},
    {IFDTRACE_SUSPEND, "the machine slept"},
    {IFDTRACE_CLOCK_STEP, "the clock was set"},
    {IFDTRACE_DROPPED, "events were dropped"},
    {IFDTRACE_DAMAGED, "the input is damaged"},
    {0, NULL},
};

void summary_call(const struct summary *summary, struct out *out)
{
    const char *words = name_of(note_words, summary->name);
    const int64_t detail = summary->detail;

    if (summary->name < IFDTRACE_DRIVER_LOG) {
        describe_call(summary, out);
        return;
    }
    out_text(out, words ? words : "a note");
    if (detail == IFDTRACE_UNKNOWN)
        return;
    if (summary->name == IFDTRACE_POLLS) {
        out_format(out, " (%lld)", (long long)detail);
    } else if (summary->name == IFDTRACE_SUSPEND || summary->name == IFDTRACE_CLOCK_STEP) {
        out_text(out, summary->name == IFDTRACE_SUSPEND ? " for "
                      : detail < 0                      ? " back by "
                                                        : " forward by ");
        out_duration(out, detail < 0 ? -detail : detail);
    }
}

static void describe_result(const struct summary *summary, struct out *out)
{
    const char *name = ifdtrace_result_text(summary->result);

    if (name)
        out_format(out, "%s (%lld)", name, (long long)summary->result);
    else
        out_format(out, "error %lld", (long long)summary->result);
    if (summary->us >= 0) {
        out_text(out, " after ");
        out_duration(out, summary->us);
    }
}

void summary_outcome(const struct summary *summary, struct out *out)
{
    const bool has_atr = summary->name == IFDTRACE_POWER_ICC || summary->name == IFDTRACE_READER;

    if (is_failure(summary->result)) {
        describe_result(summary, out);
    } else if (summary->meaning.status >= 0) {
        out_format(out, "%02X %02X, ", summary->meaning.status >> 8,
                   summary->meaning.status & 0xFF);
        if (summary->made_up)
            out_text(out, "which is not the card's answer");
        else if (!is_status_word(summary->meaning.status))
            out_text(out, "which is no status word");
        else
            explain_status(&summary->meaning, out);
    } else if (has_atr && summary->head_size > 0) {
        out_text(out, "ATR ");
        out_hex(out, summary_head(summary), true);
    } else if (summary->result == IFD_SUCCESS) {
        out_text(out, "success");
        if (summary->name == IFDTRACE_TRANSMIT_TO_ICC)
            say_count(out, summary->rx_size, "byte");
    }
}

void summary_line(const struct summary *summary, struct out *out)
{
    char who[CLIENT_WORDS_SIZE];
    const char *program = summary_program(summary, NULL, who);

    summary_call(summary, out);
    if (program)
        out_format(out, " by %s", program);
    out_text(out, ": ");
    const size_t before = out->size;
    summary_outcome(summary, out);
    if (out->size == before)
        out->size -= 2;
}

void summary_quote(const struct summary *summary, const char *text, struct out *out)
{
    static const struct name speakers[] = {{IFDTRACE_DAEMON_LOG, "pcscd says"},
                                           {IFDTRACE_PROGRAM_LOG, "the program says"},
                                           {IFDTRACE_SYSTEM_LOG, "the system says"},
                                           {IFDTRACE_FACT, "check saw"},
                                           {0, NULL}};
    const char *speaker = name_of(speakers, summary->name);

    if (summary->name == IFDTRACE_DROPPED || summary->name == IFDTRACE_DAMAGED)
        summary_call(summary, out);
    else
        out_text(out, speaker ? speaker : "the driver says");
    out_safely(out, ": %s", text);
}
