/* A driver whose every answer a test decides. With no script, it is an instant reader with a card.
 */
#ifndef TESTS_SUPPORT_SCRIPTED_DRIVER_H
#define TESTS_SUPPORT_SCRIPTED_DRIVER_H

#include "trace/names.h"

/* Any call's arguments, exactly as the driver got them. What a call does not have is zero. */
struct scripted_call {
    enum ifdtrace_name name;
    DWORD lun;
    DWORD what; /* the channel, tag, protocol, action, control code or timeout */
    DWORD more; /* flags and PTS bytes, the send header's length, or a version 3 control's room */
    UCHAR *in;  /* also the device's name */
    DWORD in_size;
    UCHAR *out;
    DWORD *out_size;
    SCARD_IO_HEADER *receive;
    /* For a script to use: the driver's own log_msg, and its answer when there is no script. */
    void (*log)(int priority, const char *text);
    RESPONSECODE (*usual)(const struct scripted_call *call);
};

typedef RESPONSECODE driver_script(const struct scripted_call *call);

/* The host exports this, or does not; so the script outlives each load of the driver. */
extern driver_script *scripted_driver_script;

/* Without a script, a command with this instruction crashes the driver. Others get Le random bytes.
 */
#define SCRIPTED_CRASH_INS 0xEE

#endif
