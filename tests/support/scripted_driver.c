#if SCRIPTED_VERSION == 2
#define IFDHANDLERv2
#endif

#include "tests/support/scripted_driver.h"

#include <signal.h>
#include <string.h>

#pragma weak scripted_driver_script
void log_msg(int priority, const char *format, ...);

static RESPONSECODE dispatch(struct scripted_call call);

static RESPONSECODE scripted_poll(DWORD lun, int timeout)
{
    return dispatch(
        (struct scripted_call){.name = IFDTRACE_POLL, .lun = lun, .what = (DWORD)timeout});
}

static RESPONSECODE scripted_stop(DWORD lun)
{
    return dispatch((struct scripted_call){.name = IFDTRACE_STOP_POLLING, .lun = lun});
}

static RESPONSECODE give(const struct scripted_call *call, const void *data, size_t size)
{
    if (size > *call->out_size)
        return IFD_ERROR_INSUFFICIENT_BUFFER;
    memcpy(call->out, data, size);
    *call->out_size = size;
    return IFD_SUCCESS;
}

static bool has_script(void)
{
    return &scripted_driver_script && scripted_driver_script;
}

static const UCHAR atr[] = {0x3B, 0x02, 0x14, 0x50};

static RESPONSECODE give_capability(const struct scripted_call *call)
{
    RESPONSECODE (*const poll)(DWORD, int) = scripted_poll, (*const stop)(DWORD) = scripted_stop;

    if (call->what == TAG_IFD_ATR)
        return give(call, atr, sizeof(atr));
    if (call->what == TAG_IFD_SIMULTANEOUS_ACCESS)
        return give(call, "\x10", 1);
    if (call->what == TAG_IFD_THREAD_SAFE || call->what == TAG_IFD_SLOTS_NUMBER)
        return give(call, "\x01", 1);
    /* Only a script can make a poll wait. */
    if (call->what == TAG_IFD_POLLING_THREAD_WITH_TIMEOUT && has_script())
        return give(call, &poll, sizeof(poll));
    if (call->what == TAG_IFD_STOP_POLLING_THREAD && has_script())
        return give(call, &stop, sizeof(stop));
    return IFD_ERROR_TAG;
}

static RESPONSECODE give_response(const struct scripted_call *call)
{
    static uint64_t state;
    const size_t size = call->in_size == 5 ? call->in[4] : 0;
    uint64_t words[33];

    if (call->in_size > 1 && call->in[1] == SCRIPTED_CRASH_INS)
        raise(SIGSEGV);
    uint64_t word = __atomic_add_fetch(&state, 0x9E3779B97F4A7C15U, __ATOMIC_RELAXED);
    for (size_t i = 0; i * 8 < size; i++)
        words[i] = word = (word ^ word >> 31) * 0xBF58476D1CE4E5B9U ^ word >> 29;
    memcpy((UCHAR *)words + size, "\x90", 2);
    return give(call, words, size + 2);
}

static RESPONSECODE usual(const struct scripted_call *call)
{
    switch (call->name) {
    case IFDTRACE_GET_CAPABILITIES:
        return give_capability(call);
    case IFDTRACE_POWER_ICC:
        return call->what == IFD_POWER_DOWN ? IFD_SUCCESS : give(call, atr, sizeof(atr));
    case IFDTRACE_TRANSMIT_TO_ICC:
        return give_response(call);
    case IFDTRACE_CONTROL:
        *call->out_size = 0;
        return IFD_SUCCESS;
    case IFDTRACE_ICC_PRESENCE:
        return IFD_ICC_PRESENT;
    default:
        return IFD_SUCCESS;
    }
}

static void log_text(int priority, const char *text)
{
#ifdef SCRIPTED_SILENT
    (void)priority, (void)text;
#else
    log_msg(priority, "%s:%d:%s() %s", "scripted.c", 7, "call", text);
#endif
}

static RESPONSECODE dispatch(struct scripted_call call)
{
    call.log = log_text;
    call.usual = usual;
    return has_script() ? scripted_driver_script(&call) : usual(&call);
}

