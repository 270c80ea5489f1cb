#include "decoder/check/journal.h"

#include "decoder/base/base.h"
#include "decoder/import/results.h"
#include "decoder/import/topics.h"
#include "decoder/input/input.h"
#include "trace/event.h"

#include <stdlib.h>

struct journal {
    struct examination *examination;
    bool all_open; /* pcscd lists every reader now */
    bool bad_config;
    uint64_t skipped; /* the number of the last call that was left out */
    char *path;
    struct input *input; /* or NULL */
    const char *kind;
    struct ifdtrace_event event;
    struct scrubbed_texts texts;
};

struct journal *journal_open(struct examination *examination)
{
    struct journal *journal = must_alloc(sizeof(*journal));

    journal->examination = examination;
    journal->all_open =
        examination->answer.has_list && !facts_have(examination->facts, FACT_UNLISTED);
    journal->bad_config = facts_have(examination->facts, FACT_CONFIG_FATAL);
    journal->path = examination->journal_path;
    /* With --apdu or --debug, pcscd puts PINs there. */
    const struct input_options options = {.paths = &journal->path,
                                          .path_count = 1,
                                          .mask_given = true,
                                          .mask = examination->options.mask,
                                          .quiet = true};
    if (examination->journal >= 0)
        journal->input = input_open(&options);
    return journal;
}

/* What is among the facts already; and with --debug, that of our share mode. See system/pcsc.c. */
static bool is_our_own(const struct journal *journal, const struct ifdtrace_event *event)
{
    return ifdtrace_number(event, IFDTRACE_CODE) == PCSC_CODE(SCARD_E_INVALID_VALUE) ||
           (journal->bad_config && event_has_topic(event, TOPIC_CONFIG)) ||
           (event->time >= journal->examination->time &&
            (event_has_topic(event, TOPIC_UNAUTHORIZED) || event_has_topic(event, TOPIC_VERSION)));
}

static bool is_of_start(const struct journal *journal, const struct ifdtrace_event *event)
{
    const char *text = ifdtrace_text(event, IFDTRACE_TEXT);

    /* libccid's messages begin with its function, such as "ccid_usb.c:590:OpenUSBByName()". */
    return is_open_call(event->name) || (event->call && event->call == journal->skipped) ||
           (event->name == IFDTRACE_DRIVER_LOG && text && strstr(text, ":Open")) ||
           event_has_topic(event, TOPIC_OPEN_FAILED) || event_has_topic(event, TOPIC_NO_DRIVER) ||
           event_has_topic(event, TOPIC_CONFIG);
}

/* A failure to start, or to open a reader, is over once it works or has been tried anew. */
static bool is_outdated(const struct journal *journal, const struct ifdtrace_event *event)
{
    const struct examination *examination = journal->examination;
    const bool started_anew = examination->pid && examination->pid != examination->earlier_pid;

    return examination->options.since == INT64_MIN && is_of_start(journal, event) &&
           (journal->all_open || (started_anew && event->time < examination->time));
}

/*
 * The traces have the drivers' side better, and replay, diff and stats must not meet it twice. Of
 * the time before them, the drivers' messages stay, apart from their calls.
 */
static bool adds_to_traces(const struct examination *examination, struct ifdtrace_event *event)
{
    if (!examination->options.with_traces || examination->gathered->unrecorded)
        return true;
    if (event->kind != IFDTRACE_NOTE || event->name == IFDTRACE_READER)
        return false;
    event->call = 0;
    event->lun = IFDTRACE_NO_LUN;
    return event->name != IFDTRACE_DRIVER_LOG || event->time < examination->options.traces_since;
}

const struct ifdtrace_event *journal_next(struct journal *journal)
{
    for (struct item item; journal->input && input_next(journal->input, &item);) {
        if (item.kind != ITEM_EVENT || is_our_own(journal, item.event))
            continue;
        if (is_outdated(journal, item.event)) {
            journal->skipped = item.event->call ? item.event->call : journal->skipped;
            continue;
        }
        journal->kind = header_get(&item.slot->run->header, "imported");
        journal->event = *item.event;
        if (!adds_to_traces(journal->examination, &journal->event))
            continue;
        scrub_event(&journal->examination->scrubber, &journal->event, &journal->texts);
        return &journal->event;
    }
    return NULL;
}

const char *journal_kind(const struct journal *journal)
{
    return journal->kind ? journal->kind : "pcscd";
}

void journal_close(struct journal *journal)
{
    if (journal->input)
        input_close(journal->input);
    free(journal);
}
