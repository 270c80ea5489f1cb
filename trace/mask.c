#include "trace/mask.h"

#include <string.h>
#include <strings.h>

static const char *const mode_names[] = {"secrets", "all", "off"};

void mask_event(struct mask_slot *slot, enum mask_mode mode, struct ifdtrace_event *event,
                uint8_t *flags)
{
    const struct ifdtrace_bytes dump = event->dump;
    const bool transmit = event->name == IFDTRACE_TRANSMIT_TO_ICC;
    const bool atr = event->name == IFDTRACE_POWER_ICC || event->name == IFDTRACE_READER;

    (void)slot;
    if (!event->has_dump || mode == MASK_OFF || atr)
        return;
    for (size_t i = 0; i < dump.size; i++) {
        const bool frame = event->kind == IFDTRACE_CALL ? i < 5 : i + 2 >= dump.size;
        flags[i] = bytes_at(dump, i) < 0 || !(transmit && frame);
    }
    event->dump.masked = flags;
}

void mask_text(enum mask_mode mode, char *text)
{
    for (; mode != MASK_OFF && *text; text++)
        if (*text >= '0' && *text <= '9')
            *text = 'X';
}

const char *mask_mode_name(enum mask_mode mode)
{
    return mode_names[mode];
}

bool mask_mode_parse(const char *word, enum mask_mode *mode)
{
    for (size_t i = 0; i < COUNT_OF(mode_names); i++) {
        if (strcasecmp(word, mode_names[i]) == 0) {
            *mode = (enum mask_mode)i;
            return true;
        }
    }
    return false;
}
