#include "card/mask/parts.h"
#include "trace/event.h"
#include "trace/names.h"

#include <string.h>
#include <strings.h>

_Static_assert(sizeof(struct mask_slot) <= 4096, "the shim keeps one for each slot");

static const char *const mode_names[] = {"secrets", "all", "off", "commands"};

static void keep_atr(const struct masking *masking)
{
    mask_hide(masking, bytes_slice(masking->dump, MAX_ATR_SIZE, SIZE_MAX));
}

static void mask_power(const struct masking *masking)
{
    const struct waiting_call *call = &masking->slot->card.power;

    /* A power-down has no ATR: what its buffer holds is stale. */
    if (masking->event->kind == IFDTRACE_CALL ||
        (call_returns(call, masking->event) && call->argument == IFD_POWER_DOWN))
        mask_hide(masking, masking->dump);
    keep_atr(masking);
}

static void dispatch(const struct masking *masking)
{
    const struct ifdtrace_event *event = masking->event;

    switch (event->name) {
    case IFDTRACE_TRANSMIT_TO_ICC:
        (event->kind == IFDTRACE_CALL ? mask_command : mask_response)(masking);
        break;
    case IFDTRACE_CONTROL:
        mask_control(masking);
        break;
    case IFDTRACE_GET_CAPABILITIES:
    case IFDTRACE_SET_CAPABILITIES:
        mask_capability(masking);
        break;
    case IFDTRACE_POWER_ICC:
        mask_power(masking);
        break;
    case IFDTRACE_READER:
        keep_atr(masking);
        break;
    case IFDTRACE_FACT: /* a descriptor or an ATR */
        break;
    default:
        mask_hide(masking, masking->dump);
    }
}

static void mask_dump(struct mask_slot *slot, enum mask_mode mode, struct ifdtrace_event *event,
                      uint8_t *flags, struct exchange *exchange)
{
    const size_t size = event->has_dump ? event->dump.size : 0;
    struct masking masking = {
        .slot = slot,
        .event = event,
        .dump = bytes_slice(event->dump, 0, size),
        .flags = flags,
        .exchange = exchange,
        .cut = event_is_cut(event),
        .bodies = mode != MASK_ALL,
    };

    if (size > 0 && event->kind == IFDTRACE_RETURN && is_failure(event->result)) {
        /* The buffer of a failed call holds earlier traffic. */
        memset(flags, 1, size);
        masking.dump.masked = flags;
    } else if (size > 0 && masking.dump.masked) {
        for (size_t i = 0; i < size; i++)
            flags[i] = masking.dump.masked[i] != 0;
    } else if (size > 0) {
        memset(flags, 0, size);
    }
    dispatch(&masking);
    if (event->has_dump)
        event->dump.masked = size > 0 && memchr(flags, 1, size) ? flags : NULL;
}

/* What the card or the reader has really said, unlike the buffer of a call that failed. */
static bool is_answer(const struct ifdtrace_event *event)
{
    return event->kind == IFDTRACE_RETURN && event->result == IFD_SUCCESS &&
           (is_exchange_call(event->name) || event->name == IFDTRACE_GET_CAPABILITIES);
}

const struct meaning *mask_event(struct mask_slot *slot, enum mask_mode mode,
                                 struct ifdtrace_event *event, uint8_t *flags)
{
    struct exchange exchange;

    if (mode == MASK_OFF || (mode == MASK_COMMANDS && is_answer(event)))
        return card_follow(&slot->card, event);
    mask_dump(slot, mode, event, flags, &exchange);
    /* The card is followed by what is kept. Where that is all of a command, one reading serves. */
    if (event->name != IFDTRACE_TRANSMIT_TO_ICC || event->kind != IFDTRACE_CALL ||
        !event->has_dump || event->dump.masked || slot->card.transmit.waits)
        return card_follow(&slot->card, event);
    card_follow_read(&slot->card, event, &exchange);
    return &slot->card.sent;
}

const char *mask_mode_name(enum mask_mode mode)
{
    return mode_names[mode];
}

bool mask_mode_parse_any(const char *word, enum mask_mode *mode)
{
    for (size_t i = 0; i < COUNT_OF(mode_names); i++) {
        if (strcasecmp(word, mode_names[i]) == 0) {
            *mode = (enum mask_mode)i;
            return true;
        }
    }
    return false;
}

bool mask_mode_parse(const char *word, enum mask_mode *mode)
{
    enum mask_mode any;

    if (!mask_mode_parse_any(word, &any) || any == MASK_COMMANDS)
        return false;
    *mode = any;
    return true;
}