#define DISPATCH(...) dispatch((struct scripted_call){.lun = Lun, __VA_ARGS__})

// NOLINTBEGIN(readability-non-const-parameter): ifdhandler.h sets the types

RESPONSECODE IFDHCreateChannel(DWORD Lun, DWORD Channel)
{
    return DISPATCH(.name = IFDTRACE_CREATE_CHANNEL, .what = Channel);
}

RESPONSECODE IFDHCloseChannel(DWORD Lun)
{
    return DISPATCH(.name = IFDTRACE_CLOSE_CHANNEL);
}

RESPONSECODE IFDHGetCapabilities(DWORD Lun, DWORD Tag, PDWORD Length, PUCHAR Value)
{
    return DISPATCH(.name = IFDTRACE_GET_CAPABILITIES, .what = Tag, .out = Value,
                    .out_size = Length);
}

RESPONSECODE IFDHSetCapabilities(DWORD Lun, DWORD Tag, DWORD Length, PUCHAR Value)
{
    return DISPATCH(.name = IFDTRACE_SET_CAPABILITIES, .what = Tag, .in = Value, .in_size = Length);
}

#ifndef SCRIPTED_NO_PROTOCOL
RESPONSECODE IFDHSetProtocolParameters(DWORD Lun, DWORD Protocol, UCHAR Flags, UCHAR PTS1,
                                       UCHAR PTS2, UCHAR PTS3)
{
    return DISPATCH(.name = IFDTRACE_SET_PROTOCOL_PARAMETERS, .what = Protocol,
                    .more = (DWORD)Flags << 24 | (DWORD)PTS1 << 16 | (DWORD)PTS2 << 8 | PTS3);
}
#endif

#ifndef SCRIPTED_NO_POWER
RESPONSECODE IFDHPowerICC(DWORD Lun, DWORD Action, PUCHAR Atr, PDWORD AtrLength)
{
    return DISPATCH(.name = IFDTRACE_POWER_ICC, .what = Action, .out = Atr, .out_size = AtrLength);
}
#endif

RESPONSECODE IFDHTransmitToICC(DWORD Lun, SCARD_IO_HEADER SendPci, PUCHAR TxBuffer, DWORD TxLength,
                               PUCHAR RxBuffer, PDWORD RxLength, PSCARD_IO_HEADER RecvPci)
{
    return DISPATCH(.name = IFDTRACE_TRANSMIT_TO_ICC, .what = SendPci.Protocol,
                    .more = SendPci.Length, .in = TxBuffer, .in_size = TxLength, .out = RxBuffer,
                    .out_size = RxLength, .receive = RecvPci);
}

RESPONSECODE IFDHICCPresence(DWORD Lun)
{
    return DISPATCH(.name = IFDTRACE_ICC_PRESENCE);
}

#if SCRIPTED_VERSION == 2
RESPONSECODE IFDHControl(DWORD Lun, PUCHAR TxBuffer, DWORD TxLength, PUCHAR RxBuffer,
                         PDWORD RxLength)
{
    return DISPATCH(.name = IFDTRACE_CONTROL, .in = TxBuffer, .in_size = TxLength, .out = RxBuffer,
                    .out_size = RxLength);
}
#else
RESPONSECODE IFDHCreateChannelByName(DWORD Lun, LPSTR DeviceName)
{
    return DISPATCH(.name = IFDTRACE_CREATE_CHANNEL_BY_NAME, .in = (UCHAR *)DeviceName,
                    .in_size = DeviceName ? strlen(DeviceName) : 0);
}

RESPONSECODE IFDHControl(DWORD Lun, DWORD dwControlCode, PUCHAR TxBuffer, DWORD TxLength,
                         PUCHAR RxBuffer, DWORD RxLength, LPDWORD pdwBytesReturned)
{
    return DISPATCH(.name = IFDTRACE_CONTROL, .what = dwControlCode, .more = RxLength,
                    .in = TxBuffer, .in_size = TxLength, .out = RxBuffer,
                    .out_size = pdwBytesReturned);
}
#endif

// NOLINTEND(readability-non-const-parameter)
