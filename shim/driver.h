/* Loads an IFD handler as pcscd does. */
#ifndef SHIM_DRIVER_H
#define SHIM_DRIVER_H

#include "trace/names.h"

/* Every shim holds this text, so that it is known for one without being loaded. */
#define DRIVER_SHIM_MARK "@(#) ifdtrace shim for API version "

typedef RESPONSECODE driver_poll(DWORD lun, int timeout);
typedef RESPONSECODE driver_stop(DWORD lun);

struct driver {
    void *handle;
    int version; /* 3 where it exports IFDHCreateChannelByName, otherwise 2 */
    RESPONSECODE (*create_channel)(DWORD, DWORD);
    RESPONSECODE (*create_channel_by_name)(DWORD, LPSTR); /* NULL in version 2 */
    RESPONSECODE (*close_channel)(DWORD);
    RESPONSECODE (*get_capabilities)(DWORD, DWORD, PDWORD, PUCHAR);
    RESPONSECODE (*set_capabilities)(DWORD, DWORD, DWORD, PUCHAR);
    RESPONSECODE (*set_protocol_parameters)(DWORD, DWORD, UCHAR, UCHAR, UCHAR, UCHAR); /* or NULL */
    RESPONSECODE (*power_icc)(DWORD, DWORD, PUCHAR, PDWORD);
    RESPONSECODE(*transmit_to_icc)
    (DWORD, SCARD_IO_HEADER, PUCHAR, DWORD, PUCHAR, PDWORD, PSCARD_IO_HEADER);
    union {
        RESPONSECODE (*v2)(DWORD, PUCHAR, DWORD, PUCHAR, PDWORD);
        RESPONSECODE (*v3)(DWORD, DWORD, PUCHAR, DWORD, PUCHAR, DWORD, LPDWORD);
    } control;
    RESPONSECODE (*icc_presence)(DWORD);
};

/* Whether the file is a shim of ours. */
bool driver_is_shim(const char *path);

/* On failure `cause` says why, to follow the path in a message, and nothing stays loaded. */
bool driver_open(struct driver *driver, const char *path, char *cause, size_t cause_size);
void driver_close(struct driver *driver);

#endif
