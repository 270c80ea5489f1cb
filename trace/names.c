#include "trace/names.h"

#include <string.h>

// clang-format off
#define NAMED(constant) {constant, #constant}
// clang-format on

/* The most frequent come first in each table. */
const struct name event_names[] = {
    {IFDTRACE_TRANSMIT_TO_ICC, "TransmitToICC"},
    {IFDTRACE_ICC_PRESENCE, "ICCPresence"},
    {IFDTRACE_CONTROL, "Control"},
    {IFDTRACE_POWER_ICC, "PowerICC"},
    {IFDTRACE_POLL, "Poll"},
    {IFDTRACE_STOP_POLLING, "StopPolling"},
    {IFDTRACE_GET_CAPABILITIES, "GetCapabilities"},
    {IFDTRACE_SET_CAPABILITIES, "SetCapabilities"},
    {IFDTRACE_SET_PROTOCOL_PARAMETERS, "SetProtocolParameters"},
    {IFDTRACE_CREATE_CHANNEL, "CreateChannel"},
    {IFDTRACE_CREATE_CHANNEL_BY_NAME, "CreateChannelByName"},
    {IFDTRACE_CLOSE_CHANNEL, "CloseChannel"},
    {IFDTRACE_DRIVER_LOG, "DriverLog"},
    {IFDTRACE_READER, "Reader"},
    {IFDTRACE_POLLS, "Polls"},
    {IFDTRACE_DROPPED, "Dropped"},
    {IFDTRACE_CLOCK_STEP, "ClockStep"},
    {IFDTRACE_SUSPEND, "Suspend"},
    {IFDTRACE_CANCELLED, "Cancelled"},
    {IFDTRACE_CONTINUED, "Continued"},
    {IFDTRACE_DAMAGED, "Damaged"},
    {IFDTRACE_INFO, "Info"},
    {IFDTRACE_CLIENT, "Client"},
    {IFDTRACE_DAEMON_LOG, "DaemonLog"},
    {IFDTRACE_PROGRAM_LOG, "ProgramLog"},
    {IFDTRACE_SYSTEM_LOG, "SystemLog"},
    {IFDTRACE_FACT, "Fact"},
    {IFDTRACE_DISCONNECTED, "Disconnected"},
    {0, NULL},
};

const struct name result_names[] = {
    NAMED(IFD_SUCCESS),
    NAMED(IFD_ICC_PRESENT),
    NAMED(IFD_ICC_NOT_PRESENT),
    NAMED(IFD_COMMUNICATION_ERROR),
    NAMED(IFD_ERROR_TAG),
    NAMED(IFD_ERROR_SET_FAILURE),
    NAMED(IFD_ERROR_VALUE_READ_ONLY),
    NAMED(IFD_ERROR_PTS_FAILURE),
    NAMED(IFD_ERROR_NOT_SUPPORTED),
    NAMED(IFD_PROTOCOL_NOT_SUPPORTED),
    NAMED(IFD_ERROR_POWER_ACTION),
    NAMED(IFD_ERROR_SWALLOW),
    NAMED(IFD_ERROR_EJECT),
    NAMED(IFD_ERROR_CONFISCATE),
    NAMED(IFD_RESPONSE_TIMEOUT),
    NAMED(IFD_NOT_SUPPORTED),
    NAMED(IFD_NO_SUCH_DEVICE),
    NAMED(IFD_ERROR_INSUFFICIENT_BUFFER),
    {0, NULL},
};

const struct name action_names[] = {
    NAMED(IFD_POWER_UP),
    NAMED(IFD_POWER_DOWN),
    NAMED(IFD_RESET),
    {0, NULL},
};

