/* UTC dates without libc, whose functions take a lock and may read the time zone file. */
#ifndef TRACE_TEXT_CALENDAR_H
#define TRACE_TEXT_CALENDAR_H

#include <stdbool.h>
#include <stdint.h>
#include <time.h>

#define US_PER_SECOND INT64_C(1000000)

struct date {
    unsigned year, month, day, hour, minute, second, us;
};

/* Times outside the years 1 to 9999 give the nearest date inside. */
struct date date_of(int64_t time);
/* False for a date that does not exist. */
bool date_to_time(const struct date *date, int64_t *time);

static inline int64_t clock_us(clockid_t clock)
{
    struct timespec now = {0, 0};

    clock_gettime(clock, &now);
    return now.tv_sec * US_PER_SECOND + now.tv_nsec / 1000;
}

#endif
