/* Opening and closing a reader, power, protocol and polling. */
#include "decoder/explain/account.h"

#include "decoder/explain/atr_words.h"

#include <stdio.h>
#include <stdlib.h>

/* What pcscd puts after usb:VID/PID, by the library that it finds devices with. */
static bool say_usb_place(const char *place, struct out *phrase)
{
    char bus[8], device[8], interface[8] = "";
    int end = 0;

    if (sscanf(place, ":libudev:%3[0-9]:/dev/bus/usb/%3[0-9]/%3[0-9]%n", interface, bus, device,
               &end) != 3 &&
        sscanf(place, ":libusb-1.0:%3[0-9]:%3[0-9]:%3[0-9]%n", bus, device, interface, &end) != 3 &&
        sscanf(place, ":libusb:%3[0-9]:%3[0-9]%n", bus, device, &end) != 2)
        return false;
    if (place[end])
        return false;
    say_number(phrase, "bus", strtol(bus, NULL, 10));
    say_number(phrase, "device", strtol(device, NULL, 10));
    if (interface[0])
        say_number(phrase, "interface", strtol(interface, NULL, 10));
    return true;
}

/* A HAL name ends in usb_device_VID_PID_SERIAL_ifN. */
static bool say_hal_place(const char *place, struct out *phrase)
{
    const char *last = strrchr(place, '_');
    char interface[8];

    if (strncmp(place, ":libhal:", 8) != 0 || !last || sscanf(last, "_if%3[0-9]", interface) != 1)
        return false;
    say_number(phrase, "interface", strtol(interface, NULL, 10));
    return true;
}

void say_device(const struct ifdtrace_event *event, struct out *phrase)
{
    const char *device = ifdtrace_text(event, IFDTRACE_DEVICE);
    const int64_t channel = ifdtrace_number(event, IFDTRACE_CHANNEL);
    char vendor[8], product[8];
    int end = 0;

    if (channel != IFDTRACE_UNKNOWN)
        say_number(phrase, "channel", channel);
    if (!device)
        return;
    if (sscanf(device, "usb:%4[0-9a-fA-F]/%4[0-9a-fA-F]%n", vendor, product, &end) == 2) {
        say(phrase, "");
        out_format(phrase, "USB %s:%s", vendor, product);
        device += end;
        if (!device[0] || say_usb_place(device, phrase) || say_hal_place(device, phrase))
            return;
    }
    say(phrase, "");
    out_safe(phrase, device + (end > 0 && device[0] == ':'));
}

void explain_open(struct account *account)
{
    *account->state = (struct slot_state){0};
    say_device(account->record->call, &account->detail);
}

void explain_close(struct account *account)
{
    *account->state = (struct slot_state){0};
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

void explain_protocol(struct account *account)
{
    static const struct {
        enum ifdtrace_key key;
        int64_t flag;
        const char *label;
    } bytes[] = {{IFDTRACE_PTS1, IFD_NEGOTIATE_PTS1, "PTS1"},
                 {IFDTRACE_PTS2, IFD_NEGOTIATE_PTS2, "PTS2"},
                 {IFDTRACE_PTS3, IFD_NEGOTIATE_PTS3, "PTS3"}};
    const int64_t flags = call_number(account, IFDTRACE_FLAGS);

    say_protocol(call_number(account, IFDTRACE_PROTOCOL), &account->detail);
    for (size_t i = 0; i < COUNT_OF(bytes); i++) {
        const int64_t value = call_number(account, bytes[i].key);
        if (!(flags & bytes[i].flag) || value == IFDTRACE_UNKNOWN)
            continue;
        say_hex(&account->detail, bytes[i].label, (uint64_t)value, 2);
        if (bytes[i].key == IFDTRACE_PTS1)
            atr_say_speed((uint8_t)value, &account->detail);
    }
}

void explain_power(struct account *account)
{
    static const struct name actions[] = {{IFD_POWER_UP, "power up"},
                                          {IFD_POWER_DOWN, "power down"},
                                          {IFD_RESET, "reset"},
                                          {0, NULL}};
    const struct record *record = account->record;
    const int64_t action = call_number(account, IFDTRACE_ACTION);
    const char *name = name_of(actions, action);

    account->state->card = (struct card){0};
    if (name)
        account->explanation.command = name;
    else if (action != IFDTRACE_UNKNOWN)
        say_number(&account->detail, "action", action);
    if (!account->answered || account->brief || action == IFD_POWER_DOWN)
        return;
    if (record->rx_cut)
        say(&account->outcome, "ATR not whole in the source");
    else if (!atr_say(record->rx, account->cards, &account->outcome))
        account->explanation.attention = ATTENTION_ODD;
}

/* Also for a Reader note, whose dump is an ATR too. */
void list_power(struct account *account, struct sheet *sheet)
{
    const struct record *record = account->record;
    const struct ifdtrace_bytes atr = record->kind == RECORD_NOTE ? record->tx : record->rx;

    sheet_bytes(sheet, "ATR", atr);
    if (!record->rx_cut && !bytes_any_masked(atr))
        atr_list(atr, account->cards, sheet);
}

void explain_poll(struct account *account)
{
    const int64_t timeout = call_number(account, IFDTRACE_TIMEOUT);

    if (timeout >= 0 && timeout <= INT32_MAX) {
        say(&account->detail, "up to ");
        out_duration(&account->detail, timeout * 1000);
    } else if (timeout != IFDTRACE_UNKNOWN) {
        say_number(&account->detail, "timeout", timeout);
    }
}
