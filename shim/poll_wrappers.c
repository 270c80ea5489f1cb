
#include "shim/capture.h"
#include "shim/driver.h"

#include <stdatomic.h>
#include <string.h>

typedef void any_function(void);

/* One wrapper for each function that the driver has. Further ones pass unrecorded. */
#define WRAPPERS 4

static any_function *_Atomic real_polls[WRAPPERS], *_Atomic real_stops[WRAPPERS];

static RESPONSECODE forward_poll(driver_poll *poll, DWORD lun, int timeout)
{
    struct call call;
    RESPONSECODE result;

    capture_start(&call, IFDTRACE_POLL, lun);
    ifdtrace_set_number(&call.event, IFDTRACE_TIMEOUT, timeout);
    FORWARD(&call, result, poll(lun, timeout));
    return capture_result(&call, result);
}

static RESPONSECODE forward_stop(driver_stop *stop, DWORD lun)
{
    struct call call;
    RESPONSECODE result;

    capture_start(&call, IFDTRACE_STOP_POLLING, lun);
    FORWARD(&call, result, stop(lun));
    return capture_result(&call, result);
}

#define DEFINE_WRAPPERS(n)                                                                         \
    static RESPONSECODE poll_##n(DWORD lun, int timeout)                                           \
    {                                                                                              \
        return forward_poll((driver_poll *)real_polls[n], lun, timeout);                           \
    }                                                                                              \
    static RESPONSECODE stop_##n(DWORD lun)                                                        \
    {                                                                                              \
        return forward_stop((driver_stop *)real_stops[n], lun);                                    \
    }

DEFINE_WRAPPERS(0)
DEFINE_WRAPPERS(1)
DEFINE_WRAPPERS(2)
DEFINE_WRAPPERS(3)

static driver_poll *const polls[WRAPPERS] = {poll_0, poll_1, poll_2, poll_3};
static driver_stop *const stops[WRAPPERS] = {stop_0, stop_1, stop_2, stop_3};

/* The function's place among `reals`, or WRAPPERS. */
static size_t claim(any_function *_Atomic *reals, any_function *function)
{
    for (size_t i = 0; i < WRAPPERS; i++) {
        any_function *found = NULL;
        if (atomic_compare_exchange_strong(&reals[i], &found, function) || found == function)
            return i;
    }
    return WRAPPERS;
}

void poll_wrap(DWORD tag, UCHAR value[sizeof(void *)])
{
    const bool is_poll = tag == TAG_IFD_POLLING_THREAD_WITH_TIMEOUT;
    any_function *function;

    if (!is_poll && tag != TAG_IFD_STOP_POLLING_THREAD)
        return;
    memcpy(&function, value, sizeof(function));
    const size_t place = function ? claim(is_poll ? real_polls : real_stops, function) : WRAPPERS;
    if (place == WRAPPERS)
        return;
    function = is_poll ? (any_function *)polls[place] : (any_function *)stops[place];
    memcpy(value, &function, sizeof(function));
}
