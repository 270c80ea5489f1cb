#include "shim/clock.h"

#include "trace/text/calendar.h"

#include <stdbool.h>
#include <stdlib.h>
#include <time.h>

#define LEAST_JUMP (US_PER_SECOND / 2)
#define STEADY CLOCK_MONOTONIC_COARSE /* cheap to read, and a few milliseconds do not matter */

/* The boot clock counts suspends and the monotonic one does not; neither is ever set. */
struct moment clock_moment(void)
{
    static int64_t time_ahead, boot_ahead;
    static bool started;
    struct moment now = {.steady = clock_us(STEADY), .time = clock_us(CLOCK_REALTIME)};

    /* Setting the clock and sleeping both move the time away from the monotonic clock. */
    if (started && llabs(now.time - now.steady - time_ahead - boot_ahead) < LEAST_JUMP / 2)
        return now;
    const int64_t boot = clock_us(CLOCK_BOOTTIME);
    const int64_t step = now.time - boot - time_ahead, sleep = boot - now.steady - boot_ahead;

    if (started && llabs(step) < LEAST_JUMP && sleep < LEAST_JUMP)
        return now;
    /* A thread that was held up between the readings sees a jump that never was. */
    if (clock_us(STEADY) - now.steady > LEAST_JUMP / 4)
        return now;
    now.step = started && llabs(step) >= LEAST_JUMP ? step : 0;
    now.sleep = started && sleep >= LEAST_JUMP ? sleep : 0;
    time_ahead += step;
    boot_ahead += sleep;
    started = true;
    return now;
}
