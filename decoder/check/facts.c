#include "decoder/check/facts.h"

#include "trace/event.h"

#include <stdarg.h>
#include <stdio.h>

static struct fact *start(struct fact *fact, enum fact_topic topic, const struct subject *subject)
{
    *fact = (struct fact){.topic = topic,
                          .subject = subject ? *subject : (struct subject){.lun = IFDTRACE_NO_LUN},
                          .pid = IFDTRACE_UNKNOWN,
                          .code = IFDTRACE_UNKNOWN,
                          .count = IFDTRACE_UNKNOWN,
                          .protocol = IFDTRACE_UNKNOWN};
    return fact;
}

struct fact *facts_add(struct facts *facts, enum fact_topic topic, const struct subject *subject)
{
    if (facts->count == FACTS_MAX - 1) {
        struct fact *last = start(&facts->items[facts->count++], FACT_UNSEEN, NULL);
        snprintf(last->text, sizeof(last->text), "the rest: the limit is %d facts", FACTS_MAX);
    }
    struct fact *fact = start(&facts->items[facts->count], topic, subject);
    facts->count += facts->count < FACTS_MAX;
    return fact;
}

struct fact *facts_tell(struct facts *facts, enum fact_topic topic, const struct subject *subject,
                        const char *format, ...)
{
    struct fact *fact = facts_add(facts, topic, subject);
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(fact->text, sizeof(fact->text), format, arguments);
    va_end(arguments);
    return fact;
}

bool facts_have(const struct facts *facts, enum fact_topic topic)
{
    for (size_t i = 0; i < facts->count; i++)
        if (facts->items[i].topic == topic)
            return true;
    return false;
}

void fact_set_program(struct fact *fact, int64_t pid, const char *program)
{
    fact->pid = pid;
    copy_cut(fact->program, sizeof(fact->program), program);
}

void fact_set_dump(struct fact *fact, const uint8_t *data, size_t size)
{
    fact->dump_size = size < sizeof(fact->dump) ? size : sizeof(fact->dump);
    memcpy(fact->dump, data, fact->dump_size);
}

static void scrub_in_place(struct scrubber *scrubber, char *text, size_t room)
{
    char clean[IFDTRACE_MAX_TEXT + 1];

    scrub_text(scrubber, text, clean);
    copy_cut(text, room, clean);
}

void fact_scrub(struct fact *fact, struct scrubber *scrubber)
{
    scrub_add_device(scrubber, fact->subject.device);
    scrub_in_place(scrubber, fact->subject.device, sizeof(fact->subject.device));
    scrub_in_place(scrubber, fact->subject.name, sizeof(fact->subject.name));
    scrub_in_place(scrubber, fact->program, sizeof(fact->program));
    /* These are all our own words and numbers, which stay even if someone is called "user". */
    if (fact->topic != FACT_REFUSED && fact->topic != FACT_PCSCD_ANSWERS)
        scrub_in_place(scrubber, fact->text, sizeof(fact->text));
}

void fact_to_note(const struct fact *fact, struct ifdtrace_event *note)
{
    fact_start_note(fact->topic, note);
    note->lun = fact->subject.lun;
    event_set_text(note, IFDTRACE_TEXT, fact->text);
    event_set_text(note, IFDTRACE_PROGRAM, fact->program);
    event_set_known(note, IFDTRACE_PID, fact->pid);
    event_set_known(note, IFDTRACE_CODE, fact->code);
    event_set_known(note, IFDTRACE_COUNT, fact->count);
    event_set_known(note, IFDTRACE_PROTOCOL, fact->protocol);
    if (note->name == IFDTRACE_FACT) {
        event_set_text(note, IFDTRACE_READER_NAME, fact->subject.name);
        event_set_text(note, IFDTRACE_DEVICE, fact->subject.device);
    }
    if (fact->dump_size > 0)
        ifdtrace_set_dump(note, fact->dump, fact->dump_size);
}
