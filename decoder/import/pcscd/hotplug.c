
#include "decoder/import/pcscd/origin.h"
#include "decoder/import/pcscd/parts.h"
#include "decoder/import/pcscd/pattern.h"
#include "decoder/import/text/wording.h"

static const char *const removals[] = {"Removing USB device[%d]: %s at /%w",
                                       "Removing USB device[%d]|: %w"};
static const char *const losses[] = {"InterruptRead (%d/%d): LIBUSB_TRANSFER_NO_DEVICE",
                                     "InterruptRead (%d/%d): 5",
                                     "Multi_PollingProc (%d/%d): LIBUSB_TRANSFER_NO_DEVICE"};

static bool shows_life(const struct entry *entry)
{
    return text_starts(entry->message, "<-") || text_has(entry->message, "() Card present") ||
           text_starts(entry->message, "Card ATR:");
}

/* A device that was reset keeps its address, and answers again. */
static bool answers_again(struct builder *builder, int64_t place)
{
    const struct entry *entry;
    bool addressed = true;

    for (size_t ahead = 0; (entry = builder_next(builder, &ahead));) {
        const int64_t named = usb_place_in(entry->message);
        addressed = named ? named == place : addressed;
        if (named == place &&
            (text_has(entry->message, "failed") || text_has(entry->message, "Removing USB device")))
            return false;
        if (addressed && shows_life(entry))
            return true;
    }
    return false;
}

static void note(struct builder *builder, const char *topic, const char *text, int64_t place)
{
    struct log_reader *reader = pcscd_reader_on_usb(builder, place);

    builder_assign_notes(builder, NULL);
    builder_note(builder, &(struct log_note){.name = IFDTRACE_SYSTEM_LOG,
                                             .topic = topic,
                                             .text = text,
                                             .device = reader ? reader->device : NULL,
                                             .reader = reader});
}

static bool matches(const char *const *wordings, size_t count, const char *text,
                    struct wording_match *match)
{
    for (size_t i = 0; i < count; i++)
        if (wording_match(wordings[i], text, match) && !match->cut)
            return true;
    return false;
}

void hotplug_take(struct builder *builder, const struct entry *entry)
{
    struct wording_match match;
    struct origin origin;

    if (!pcscd_origin(entry->message, &origin))
        return;
    if (matches(removals, COUNT_OF(removals), origin.text, &match)) {
        note(builder, TOPIC_REMOVED, match.text, usb_place_in(origin.text));
    } else if (matches(losses, COUNT_OF(losses), origin.text, &match)) {
        const int64_t place = usb_place_in(origin.text);
        note(builder, answers_again(builder, place) ? TOPIC_RESET : TOPIC_REMOVED, match.text,
             place);
    }
}
