/* What pcscd calls. This file is compiled once for each API version; ifdhandler.h is the contract.
 */
#if SHIM_VERSION == 2
#define IFDHANDLERv2
#endif

#include "shim/capture.h"
#include "shim/target.h"
#include "trace/event.h"

#define NO_TARGET IFD_COMMUNICATION_ERROR

#if SHIM_VERSION == 2
const char shim_mark[] = DRIVER_SHIM_MARK "2";
#else
const char shim_mark[] = DRIVER_SHIM_MARK "3";
#endif

static const struct driver *start(struct call *call, enum ifdtrace_name name, DWORD lun)
{
    capture_start(call, name, lun);
    return target_get(is_open_call(name));
}

RESPONSECODE IFDHCreateChannel(DWORD Lun, DWORD Channel)
{
    struct call call;
    const struct driver *target = start(&call, IFDTRACE_CREATE_CHANNEL, Lun);
    char name[READER_NAME_SIZE];
    RESPONSECODE result;

    if (!target)
        return NO_TARGET;
    capture_number(&call, IFDTRACE_CHANNEL, Channel);
    target_name_reader(&call.event, name);
    FORWARD(&call, result, target->create_channel(Lun, Channel));
    return capture_result(&call, result);
}

RESPONSECODE IFDHCloseChannel(DWORD Lun)
{
    struct call call;
    const struct driver *target = start(&call, IFDTRACE_CLOSE_CHANNEL, Lun);
    RESPONSECODE result;

    if (!target)
        return NO_TARGET;
    FORWARD(&call, result, target->close_channel(Lun));
    return capture_result(&call, result);
}

RESPONSECODE IFDHGetCapabilities(DWORD Lun, DWORD Tag, PDWORD Length, PUCHAR Value)
{
    struct call call;
    const struct driver *target = start(&call, IFDTRACE_GET_CAPABILITIES, Lun);
    const bool holds_pointer = Value && Length && *Length >= sizeof(void *);
    RESPONSECODE result;

    if (!target)
        return NO_TARGET;
    capture_number(&call, IFDTRACE_TAG, Tag);
    capture_room(&call, Length);
    FORWARD(&call, result, target->get_capabilities(Lun, Tag, Length, Value));
    if (result == IFD_SUCCESS && holds_pointer && *Length == sizeof(void *))
        poll_wrap(Tag, Value);
    return capture_output(&call, result, Value, Length);
}

RESPONSECODE IFDHSetCapabilities(DWORD Lun, DWORD Tag, DWORD Length, PUCHAR Value)
{
    struct call call;
    const struct driver *target = start(&call, IFDTRACE_SET_CAPABILITIES, Lun);
    RESPONSECODE result;

    if (!target)
        return NO_TARGET;
    capture_number(&call, IFDTRACE_TAG, Tag);
    capture_input(&call, Value, Length);
    FORWARD(&call, result, target->set_capabilities(Lun, Tag, Length, Value));
    return capture_result(&call, result);
}

RESPONSECODE IFDHSetProtocolParameters(DWORD Lun, DWORD Protocol, UCHAR Flags, UCHAR PTS1,
                                       UCHAR PTS2, UCHAR PTS3)
{
    struct call call;
    const struct driver *target = start(&call, IFDTRACE_SET_PROTOCOL_PARAMETERS, Lun);
    RESPONSECODE result;

    if (!target)
        return NO_TARGET;
    /* What pcscd answers itself for a driver without this function. */
    if (!target->set_protocol_parameters)
        return SCARD_E_UNSUPPORTED_FEATURE;
    capture_number(&call, IFDTRACE_PROTOCOL, Protocol);
    capture_number(&call, IFDTRACE_FLAGS, Flags);
    capture_number(&call, IFDTRACE_PTS1, PTS1);
    capture_number(&call, IFDTRACE_PTS2, PTS2);
    capture_number(&call, IFDTRACE_PTS3, PTS3);
    FORWARD(&call, result, target->set_protocol_parameters(Lun, Protocol, Flags, PTS1, PTS2, PTS3));
    return capture_result(&call, result);
}

