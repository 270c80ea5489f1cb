/* IFDHGetCapabilities and IFDHSetCapabilities: ifdhandler.h, and PC/SC part 3 section 3.1.1. */
#include "decoder/explain/explaining.h"

#include "decoder/explain/atr/words.h"

#define CHANNEL_USB 0x20

enum form {
    FORM_NUMBER, /* the text is its unit */
    FORM_COUNT,  /* the text is what it counts */
    FORM_YES_NO,
    FORM_CHOICE,
    FORM_BITS,
    FORM_TEXT,
    FORM_ATR,
    FORM_FUNCTION,
    FORM_VERSION,
    FORM_CHANNEL,
    FORM_PROTOCOL
};

static const struct name presences[] = {
    {0, "no card"}, {1, "card present"}, {2, "card in place"}, {4, "card retained"}, {0, NULL}};
static const struct name contacts[] = {{0, "contacts off"}, {1, "contacts active"}, {0, NULL}};
static const struct name card_types[] = {{0, "unknown type"},
                                         {1, "asynchronous (ISO 7816)"},
                                         {2, "synchronous, type 1"},
                                         {3, "synchronous, type 2"},
                                         {0, NULL}};
static const struct name checks[] = {{0, "LRC"}, {1, "CRC"}, {0, NULL}};
static const struct name mechanics[] = {
    {1, "swallows"}, {2, "ejects"}, {4, "retains"}, {8, "contactless"}, {0, NULL}};

static const struct capability {
    int64_t tag;
    enum form form;
    const char *text;
    const struct name *names;
} capabilities[] = {
    {TAG_IFD_ATR, .form = FORM_ATR},
    {TAG_IFD_SLOTNUM, FORM_NUMBER, .text = ""},
    {TAG_IFD_SLOT_THREAD_SAFE, .form = FORM_YES_NO},
    {TAG_IFD_THREAD_SAFE, .form = FORM_YES_NO},
    {TAG_IFD_SLOTS_NUMBER, FORM_COUNT, .text = "slot"},
    {TAG_IFD_SIMULTANEOUS_ACCESS, FORM_COUNT, .text = "reader"},
    {TAG_IFD_POLLING_THREAD, .form = FORM_FUNCTION},
    {TAG_IFD_POLLING_THREAD_KILLABLE, .form = FORM_YES_NO},
    {TAG_IFD_STOP_POLLING_THREAD, .form = FORM_FUNCTION},
    {TAG_IFD_POLLING_THREAD_WITH_TIMEOUT, .form = FORM_FUNCTION},
    {SCARD_ATTR_VENDOR_NAME, .form = FORM_TEXT},
    {SCARD_ATTR_VENDOR_IFD_TYPE, .form = FORM_TEXT},
    {SCARD_ATTR_VENDOR_IFD_VERSION, .form = FORM_VERSION},
    {SCARD_ATTR_VENDOR_IFD_SERIAL_NO, .form = FORM_TEXT},
    {SCARD_ATTR_CHANNEL_ID, .form = FORM_CHANNEL},
    {SCARD_ATTR_ASYNC_PROTOCOL_TYPES, FORM_BITS, .names = protocol_names},
    {SCARD_ATTR_DEFAULT_CLK, FORM_NUMBER, .text = " kHz"},
    {SCARD_ATTR_MAX_CLK, FORM_NUMBER, .text = " kHz"},
    {SCARD_ATTR_DEFAULT_DATA_RATE, FORM_NUMBER, .text = " bit/s"},
    {SCARD_ATTR_MAX_DATA_RATE, FORM_NUMBER, .text = " bit/s"},
    {SCARD_ATTR_MAX_IFSD, FORM_COUNT, .text = "byte"},
    {SCARD_ATTR_POWER_MGMT_SUPPORT, .form = FORM_YES_NO},
    {SCARD_ATTR_CHARACTERISTICS, FORM_BITS, .names = mechanics},
    {SCARD_ATTR_CURRENT_PROTOCOL_TYPE, .form = FORM_PROTOCOL},
    {SCARD_ATTR_CURRENT_CLK, FORM_NUMBER, .text = " kHz"},
    {SCARD_ATTR_CURRENT_F, FORM_NUMBER, .text = ""},
    {SCARD_ATTR_CURRENT_D, FORM_NUMBER, .text = ""},
    {SCARD_ATTR_CURRENT_N, FORM_NUMBER, .text = ""},
    {SCARD_ATTR_CURRENT_W, FORM_NUMBER, .text = ""},
    {SCARD_ATTR_CURRENT_IFSC, FORM_COUNT, .text = "byte"},
    {SCARD_ATTR_CURRENT_IFSD, FORM_COUNT, .text = "byte"},
    {SCARD_ATTR_CURRENT_BWT, FORM_NUMBER, .text = ""},
    {SCARD_ATTR_CURRENT_CWT, FORM_NUMBER, .text = ""},
    {SCARD_ATTR_CURRENT_EBC_ENCODING, FORM_CHOICE, .names = checks},
    {SCARD_ATTR_ICC_PRESENCE, FORM_CHOICE, .names = presences},
    {SCARD_ATTR_ICC_INTERFACE_STATUS, FORM_CHOICE, .names = contacts},
    {SCARD_ATTR_ATR_STRING, .form = FORM_ATR},
    {SCARD_ATTR_ICC_TYPE_PER_ATR, FORM_CHOICE, .names = card_types},
    {SCARD_ATTR_MAXINPUT, FORM_COUNT, .text = "byte"},
    {SCARD_ATTR_DEVICE_UNIT, FORM_NUMBER, .text = ""},
    {SCARD_ATTR_DEVICE_FRIENDLY_NAME_A, .form = FORM_TEXT},
    {SCARD_ATTR_DEVICE_SYSTEM_NAME_A, .form = FORM_TEXT},
};

