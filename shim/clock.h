/* The recorder's clocks, in microseconds. */
#ifndef SHIM_CLOCK_H
#define SHIM_CLOCK_H

#include <stdint.h>

struct moment {
    int64_t time;   /* UTC */
    int64_t steady; /* monotonic */
    int64_t step;   /* how far the time was set since the last moment, or 0 */
    int64_t sleep;  /* how long the machine was suspended since the last moment, or 0 */
};

/* Under the recorder's lock. */
struct moment clock_moment(void);

#endif
