/* What is said to the reader and not to the card: controls and capabilities. */
#include "card/mask/parts.h"
#include "trace/names.h"

/* The timeouts and formats, and the header of the command. Its data can hold a part of a PIN. */
static size_t pin_pad_frame(enum control control, struct ifdtrace_bytes input)
{
    const struct pin_request request = pin_request_of(control, input);
    struct ifdtrace_bytes rest = bytes_slice(input, request.fixed - 4, SIZE_MAX);
    struct exchange exchange;
    uint32_t length;

    if (!take_le(&rest, 4, &length) || length != rest.size)
        return 0;
    exchange_read(&exchange, NULL, request.command, false);
    const bool known = exchange.shape == APDU_VALID && role_takes_pin(exchange.meaning.role) &&
                       mask_header_known(&exchange) && !exchange.apdu.extended;
    return request.fixed + (!known ? 0 : exchange.apdu.data.size > 0 ? 5 : 4);
}

/* Codes differ by driver, so only the driver's own list can say that one is harmless. */
static enum control sure_control(const struct meaning *meaning)
{
    return meaning->guessed && meaning->control != CONTROL_ESCAPE ? CONTROL_OTHER
                                                                  : meaning->control;
}

static size_t kept_of_input(const struct masking *masking, const struct exchange *exchange)
{
    const enum control control = sure_control(&exchange->meaning);

    if (control == CONTROL_VERIFY || control == CONTROL_MODIFY)
        return pin_pad_frame(control, masking->dump);
    if (masking->cut)
        return 0;
    if (control == CONTROL_APDU && exchange->shape == APDU_VALID && mask_header_known(exchange))
        return exchange->apdu.extended ? 7 : 5;
    return control == CONTROL_PROPERTIES && exchange->meaning.feature == FEATURE_EXECUTE_PACE
               ? masking->dump.size
               : 0;
}

static void hide_input(const struct masking *masking, struct ifdtrace_bytes input,
                       struct exchange *exchange)
{
    card_read(&masking->slot->card, IFDTRACE_CONTROL,
              ifdtrace_number(masking->event, IFDTRACE_CODE), input, masking->cut, exchange);
    mask_hide(masking, bytes_slice(masking->dump, kept_of_input(masking, exchange), SIZE_MAX));
}

static void mask_control_input(const struct masking *masking)
{
    struct mask_slot *slot = masking->slot;
    struct exchange exchange;

    hide_input(masking, masking->dump, &exchange);
    /* A command that only its data made known is not known in the trace, so its header goes too. */
    if (exchange.meaning.control == CONTROL_APDU)
        hide_input(masking,
                   (struct ifdtrace_bytes){masking->dump.data, masking->flags, masking->dump.size},
                   &exchange);

    const enum control control = sure_control(&exchange.meaning);
    if (control == CONTROL_FEATURES || control == CONTROL_PROPERTIES)
        return;
    /* Any other control may reach the card, and leave a response there. */
    for (size_t i = 0; i < APDU_CHANNELS; i++)
        slot->channels[i].pending = (struct mask_reply){.keep = KEEP_NOTHING};
}

static void mask_control_output(const struct masking *masking)
{
    const struct card *card = &masking->slot->card;
    const enum control control = call_returns(&card->control, masking->event)
                                     ? sure_control(&card->controlled)
                                     : CONTROL_ESCAPE;
    struct features features;

    if (control == CONTROL_FEATURES || control == CONTROL_PROPERTIES) {
        if (!masking->bodies || masking->event->result != IFD_SUCCESS ||
            (control == CONTROL_FEATURES && !features_learn(&features, masking->dump)))
            mask_hide(masking, masking->dump);
    } else if (control == CONTROL_APDU || (control != CONTROL_ESCAPE && masking->dump.size == 2)) {
        mask_all_but_status(masking, control == CONTROL_APDU);
    } else {
        mask_hide(masking, masking->dump);
    }
}

