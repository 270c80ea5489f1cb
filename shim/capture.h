/* Makes events of a call's arguments and results, trusting no length that a driver gives. */
#ifndef SHIM_CAPTURE_H
#define SHIM_CAPTURE_H

#include "shim/recorder.h"
#include "trace/names.h"

/* Runs one call of the driver between its two events. pcscd may cancel the thread in there. */
#define FORWARD(call, result, driver_call)                                                         \
    do {                                                                                           \
        recorder_call(call);                                                                       \
        pthread_cleanup_push(recorder_cancelled, call);                                            \
        (result) = (driver_call);                                                                  \
        pthread_cleanup_pop(0);                                                                    \
    } while (0)

void capture_start(struct call *call, enum ifdtrace_name name, DWORD lun);
void capture_number(struct call *call, enum ifdtrace_key key, DWORD number);
/* The room in the caller's buffer, where there is a pointer to it. */
void capture_room(struct call *call, const DWORD *room);
void capture_input(struct call *call, const UCHAR *data, DWORD size);

/* These record the return, and give back `result`. */
RESPONSECODE capture_result(struct call *call, RESPONSECODE result);
RESPONSECODE capture_output(struct call *call, RESPONSECODE result, const UCHAR *data,
                            const DWORD *size);

/* Where `value` holds such a function, puts one in its place that records the call and forwards it.
 */
void poll_wrap(DWORD tag, UCHAR value[sizeof(void *)]);

#endif