static const struct capability *capability_of(int64_t tag)
{
    for (size_t i = 0; i < COUNT_OF(capabilities); i++)
        if (capabilities[i].tag == tag)
            return &capabilities[i];
    return NULL;
}

/* Drivers write a byte, 32 bits or a DWORD, which has 64 on most machines; little-endian. */
static bool read_number(struct ifdtrace_bytes value, uint32_t *number)
{
    uint32_t high = 0;

    if (value.size == 8)
        return take_le(&value, 4, number) && take_le(&value, 4, &high) && high == 0;
    return value.size > 0 && value.size <= 4 && take_le(&value, value.size, number);
}

static void say_as(const struct capability *row, uint32_t number, struct out *phrase)
{
    switch (row->form) {
    case FORM_COUNT:
        say_count(phrase, number, row->text);
        break;
    case FORM_YES_NO:
        say(phrase, number ? "yes" : "no");
        break;
    case FORM_CHOICE:
        say_name(phrase, name_of(row->names, number), "", number);
        break;
    case FORM_BITS:
        say_bits(phrase, row->names, number);
        if (number == 0)
            say(phrase, "none");
        break;
    case FORM_VERSION: /* libccid gives the USB release number, which is BCD */
        say_format(phrase, "version %X.%02X, build %u", number >> 24, number >> 16 & 0xFF,
                   number & 0xFFFF);
        break;
    case FORM_CHANNEL:
        if (number >> 16 == CHANNEL_USB)
            say_format(phrase, "USB bus %u, device %u", number >> 8 & 0xFF, number & 0xFF);
        else
            say_hex(phrase, "", number, 8);
        break;
    case FORM_PROTOCOL:
        say_protocol(number, phrase);
        break;
    default:
        say_format(phrase, "%u%s", number, row->text);
    }
}

static void say_value(struct explainer *explainer, const struct capability *row,
                      struct ifdtrace_bytes value, struct out *phrase)
{
    uint32_t number;

    if (row && row->form == FORM_FUNCTION)
        say(phrase, ifdtrace_number(explainer->record->reply, IFDTRACE_LENGTH) > 0 || value.size > 0
                        ? "offered"
                        : "not offered");
    else if (value.size == 0)
        say(phrase, "no value");
    else if (row && row->form == FORM_ATR)
        atr_say(value, explainer->cards, phrase);
    else if (row && row->form == FORM_TEXT)
        say_quoted(phrase, value);
    else if (row && read_number(value, &number))
        say_as(row, number, phrase);
    else
        say_bytes(phrase, "value", value);
}

void explain_capability(struct explainer *explainer)
{
    const struct record *record = explainer->record;
    const int64_t tag = call_number(explainer, IFDTRACE_TAG);

    if (explainer->brief)
        return;
    if (tag != IFDTRACE_UNKNOWN)
        say_name(&explainer->detail, name_of(tag_names, tag), "tag", (uint64_t)tag);
    if (record->name == IFDTRACE_SET_CAPABILITIES)
        say_value(explainer, capability_of(tag), record->tx, &explainer->detail);
    else if (explainer->answered && !record->rx_cut)
        say_value(explainer, capability_of(tag), record->rx, &explainer->outcome);
}

void list_capability(struct explainer *explainer, struct details *details)
{
    const struct capability *row = capability_of(call_number(explainer, IFDTRACE_TAG));

    details_bytes(details, "value", explainer->record->tx);
    if (row && row->form == FORM_ATR)
        list_power(explainer, details);
    else
        details_bytes(details, "value", explainer->record->rx);
}
