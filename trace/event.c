#include "trace/event.h"

#include "trace/names.h"

void ifdtrace_event_init(struct ifdtrace_event *event, enum ifdtrace_kind kind,
                         enum ifdtrace_name name)
{
    event->time = IFDTRACE_UNKNOWN;
    event->call = 0;
    event->lun = IFDTRACE_NO_LUN;
    event->kind = kind;
    event->name = name;
    event->has_dump = false;
    event->result = IFDTRACE_UNKNOWN;
    event->dump = bytes_of(NULL, 0);
    event->field_count = 0;
}

/* The field's place, or the first free one. */
static size_t find_field(const struct ifdtrace_event *event, enum ifdtrace_key key)
{
    size_t at = 0;

    while (at < event->field_count && event->fields[at].key != key)
        at++;
    return at;
}

static bool set_field(struct ifdtrace_event *event, struct ifdtrace_field field)
{
    const size_t at = find_field(event, field.key);

    if (at == IFDTRACE_MAX_FIELDS)
        return false;
    event->fields[at] = field;
    event->field_count += at == event->field_count;
    return true;
}

bool ifdtrace_set_number(struct ifdtrace_event *event, enum ifdtrace_key key, int64_t number)
{
    return set_field(event, (struct ifdtrace_field){key, number, NULL});
}

bool ifdtrace_set_text(struct ifdtrace_event *event, enum ifdtrace_key key, const char *text)
{
    return set_field(event, (struct ifdtrace_field){key, IFDTRACE_UNKNOWN, text});
}

void ifdtrace_set_dump(struct ifdtrace_event *event, const uint8_t *data, size_t size)
{
    event->has_dump = true;
    event->dump = bytes_of(data, size);
}

int64_t ifdtrace_number(const struct ifdtrace_event *event, enum ifdtrace_key key)
{
    if (!event)
        return IFDTRACE_UNKNOWN;
    const size_t at = find_field(event, key);
    return at < event->field_count ? event->fields[at].number : IFDTRACE_UNKNOWN;
}

const char *ifdtrace_text(const struct ifdtrace_event *event, enum ifdtrace_key key)
{
    if (!event)
        return NULL;
    const size_t at = find_field(event, key);
    return at < event->field_count ? event->fields[at].text : NULL;
}

const char *ifdtrace_name_text(enum ifdtrace_name name)
{
    return name_of(event_names, name);
}

const char *ifdtrace_result_text(int64_t result)
{
    return name_of(result_names, result);
}

void note_init(struct ifdtrace_event *note, enum ifdtrace_name name, int64_t time, uint32_t lun)
{
    ifdtrace_event_init(note, IFDTRACE_NOTE, name);
    note->time = time;
    note->lun = lun;
}

void event_set_known(struct ifdtrace_event *event, enum ifdtrace_key key, int64_t number)
{
    if (number != IFDTRACE_UNKNOWN)
        ifdtrace_set_number(event, key, number);
}

void event_set_text(struct ifdtrace_event *event, enum ifdtrace_key key, const char *text)
{
    if (text && *text)
        ifdtrace_set_text(event, key, text);
}
