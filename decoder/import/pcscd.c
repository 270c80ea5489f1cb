/* Decides which call of which reader each line of pcscd's log is about. */
#include "decoder/import/pcscd_line.h"

#include "decoder/base/base.h"

#define LONGEST_REMARK 240

static void bind_thread(struct story *story, struct log_reader *reader)
{
    struct thread *thread = story->thread;

    thread->many_readers |= thread->reader && thread->reader != reader && thread->reader->live;
    thread->reader = reader;
}

struct log_reader *pcscd_likely_reader(struct story *story)
{
    const struct thread *thread = story->thread;

    if (thread->id && thread->reader && !thread->many_readers)
        return thread->reader;
    return story->verbose ? reader_alone(&story->readers) : NULL;
}

/* "DEVICE (lun: X)", after a comma where the message has other words too. */
static struct log_reader *reader_of_libccid(struct story *story, const struct entry *entry)
{
    const struct sign *sign = entry->sign;
    const char *device = entry->rest, *at = entry->rest;
    int64_t lun;

    if (sign->words[0])
        scan_past(&device, ",");
    if (!scan_past(&at, "(lun:") || !scan_number(&at, 16, &lun) || lun >= IFDTRACE_NO_LUN ||
        !text_starts(at, ")"))
        return NULL;
    while (*at != '(')
        at--;
    struct log_reader *reader = reader_at(&story->readers, (uint32_t)lun, device,
                                          text_starts(device, "no name") ? device : at);
    reader->logs_calls = true;
    return reader;
}

static struct log_reader *reader_of(struct story *story, const struct entry *entry)
{
    const struct sign *sign = entry->sign;
    const char *end = sign->flags & NAMES ? reader_name_end(entry->rest) : NULL;
    struct log_reader *reader = NULL;

    if (sign->flags & LIBCCID)
        reader = reader_of_libccid(story, entry);
    else if (end)
        reader = reader_named(&story->readers, entry->rest, end);
    if (!reader || sign->call == IFDTRACE_CREATE_CHANNEL_BY_NAME ||
        sign->call == IFDTRACE_CLOSE_CHANNEL)
        return reader;
    reader->live = true;
    bind_thread(story, reader);
    return reader;
}

/* The next sign of this thread about a call of this name, from `*ahead` entries on; or NULL. */
static const struct entry *next_about(struct story *story, enum ifdtrace_name name, size_t *ahead)
{
    const struct entry *now = paste_peek(&story->paste, 0), *entry;

    while ((entry = paste_peek(&story->paste, ++*ahead)) && !entry->after_gap &&
           (!entry->process || !now->process || entry->process == now->process)) {
        const struct sign *sign = entry->sign;
        if (sign && sign->call == name && entry->thread == now->thread)
            return entry;
    }
    return NULL;
}

static bool goes_on(struct story *story, const struct call *call)
{
    size_t ahead = 0;
    const struct entry *next = next_about(story, call->name, &ahead);

    return next && ((const struct sign *)next->sign)->step > call->step;
}

/* Without a thread column, the commands of two readers can overlap: one response more follows. */
static bool response_comes_later(struct story *story)
{
    const struct entry *entry;
    size_t ahead = 0;
    int64_t waiting = story->thread->owed;

    while (waiting >= 0 && (entry = next_about(story, IFDTRACE_TRANSMIT_TO_ICC, &ahead)))
        waiting += text_starts(entry->message, "APDU:") - text_starts(entry->message, "SW:");
    return waiting < 0;
}

/* Whether pcscd went on after the call, as it reports each failure at once. */
static bool pcscd_went_on(struct story *story)
{
    const struct entry *now = paste_peek(&story->paste, 0), *entry;
    struct origin origin;

    for (size_t i = 1; (entry = paste_peek(&story->paste, i)) && !entry->after_gap; i++)
        if (entry->thread == now->thread &&
            ((entry->sign && !text_starts(entry->message, "->")) ||
             (pcscd_origin(entry->message, &origin) &&
              (text_starts(origin.function, "SCard") || text_starts(origin.function, "RF") ||
               text_starts(origin.function, "EH")))))
            return true;
    return false;
}

/* pcscd has no line for the success of these. Only libccid is known never to fail a close. */
static bool succeeds_silently(const struct call *call)
{
    switch (call->name) {
    case IFDTRACE_POWER_ICC:
        return call->detail == IFD_POWER_DOWN;
    case IFDTRACE_TRANSMIT_TO_ICC:
        return !call->tx.shown && !call->rx.shown;
    case IFDTRACE_CLOSE_CHANNEL:
        return call->reader && call->reader->logs_calls;
    case IFDTRACE_CONTROL:
        return false;
    default:
        return true;
    }
}