RESPONSECODE IFDHPowerICC(DWORD Lun, DWORD Action, PUCHAR Atr, PDWORD AtrLength)
{
    struct call call;
    const struct driver *target = start(&call, IFDTRACE_POWER_ICC, Lun);
    RESPONSECODE result;

    if (!target)
        return NO_TARGET;
    capture_number(&call, IFDTRACE_ACTION, Action);
    capture_room(&call, AtrLength);
    FORWARD(&call, result, target->power_icc(Lun, Action, Atr, AtrLength));
    /* A power-down gives no ATR, though vpcd leaves the length at 33. */
    return capture_output(&call, result, Atr, Action == IFD_POWER_DOWN ? NULL : AtrLength);
}

RESPONSECODE IFDHTransmitToICC(DWORD Lun, SCARD_IO_HEADER SendPci, PUCHAR TxBuffer, DWORD TxLength,
                               PUCHAR RxBuffer, PDWORD RxLength, PSCARD_IO_HEADER RecvPci)
{
    struct call call;
    const struct driver *target = start(&call, IFDTRACE_TRANSMIT_TO_ICC, Lun);
    RESPONSECODE result;

    if (!target)
        return NO_TARGET;
    capture_number(&call, IFDTRACE_PROTOCOL, SendPci.Protocol);
    capture_room(&call, RxLength);
    capture_input(&call, TxBuffer, TxLength);
    FORWARD(&call, result,
            target->transmit_to_icc(Lun, SendPci, TxBuffer, TxLength, RxBuffer, RxLength, RecvPci));
    return capture_output(&call, result, RxBuffer, RxLength);
}

RESPONSECODE IFDHICCPresence(DWORD Lun)
{
    struct call call;
    const struct driver *target = start(&call, IFDTRACE_ICC_PRESENCE, Lun);
    RESPONSECODE result;

    if (!target)
        return NO_TARGET;
    FORWARD(&call, result, target->icc_presence(Lun));
    return capture_result(&call, result);
}

#if SHIM_VERSION == 2

RESPONSECODE IFDHControl(DWORD Lun, PUCHAR TxBuffer, DWORD TxLength, PUCHAR RxBuffer,
                         PDWORD RxLength)
{
    struct call call;
    const struct driver *target = start(&call, IFDTRACE_CONTROL, Lun);
    RESPONSECODE result;

    if (!target)
        return NO_TARGET;
    capture_room(&call, RxLength);
    capture_input(&call, TxBuffer, TxLength);
    FORWARD(&call, result, target->control.v2(Lun, TxBuffer, TxLength, RxBuffer, RxLength));
    return capture_output(&call, result, RxBuffer, RxLength);
}

#else

RESPONSECODE IFDHCreateChannelByName(DWORD Lun, LPSTR DeviceName)
{
    struct call call;
    const struct driver *target = start(&call, IFDTRACE_CREATE_CHANNEL_BY_NAME, Lun);
    char name[READER_NAME_SIZE];
    RESPONSECODE result;

    if (!target)
        return NO_TARGET;
    ifdtrace_set_text(&call.event, IFDTRACE_DEVICE, DeviceName);
    target_name_reader(&call.event, name);
    FORWARD(&call, result, target->create_channel_by_name(Lun, DeviceName));
    return capture_result(&call, result);
}

RESPONSECODE IFDHControl(DWORD Lun, DWORD dwControlCode, PUCHAR TxBuffer, DWORD TxLength,
                         PUCHAR RxBuffer, DWORD RxLength, LPDWORD pdwBytesReturned)
{
    struct call call;
    const struct driver *target = start(&call, IFDTRACE_CONTROL, Lun);
    RESPONSECODE result;

    if (!target)
        return NO_TARGET;
    capture_number(&call, IFDTRACE_CODE, dwControlCode);
    capture_room(&call, &RxLength);
    capture_input(&call, TxBuffer, TxLength);
    FORWARD(&call, result,
            target->control.v3(Lun, dwControlCode, TxBuffer, TxLength, RxBuffer, RxLength,
                               pdwBytesReturned));
    return capture_output(&call, result, RxBuffer, pdwBytesReturned);
}

#endif
