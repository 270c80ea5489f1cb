/* Opening and closing a reader, power, protocol and polling. */
#include "decoder/explain/explaining.h"

#include "decoder/explain/atr/words.h"
#include "shim/host/usb_name.h"

#include <stdlib.h>

const char *explain_function(enum ifdtrace_name name)
{
    static const char *const words[] = {
        [IFDTRACE_CREATE_CHANNEL] = "open",
        [IFDTRACE_CREATE_CHANNEL_BY_NAME] = "open",
        [IFDTRACE_CLOSE_CHANNEL] = "close",
        [IFDTRACE_GET_CAPABILITIES] = "get capability",
        [IFDTRACE_SET_CAPABILITIES] = "set capability",
        [IFDTRACE_SET_PROTOCOL_PARAMETERS] = "set protocol",
        [IFDTRACE_POWER_ICC] = "power",
        [IFDTRACE_TRANSMIT_TO_ICC] = "transmit",
        [IFDTRACE_CONTROL] = "control",
        [IFDTRACE_ICC_PRESENCE] = "presence check",
        [IFDTRACE_POLL] = "wait for a change",
        [IFDTRACE_STOP_POLLING] = "stop waiting",
    };

    return (size_t)name < COUNT_OF(words) ? words[name] : "call";
}

void say_device(const struct ifdtrace_event *event, struct out *phrase)
{
    const char *device = ifdtrace_text(event, IFDTRACE_DEVICE);
    const int64_t channel = ifdtrace_number(event, IFDTRACE_CHANNEL);
    struct usb_name usb;

    if (channel != IFDTRACE_UNKNOWN)
        say_number(phrase, "channel", channel);
    if (usb_name_parse(device, &usb)) {
        say_format(phrase, "USB %04x:%04x", usb.vendor, usb.product);
        if (usb.address >= 0)
            say_format(phrase, "bus %d, device %d", usb.bus, usb.address);
        if (usb.interface >= 0 && (usb.address >= 0 || !usb.node))
            say_number(phrase, "interface", usb.interface);
        else if (usb.address < 0 && usb.place[0])
            say_safe(phrase, usb.place + (usb.place[0] == ':'));
    } else if (device) {
        say_safe(phrase, device);
    }
}

void explain_open(struct explainer *explainer)
{
    say_device(explainer->record->call, &explainer->detail);
}

void say_protocol(int64_t protocol, struct out *phrase)
{
    static const struct name protocols[] = {
        {SCARD_PROTOCOL_T0, "T=0"},         {SCARD_PROTOCOL_T1, "T=1"},
        {SCARD_PROTOCOL_ANY, "T=0 or T=1"}, {SCARD_PROTOCOL_RAW, "raw"},
        {SCARD_PROTOCOL_T15, "T=15"},       {0, NULL}};

    if (protocol != IFDTRACE_UNKNOWN)
        say_name(phrase, name_of(protocols, protocol), "protocol", (uint64_t)protocol);
}

void explain_protocol(struct explainer *explainer)
{
    static const struct {
        enum ifdtrace_key key;
        int64_t flag;
        const char *label;
    } bytes[] = {{IFDTRACE_PTS1, IFD_NEGOTIATE_PTS1, "PTS1"},
                 {IFDTRACE_PTS2, IFD_NEGOTIATE_PTS2, "PTS2"},
                 {IFDTRACE_PTS3, IFD_NEGOTIATE_PTS3, "PTS3"}};
    const int64_t flags = call_number(explainer, IFDTRACE_FLAGS);

    say_protocol(call_number(explainer, IFDTRACE_PROTOCOL), &explainer->detail);
    for (size_t i = 0; i < COUNT_OF(bytes); i++) {
        const int64_t value = call_number(explainer, bytes[i].key);
        if (!(flags & bytes[i].flag) || value == IFDTRACE_UNKNOWN)
            continue;
        say_hex(&explainer->detail, bytes[i].label, (uint64_t)value, 2);
        if (bytes[i].key == IFDTRACE_PTS1)
            atr_say_speed((uint8_t)value, &explainer->detail);
    }
}

void explain_power(struct explainer *explainer)
{
    static const struct name actions[] = {{IFD_POWER_UP, "power up"},
                                          {IFD_POWER_DOWN, "power down"},
                                          {IFD_RESET, "reset"},
                                          {0, NULL}};
    const struct record *record = explainer->record;
    const int64_t action = call_number(explainer, IFDTRACE_ACTION);
    const char *name = name_of(actions, action);

    if (name)
        explainer->explanation.command = name;
    else if (action != IFDTRACE_UNKNOWN)
        say_number(&explainer->detail, "action", action);
    if (!explainer->answered || explainer->brief || action == IFD_POWER_DOWN)
        return;
    if (record->rx_cut)
        say(&explainer->outcome, "ATR not whole in the source");
    else if (!atr_say(record->rx, explainer->cards, &explainer->outcome))
        explainer->explanation.attention = ATTENTION_ODD;
}

/* Also for a Reader note, whose dump is an ATR too. */
void list_power(struct explainer *explainer, struct details *details)
{
    const struct record *record = explainer->record;
    const struct ifdtrace_bytes atr = record->kind == RECORD_NOTE ? record->tx : record->rx;

    details_bytes(details, "ATR", atr);
    if (!record->rx_cut && !bytes_any_masked(atr))
        atr_list(atr, explainer->cards, details);
}

void explain_poll(struct explainer *explainer)
{
    const int64_t timeout = call_number(explainer, IFDTRACE_TIMEOUT);

    if (timeout >= 0 && timeout <= INT32_MAX) {
        say(&explainer->detail, "up to ");
        out_duration(&explainer->detail, timeout * 1000);
    } else if (timeout != IFDTRACE_UNKNOWN) {
        say_number(&explainer->detail, "timeout", timeout);
    }
}
