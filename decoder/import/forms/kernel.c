/* The kernel's lines about a USB device that was reset or unplugged, in dmesg or the journal. */
#include "decoder/import/builder.h"
#include "decoder/import/pcscd/parts.h"
#include "decoder/import/text/format.h"
#include "decoder/import/text/wording.h"

#define LONGEST_PREFIX 80

/* The values are the bus, the ports, and last the device's address. */
static const struct kernel_line {
    const char *wording, *topic;
} kernel_lines[] = {
    {"usb %d-%w: reset %s USB device number %d", TOPIC_RESET},
    {"usb %d-%w: USB disconnect, device number %d", TOPIC_REMOVED},
};

static const struct kernel_line *find_line(const char *line, const char **message,
                                           struct wording_match *match)
{
    *message = memmem(line, strnlen(line, LONGEST_PREFIX), "usb ", strlen("usb "));
    for (size_t i = 0; *message && i < COUNT_OF(kernel_lines); i++)
        if (wording_match(kernel_lines[i].wording, *message, match) && !match->cut &&
            match->values[0].number > 0 && match->values[match->count - 1].number > 0)
            return &kernel_lines[i];
    return NULL;
}

static enum line_role kernel_role(const char *line, const char *before, bool full)
{
    struct wording_match match;
    const char *message;

    (void)before;
    (void)full;
    return find_line(line, &message, &match) ? ROLE_PROOF : ROLE_NONE;
}

static void kernel_parse(struct entry *entry)
{
    struct wording_match match;

    entry->pattern = find_line(entry->text, &entry->message, &match);
    if (entry->pattern)
        stamp_read(entry->text, entry->message, &entry->stamp);
}

/* Any device has such lines. Where the paste gives its readers' addresses, only theirs count. */
static bool may_be_reader(struct builder *builder, int64_t place)
{
    const struct log_readers *readers = &builder->events.readers;
    const struct entry *entry;
    bool others = builder->usb_place != 0;

    for (size_t i = 0; i < LOG_MAX_READERS; i++)
        others |= readers->list[i].last_used && usb_place_in(readers->list[i].device);
    for (size_t ahead = 1; (entry = paste_peek(&builder->paste, ahead)); ahead++) {
        const int64_t named = entry->format == &kernel_format ? 0 : usb_place_in(entry->text);
        if (named == place)
            return true;
        others |= named != 0;
    }
    return builder->usb_place == place || !others;
}

static void kernel_take(struct builder *builder, const struct entry *entry)
{
    struct wording_match match;
    const char *message;
    const struct kernel_line *row = find_line(entry->text, &message, &match);

    if (!row)
        return;
    const int64_t place =
        match.values[0].number % 256 << 8 | match.values[match.count - 1].number % 256;
    struct log_reader *reader = pcscd_reader_on_usb(builder, place);
    if (reader || may_be_reader(builder, place))
        builder_note(builder, &(struct log_note){.name = IFDTRACE_SYSTEM_LOG,
                                                 .topic = row->topic,
                                                 .text = match.text,
                                                 .device = reader ? reader->device : NULL,
                                                 .reader = reader});
}

const struct format kernel_format = {.name = "kernel",
                                     .title = "the kernel",
                                     .role = kernel_role,
                                     .parse = kernel_parse,
                                     .take = kernel_take};
