#include "tests/unit/support/shim_fixture.h"

#include "decoder/base/base.h"
#include "decoder/base/out.h"
#include "trace/text/calendar.h"

#include <dlfcn.h>
#include <glob.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>
#include <zlib.h>

void log_msg(int priority, const char *format, ...) __attribute__((format(printf, 2, 3)));
void log_xxd(int priority, const char *text, const unsigned char *data, int size);

driver_script *scripted_driver_script;

static pthread_mutex_t log_lock = PTHREAD_MUTEX_INITIALIZER;
static struct out logged, unpacked;
static _Atomic int64_t steady_ahead, boot_ahead, time_ahead;
static _Atomic int64_t stopped_at; /* on the real monotonic clock, in ns; or 0 */

void log_xxd(int priority, const char *text, const unsigned char *data, int size)
{
    (void)priority;
    pthread_mutex_lock(&log_lock);
    out_text(&logged, text);
    out_hex(&logged, bytes_of(data, (size_t)size), true);
    out_char(&logged, '\n');
    pthread_mutex_unlock(&log_lock);
}

void log_msg(int priority, const char *format, ...)
{
    char text[2048];
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(text, sizeof(text), format, arguments);
    va_end(arguments);
    log_xxd(priority, text, NULL, 0);
}

const char *host_log_text(void)
{
    return out_string(&logged);
}

static int64_t ns_of(const struct timespec *time)
{
    return time->tv_sec * INT64_C(1000000000) + time->tv_nsec;
}

typedef int clock_reader(clockid_t clock, struct timespec *now);

// NOLINTNEXTLINE(readability-inconsistent-declaration-parameter-name): libc's names are reserved
int clock_gettime(clockid_t clock, struct timespec *now)
{
    static clock_reader *_Atomic real;
    const int64_t ahead = clock == CLOCK_REALTIME   ? time_ahead
                          : clock == CLOCK_BOOTTIME ? boot_ahead
                                                    : steady_ahead;

    if (!real) {
        void *found = dlsym(RTLD_NEXT, "clock_gettime");
        real = ((union {
                   void *address;
                   clock_reader *function;
               }){found})
                   .function;
    }
    if (clock == CLOCK_MONOTONIC_COARSE)
        clock = CLOCK_MONOTONIC;
    if (real(clock, now) != 0)
        return -1;
    int64_t ns = ns_of(now) + ahead * 1000;
    if (stopped_at && real(CLOCK_MONOTONIC, now) == 0)
        ns = clock == CLOCK_MONOTONIC ? stopped_at + ahead * 1000 : ns - (ns_of(now) - stopped_at);
    *now = (struct timespec){(time_t)(ns / 1000000000), (long)(ns % 1000000000)};
    return 0;
}

void clocks_stand(bool standing)
{
    struct timespec now;

    clock_gettime(CLOCK_MONOTONIC, &now);
    stopped_at = !standing ? 0 : stopped_at ? stopped_at : ns_of(&now) - steady_ahead * 1000;
}

void clocks_set(int64_t us)
{
    time_ahead += us;
}

void clocks_suspend(int64_t us)
{
    boot_ahead += us;
    clocks_set(us);
}

void clocks_pass(int64_t us)
{
    steady_ahead += us;
    clocks_suspend(us);
}

size_t count_of(const char *text, const char *part)
{
    size_t count = 0;

    /* strstr() measures the whole rest at each step under a sanitizer. */
    for (const size_t length = strlen(part); *text; text++)
        count += *text == *part && strncmp(text, part, length) == 0;
    return count;
}

void shim_prepare(struct shim *shim, int version, const char *target, const char *settings)
{
    size_t size;
    const char *bytes = read_file(version == 2 ? BUILD_DIR "/lib/ifdtrace/libifdtrace-v2.so"
                                               : BUILD_DIR "/lib/ifdtrace/libifdtrace-v3.so",
                                  &size);
    char *config = must_format("target = %s\ntrace_dir = traces\n%s", target, settings);

    *shim = (struct shim){.folder = scratch_folder()};
    shim->library = write_file(shim->folder, "shim.so", bytes, size);
    shim->traces = path_in(shim->folder, "traces");
    write_text(shim->folder, "shim.so.conf", config);
    free(config);
    logged.size = 0;
    out_reserve(&logged, 4096); /* for when a test takes all memory away */
    scripted_driver_script = NULL;
}

void shim_load(struct shim *shim)
{
    char cause[256];

    if (!driver_open(&shim->driver, shim->library, cause, sizeof(cause)))
        fail_msg("%s %s", shim->library, cause);
}

void shim_unload(struct shim *shim)
{
    driver_close(&shim->driver);
}

void shim_open(const struct shim *shim, DWORD lun)
{
    char device[32];

    snprintf(device, sizeof(device), "/dev/reader%u", (unsigned)(lun >> 16));
    assert_int_equal(shim->driver.create_channel_by_name(lun, device), IFD_SUCCESS);
}

void shim_start(struct shim *shim, const char *settings)
{
    shim_prepare(shim, 3, SCRIPTED("v3"), settings);
    shim_load(shim);
    shim_open(shim, 0);
}