static void follow_state(struct call *call)
{
    struct log_reader *reader = call->reader;

    if (call->name == IFDTRACE_CREATE_CHANNEL_BY_NAME) {
        reader->live = call->result == IFD_SUCCESS || call->result == IFDTRACE_UNKNOWN;
        reader->opened = true;
    } else if (call->name == IFDTRACE_CLOSE_CHANNEL) {
        reader->live = false;
    } else if (call->name == IFDTRACE_POWER_ICC) {
        reader->protocol = IFDTRACE_UNKNOWN;
    } else if (call->name == IFDTRACE_SET_PROTOCOL_PARAMETERS && call->result == IFD_SUCCESS) {
        reader->protocol = call->detail;
    }
}

static void close_call(struct story *story, struct call *call)
{
    if (!call->reader && call->name != IFDTRACE_CREATE_CHANNEL_BY_NAME)
        call->reader = pcscd_likely_reader(story);
    if (call->real && call->result == IFDTRACE_UNKNOWN && succeeds_silently(call) &&
        pcscd_went_on(story))
        call->result = IFD_SUCCESS;
    if (call->name == IFDTRACE_TRANSMIT_TO_ICC && call->tx.shown && !call->end.line &&
        response_comes_later(story))
        story->thread->owed++;
    story_close(story, call);
    if (call->real && call->reader)
        follow_state(call);
}

static struct call *call_for(struct story *story, const struct sign *sign)
{
    struct call *call = &story->thread->calls[sign->call];

    if (!call->open || sign->step <= call->step) {
        call = story_open(story, sign->call);
        story_settle_remarks(story, sign->flags & BEFORE ? NULL : call);
    }
    if (sign->flags & BEFORE && !call->timed)
        call->start = story->now;
    call->timed |= (sign->flags & BEFORE) != 0;
    call->real |= (sign->flags & PROVES) != 0;
    call->step = sign->step;
    return call;
}

/* The call that started last among those that have not ended. */
static struct call *call_in_progress(struct thread *thread)
{
    struct call *found = NULL;

    for (struct call *call = thread->calls; call < thread->calls + STORY_CALL_KINDS; call++)
        if (call->open && call->timed && !call->end.line &&
            (!found || call->start.ticks >= found->start.ticks))
            found = call;
    return found;
}

static bool error_comes_next(struct story *story)
{
    const struct entry *next = paste_peek(&story->paste, 1);
    struct origin origin;
    int64_t level;

    return next && !next->after_gap && !next->sign && next->thread == story->thread->id &&
           pcscd_origin(next->message, &origin) && libccid_error(&origin, true, &level);
}

static void close_if_done(struct story *story, struct call *call)
{
    if (!goes_on(story, call) &&
        !(call == call_in_progress(story->thread) && error_comes_next(story)))
        close_call(story, call);
}

static void take_driver_error(struct story *story, const struct entry *entry)
{
    struct call *call = call_in_progress(story->thread);
    struct remark remark = {.moment = story->now};
    struct origin origin;
    char text[LONGEST_REMARK + 1];

    if (!pcscd_origin(entry->message, &origin) ||
        !libccid_error(&origin, call && call->name == IFDTRACE_CREATE_CHANNEL_BY_NAME,
                       &remark.level))
        return;
    text_copy(text, sizeof(text), entry->message, entry->message + strlen(entry->message));
    remark.text = must_copy(text);
    remark.of_open = text_starts(origin.function, "Open") || text_starts(origin.function, "DYN_");
    story_remark(story, call ? &call->remarks : &story->thread->loose, remark);
    if (call && !entry->sign)
        close_if_done(story, call);
}

static void take_sign(struct story *story, const struct entry *entry)
{
    const struct sign *sign = entry->sign;
    struct call *call = sign->call == NO_CALL ? NULL : call_for(story, sign);
    struct log_reader *reader = reader_of(story, entry);

    story->verbose |= (sign->flags & (VERBOSE | LIBCCID)) != 0;
    if (call && reader)
        call->reader = reader;
    if (sign->take)
        sign->take(story, call, entry);
    if (!call)
        return;
    close_if_done(story, call);
    story->thread->last_sign = sign;
}

/* A journal holds one pcscd after another, and each numbers its readers afresh. */
static void start_process(struct story *story, uint64_t process)
{
    story_break(story, story->process != 0);
    story->process = process;
    story->verbose = false;
    for (size_t i = 0; i < LOG_MAX_READERS; i++)
        story->readers.list[i].live = false;
    for (size_t i = 0; i < STORY_MAX_THREADS; i++) {
        story->threads[i].reader = NULL;
        story->threads[i].many_readers = false;
    }
}

void pcscd_take(struct story *story, const struct entry *entry)
{
    if (entry->process && entry->process != story->process)
        start_process(story, entry->process);
    take_driver_error(story, entry);
    if (entry->sign)
        take_sign(story, entry);
}
