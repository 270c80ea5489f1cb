#include "decoder/doctor/failure.h"

#include "decoder/doctor/knowledge/ccid_errors.h"

#include <debuglog.h>
#include <stdio.h>

static const char *note_text(const struct record *record)
{
    return record->kind == RECORD_NOTE ? ifdtrace_text(record->call, IFDTRACE_TEXT) : NULL;
}

unsigned clues_of(const struct record *record)
{
    unsigned clues = record->name == IFDTRACE_DRIVER_LOG ? clues_in(note_text(record)) : 0;

    for (size_t i = 0; i < record->log_count; i++)
        clues |= clues_in(record->logs[i].text);
    return clues;
}

static bool is_error(const char *text, int64_t level)
{
    const unsigned clues = clues_in(text);

    return text && !(clues & CLUE_HARMLESS) &&
           (clues || level == IFDTRACE_UNKNOWN || level >= PCSC_LOG_ERROR);
}

bool has_error_message(const struct record *record)
{
    bool found = is_error(note_text(record), ifdtrace_number(record->call, IFDTRACE_LEVEL));

    for (size_t i = 0; i < record->log_count && !found; i++)
        found = is_error(record->logs[i].text, record->logs[i].level);
    return found;
}

/* Where room is short, a message that adds a clue replaces one that says no more than others. */
static void add_remark(struct failure *failure, struct remark remark, const char *text)
{
    const unsigned clues = clues_in(text), telling = clues & ~(unsigned)CLUE_HARMLESS;
    const bool news = telling & ~failure->clues;
    size_t at = failure->remark_count;
    unsigned seen = CLUE_HARMLESS;

    for (size_t i = 0; i < FAILURE_MAX_REMARKS && at == FAILURE_MAX_REMARKS && news; i++) {
        if (!(failure->remarks[i].clues & ~seen) || i + 1 == FAILURE_MAX_REMARKS)
            at = i;
        seen |= failure->remarks[i].clues;
    }
    failure->clues |= telling;
    if (telling & CLUE_CCID_ERROR)
        failure->ccid_error = ccid_error_in_message(text);
    if (!text || at == FAILURE_MAX_REMARKS)
        return;
    failure->remark_count += at == failure->remark_count;
    failure->remarks[at] = remark;
    failure->remarks[at].clues = clues;
    copy_cut(failure->remarks[at].text, REMARK_SIZE, text);
}

struct failure failure_make(const struct summary *at, const struct record *record)
{
    struct remark remark = {.file = record->file, .line = record->line, .name = record->name};
    struct failure failure = {.at = *at, .count = 1, .last_time = at->time, .ccid_error = -1};

    add_remark(&failure, remark, note_text(record));
    for (size_t i = 0; i < record->log_count; i++) {
        remark.line = record->logs[i].line;
        add_remark(&failure, remark, record->logs[i].text);
    }
    return failure;
}

void failure_absorb(struct failure *failure, const struct failure *earlier)
{
    for (size_t i = 0; i < earlier->remark_count; i++)
        add_remark(failure, earlier->remarks[i], earlier->remarks[i].text);
    failure->clues |= earlier->clues;
}

const char *failure_remark(const struct failure *failure, unsigned clues)
{
    for (size_t i = 0; i < failure->remark_count; i++)
        if (failure->remarks[i].clues & clues)
            return failure->remarks[i].text;
    return NULL;
}

const char *failure_reason(const struct failure *failure)
{
    const char *text = failure_remark(failure, ~(unsigned)(CLUE_HARMLESS | CLUE_POWER));

    for (size_t i = 0; !text && i < failure->remark_count; i++)
        if (!(failure->remarks[i].clues & CLUE_HARMLESS) || i + 1 == failure->remark_count)
            text = failure->remarks[i].text;
    return text;
}

/* Alike in all that a rule looks at. */
static bool alike(const struct failure *a, const struct failure *b)
{
    return a->at.name == b->at.name && a->at.result == b->at.result && a->clues == b->clues &&
           a->ccid_error == b->ccid_error && a->at.detail == b->at.detail &&
           a->at.tx_size == b->at.tx_size && a->at.le == b->at.le && a->at.cla == b->at.cla &&
           a->at.malformed == b->at.malformed && a->card_absent == b->card_absent &&
           failure_is_slow(a) == failure_is_slow(b);
}

bool queue_add(struct queue *queue, const struct failure *failure)
{
    struct failure *last = queue->count ? &queue->items[queue->count - 1] : NULL;

    if (last && alike(last, failure)) {
        last->count += failure->count;
        last->last_time = failure->last_time;
        return true;
    }
    if (queue->count == QUEUE_SIZE)
        return false;
    queue->items[queue->count++] = *failure;
    return true;
}

void queue_drop_first(struct queue *queue)
{
    queue->count--;
    memmove(queue->items, queue->items + 1, queue->count * sizeof queue->items[0]);
}

bool failure_describe_speed(const struct failure *failure, char text[SPEED_SIZE])
{
    const struct summary *seen = &failure->atr;
    struct atr atr;

    text[0] = '\0';
    if (!seen->order)
        return false;
    atr_parse(summary_head(seen), &atr);
    const int ta1 = atr.groups[0].ta;
    const unsigned rate = ta1 < 0 ? 0 : atr_speed((uint8_t)ta1).bits_per_second;
    if (rate <= atr_speed(ATR_DEFAULT_SPEED).bits_per_second)
        return false;
    snprintf(text, SPEED_SIZE, " The card asks for %u bit/s at 4 MHz (TA1 = %02X).", rate, ta1);
    return true;
}

bool failure_timed_out(const struct failure *failure)
{
    const int64_t result = failure->at.result;

    if (result == IFD_RESPONSE_TIMEOUT || (failure->clues & CLUE_USB_TIMEOUT))
        return true;
    if (result != IFD_COMMUNICATION_ERROR && result != IFDTRACE_UNKNOWN)
        return false;
    return failure_is_slow(failure) || (failure->clues & CLUE_MUTE);
}