RESPONSECODE shim_send(const struct shim *shim, DWORD lun, struct ifdtrace_bytes command,
                       struct ifdtrace_bytes *response)
{
    static _Thread_local UCHAR tx[IFDTRACE_MAX_DUMP], rx[IFDTRACE_MAX_DUMP];
    DWORD size = sizeof(rx);

    memcpy(tx, command.data, command.size);
    const RESPONSECODE result = shim->driver.transmit_to_icc(lun, (SCARD_IO_HEADER){0, 0}, tx,
                                                             command.size, rx, &size, NULL);
    if (response)
        *response = bytes_of(rx, result == IFD_SUCCESS ? size : 0);
    return result;
}

void shim_exchange(const struct shim *shim, DWORD lun, unsigned mark)
{
    const uint8_t command[] = {0x00, 0x84, (uint8_t)(mark >> 8), (uint8_t)mark, 4};
    struct ifdtrace_bytes response;

    assert_int_equal(shim_send(shim, lun, bytes_of(command, sizeof(command)), &response),
                     IFD_SUCCESS);
    assert_int_equal(response.size, 6);
    assert_memory_equal(response.data + 4, "\x90", 2);
}

static RESPONSECODE invoke_wrapped(const struct driver *driver, const struct scripted_call *call)
{
    const bool is_poll = call->name == IFDTRACE_POLL;
    union {
        driver_poll *poll;
        driver_stop *stop;
        UCHAR bytes[sizeof(void *)];
    } function;
    DWORD size = sizeof(function);

    assert_int_equal(driver->get_capabilities(call->lun,
                                              is_poll ? TAG_IFD_POLLING_THREAD_WITH_TIMEOUT
                                                      : TAG_IFD_STOP_POLLING_THREAD,
                                              &size, function.bytes),
                     IFD_SUCCESS);
    return is_poll ? function.poll(call->lun, (int)call->what) : function.stop(call->lun);
}

RESPONSECODE driver_invoke(const struct driver *driver, const struct scripted_call *call)
{
    const DWORD lun = call->lun, more = call->more;

    switch (call->name) {
    case IFDTRACE_CREATE_CHANNEL:
        return driver->create_channel(lun, call->what);
    case IFDTRACE_CREATE_CHANNEL_BY_NAME:
        return driver->create_channel_by_name(lun, (char *)call->in);
    case IFDTRACE_CLOSE_CHANNEL:
        return driver->close_channel(lun);
    case IFDTRACE_GET_CAPABILITIES:
        return driver->get_capabilities(lun, call->what, call->out_size, call->out);
    case IFDTRACE_SET_CAPABILITIES:
        return driver->set_capabilities(lun, call->what, call->in_size, call->in);
    case IFDTRACE_SET_PROTOCOL_PARAMETERS:
        return driver->set_protocol_parameters(lun, call->what, (UCHAR)(more >> 24),
                                               (UCHAR)(more >> 16), (UCHAR)(more >> 8),
                                               (UCHAR)more);
    case IFDTRACE_POWER_ICC:
        return driver->power_icc(lun, call->what, call->out, call->out_size);
    case IFDTRACE_TRANSMIT_TO_ICC:
        return driver->transmit_to_icc(lun, (SCARD_IO_HEADER){call->what, more}, call->in,
                                       call->in_size, call->out, call->out_size, call->receive);
    case IFDTRACE_CONTROL:
        if (driver->version == 2)
            return driver->control.v2(lun, call->in, call->in_size, call->out, call->out_size);
        return driver->control.v3(lun, call->what, call->in, call->in_size, call->out, more,
                                  call->out_size);
    case IFDTRACE_ICC_PRESENCE:
        return driver->icc_presence(lun);
    default:
        return invoke_wrapped(driver, call);
    }
}

static void find_files(const struct shim *shim, glob_t *found)
{
    const int result = glob(path_in(shim->traces, "libscripted*.trace.gz"), 0, NULL, found);

    assert_true(result == 0 || result == GLOB_NOMATCH);
}

const char *shim_file(const struct shim *shim, size_t index)
{
    glob_t found;

    find_files(shim, &found);
    const char *path =
        index < found.gl_pathc ? path_in(shim->traces, basename(found.gl_pathv[index])) : NULL;
    globfree(&found);
    return path;
}

size_t shim_file_count(const struct shim *shim)
{
    glob_t found;

    find_files(shim, &found);
    const size_t count = found.gl_pathc;
    globfree(&found);
    return count;
}

int64_t shim_folder_size(const struct shim *shim)
{
    struct stat status;
    int64_t total = 0;
    glob_t found;

    find_files(shim, &found);
    for (size_t i = 0; i < found.gl_pathc; i++)
        total += stat(found.gl_pathv[i], &status) == 0 ? status.st_size : 0;
    globfree(&found);
    return total;
}

const char *shim_text(const struct shim *shim)
{
    glob_t found;

    unpacked.size = 0;
    find_files(shim, &found);
    for (size_t i = 0; i < found.gl_pathc; i++) {
        gzFile file = gzopen(found.gl_pathv[i], "rb");
        int got;
        assert_non_null(file);
        while ((got = gzread(file, out_reserve(&unpacked, 65536), 65536)) > 0)
            unpacked.size += (size_t)got;
        assert_int_equal(got, 0);
        assert_int_equal(gzclose(file), Z_OK);
    }
    globfree(&found);
    return out_string(&unpacked);
}