/* SCARD_ATTR_* reach the driver as tags too. */
const struct name tag_names[] = {
    NAMED(TAG_IFD_ATR),
    NAMED(TAG_IFD_SLOTNUM),
    NAMED(TAG_IFD_SLOT_THREAD_SAFE),
    NAMED(TAG_IFD_THREAD_SAFE),
    NAMED(TAG_IFD_SLOTS_NUMBER),
    NAMED(TAG_IFD_SIMULTANEOUS_ACCESS),
    NAMED(TAG_IFD_POLLING_THREAD),
    NAMED(TAG_IFD_POLLING_THREAD_KILLABLE),
    NAMED(TAG_IFD_STOP_POLLING_THREAD),
    NAMED(TAG_IFD_POLLING_THREAD_WITH_TIMEOUT),
    {0x0FB4, "TAG_IFD_DEVICE_REMOVED"}, /* older headers lack it */
    NAMED(SCARD_ATTR_VENDOR_NAME),
    NAMED(SCARD_ATTR_VENDOR_IFD_TYPE),
    NAMED(SCARD_ATTR_VENDOR_IFD_VERSION),
    NAMED(SCARD_ATTR_VENDOR_IFD_SERIAL_NO),
    NAMED(SCARD_ATTR_CHANNEL_ID),
    NAMED(SCARD_ATTR_ASYNC_PROTOCOL_TYPES),
    NAMED(SCARD_ATTR_DEFAULT_CLK),
    NAMED(SCARD_ATTR_MAX_CLK),
    NAMED(SCARD_ATTR_DEFAULT_DATA_RATE),
    NAMED(SCARD_ATTR_MAX_DATA_RATE),
    NAMED(SCARD_ATTR_MAX_IFSD),
    NAMED(SCARD_ATTR_SYNC_PROTOCOL_TYPES),
    NAMED(SCARD_ATTR_POWER_MGMT_SUPPORT),
    NAMED(SCARD_ATTR_USER_TO_CARD_AUTH_DEVICE),
    NAMED(SCARD_ATTR_USER_AUTH_INPUT_DEVICE),
    NAMED(SCARD_ATTR_CHARACTERISTICS),
    NAMED(SCARD_ATTR_CURRENT_PROTOCOL_TYPE),
    NAMED(SCARD_ATTR_CURRENT_CLK),
    NAMED(SCARD_ATTR_CURRENT_F),
    NAMED(SCARD_ATTR_CURRENT_D),
    NAMED(SCARD_ATTR_CURRENT_N),
    NAMED(SCARD_ATTR_CURRENT_W),
    NAMED(SCARD_ATTR_CURRENT_IFSC),
    NAMED(SCARD_ATTR_CURRENT_IFSD),
    NAMED(SCARD_ATTR_CURRENT_BWT),
    NAMED(SCARD_ATTR_CURRENT_CWT),
    NAMED(SCARD_ATTR_CURRENT_EBC_ENCODING),
    NAMED(SCARD_ATTR_EXTENDED_BWT),
    NAMED(SCARD_ATTR_ICC_PRESENCE),
    NAMED(SCARD_ATTR_ICC_INTERFACE_STATUS),
    NAMED(SCARD_ATTR_CURRENT_IO_STATE),
    NAMED(SCARD_ATTR_ATR_STRING),
    NAMED(SCARD_ATTR_ICC_TYPE_PER_ATR),
    NAMED(SCARD_ATTR_ESC_RESET),
    NAMED(SCARD_ATTR_ESC_CANCEL),
    NAMED(SCARD_ATTR_ESC_AUTHREQUEST),
    NAMED(SCARD_ATTR_MAXINPUT),
    NAMED(SCARD_ATTR_DEVICE_UNIT),
    NAMED(SCARD_ATTR_DEVICE_IN_USE),
    NAMED(SCARD_ATTR_DEVICE_FRIENDLY_NAME_A),
    NAMED(SCARD_ATTR_DEVICE_SYSTEM_NAME_A),
    NAMED(SCARD_ATTR_DEVICE_FRIENDLY_NAME_W),
    NAMED(SCARD_ATTR_DEVICE_SYSTEM_NAME_W),
    NAMED(SCARD_ATTR_SUPRESS_T1_IFS_REQUEST),
    {0, NULL},
};

const struct name level_names[] = {
    {2, "error"}, {3, "critical"}, {1, "info"}, {0, "debug"}, {0, NULL},
};

const char *name_of(const struct name *table, int64_t value)
{
    while (table->name && table->value != value)
        table++;
    return table->name;
}

bool value_of(const struct name *table, const char *name, size_t length, int64_t *value)
{
    for (; length > 0 && table->name; table++)
        if (table->name[0] == name[0] && strlen(table->name) == length &&
            memcmp(table->name, name, length) == 0) {
            *value = table->value;
            return true;
        }
    return false;
}

enum ifdtrace_key argument_key(enum ifdtrace_name name)
{
    if (name == IFDTRACE_GET_CAPABILITIES || name == IFDTRACE_SET_CAPABILITIES)
        return IFDTRACE_TAG;
    return name == IFDTRACE_CONTROL     ? IFDTRACE_CODE
           : name == IFDTRACE_POWER_ICC ? IFDTRACE_ACTION
                                        : IFDTRACE_PROTOCOL;
}