void mask_control(const struct masking *masking)
{
    (masking->event->kind == IFDTRACE_CALL ? mask_control_input : mask_control_output)(masking);
}

enum {
    READ = 1,
    WRITTEN = 2, /* what is written under any other tag may be a key */
    ALWAYS = 4   /* also under MASK_ALL: an ATR, or a number by which pcscd sets the driver up */
};

#define LONGEST_SETTING 4

static const struct {
    uint32_t first, last;
    unsigned kept;
} attributes[] = {
    {TAG_IFD_ATR, TAG_IFD_ATR, READ | ALWAYS},
    {SCARD_ATTR_ATR_STRING, SCARD_ATTR_ATR_STRING, READ | ALWAYS},
    {TAG_IFD_SLOTNUM, TAG_IFD_SLOTNUM, READ | WRITTEN | ALWAYS},
    {TAG_IFD_SLOT_THREAD_SAFE, TAG_IFD_SIMULTANEOUS_ACCESS, READ | ALWAYS},
    {TAG_IFD_POLLING_THREAD_KILLABLE, TAG_IFD_POLLING_THREAD_KILLABLE, READ | ALWAYS},
    {0x0FB4, 0x0FB4, WRITTEN | ALWAYS}, /* TAG_IFD_DEVICE_REMOVED, which older headers lack */
    {SCARD_ATTR_VENDOR_NAME, SCARD_ATTR_VENDOR_IFD_SERIAL_NO, READ},
    {SCARD_ATTR_CHANNEL_ID, SCARD_ATTR_CHANNEL_ID, READ},
    {SCARD_ATTR_ASYNC_PROTOCOL_TYPES, SCARD_ATTR_SYNC_PROTOCOL_TYPES, READ},
    {SCARD_ATTR_POWER_MGMT_SUPPORT, SCARD_ATTR_POWER_MGMT_SUPPORT, READ},
    {SCARD_ATTR_USER_TO_CARD_AUTH_DEVICE, SCARD_ATTR_USER_AUTH_INPUT_DEVICE, READ},
    {SCARD_ATTR_CHARACTERISTICS, SCARD_ATTR_CHARACTERISTICS, READ},
    {SCARD_ATTR_MAXINPUT, SCARD_ATTR_MAXINPUT, READ},
    {SCARD_ATTR_CURRENT_PROTOCOL_TYPE, SCARD_ATTR_EXTENDED_BWT, READ | WRITTEN},
    {SCARD_ATTR_ICC_PRESENCE, SCARD_ATTR_ICC_TYPE_PER_ATR, READ},
    {SCARD_ATTR_DEVICE_UNIT, SCARD_ATTR_SUPRESS_T1_IFS_REQUEST, READ},
};

static bool attribute_kept(const struct masking *masking, unsigned use)
{
    const int64_t tag = ifdtrace_number(masking->event, IFDTRACE_TAG);
    const unsigned needed = masking->bodies ? use : use | ALWAYS;

    for (size_t i = 0; i < COUNT_OF(attributes); i++)
        if (tag >= attributes[i].first && tag <= attributes[i].last)
            return (attributes[i].kept & needed) == needed;
    return false;
}

void mask_capability(const struct masking *masking)
{
    const struct ifdtrace_event *event = masking->event;
    struct waiting_call *call = &masking->slot->capability;
    bool kept = false;

    if (event->name == IFDTRACE_SET_CAPABILITIES) {
        kept = event->kind == IFDTRACE_CALL && attribute_kept(masking, WRITTEN) &&
               masking->dump.size <= LONGEST_SETTING;
    } else if (event->kind == IFDTRACE_CALL) {
        *call = (struct waiting_call){event->call, attribute_kept(masking, READ), true};
    } else if (call_returns(call, event)) {
        call->waits = false;
        kept = call->argument && event->result == IFD_SUCCESS;
    }
    if (!kept)
        mask_hide(masking, masking->dump);
}
