#include "decoder/input/living.h"

#include "trace/text/calendar.h"

#include <string.h>
#include <time.h>
#include <unistd.h>

static bool is_of_this_boot(const struct run *run)
{
    const char *boot = header_get(&run->header, "boot");
    char id[BOOT_ID_SIZE];

    return boot && process_boot_id(id) && strcmp(boot, id) == 0;
}

/* A process that has the pid now, and began before the note, had it then. */
void living_name_client(const struct run *run, struct ifdtrace_event *note,
                        char name[PROCESS_NAME_SIZE])
{
    const int64_t pid = ifdtrace_number(note, IFDTRACE_PID), now = clock_us(CLOCK_REALTIME);

    if (pid <= 0 || run->mask == MASK_ALL || ifdtrace_text(note, IFDTRACE_PROGRAM) ||
        note->time < 0 || note->time > now || !is_of_this_boot(run))
        return;
    const int64_t since_boot = clock_us(CLOCK_BOOTTIME) - (now - note->time);
    const int64_t tick = US_PER_SECOND / sysconf(_SC_CLK_TCK);
    if (since_boot > 0 && process_name(pid, (uint64_t)(since_boot / tick), name))
        ifdtrace_set_text(note, IFDTRACE_PROGRAM, name);
}
