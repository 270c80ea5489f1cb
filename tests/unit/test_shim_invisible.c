/* The first promise: pcscd and the driver see the same with the shim as without it. */
#include "tests/unit/support/shim_fixture.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <zlib.h>

#define CALLS 4000

/* All that either side can see of one call. */
struct view {
    uint64_t arguments[8];
    uint64_t driver_input, driver_output, driver_errno;
    uint64_t result, caller_errno, caller_input, caller_output, caller_size, caller_header;
};

static struct view view;
static struct scripted_call made;
static DWORD room;
static uint64_t answer_seed;

static uint64_t sum(const UCHAR *data, DWORD size)
{
    return data ? crc32(0, data, (uInt)size) : 1;
}

static DWORD any_number(uint64_t *seed)
{
    static const DWORD likely[] = {0,          1,           IFD_POWER_UP,           IFD_POWER_DOWN,
                                   IFD_RESET,  TAG_IFD_ATR, TAG_IFD_POLLING_THREAD, 0x42000D48,
                                   0x42000001, (DWORD)-1};

    return random_below(seed, 3) ? likely[random_below(seed, COUNT_OF(likely))]
                                 : random_below(seed, UINT32_MAX);
}

static DWORD any_size(uint64_t *seed)
{
    static const DWORD edges[] = {0, 1, 2, 4, 5, 33, 264};

    if (random_below(seed, 100) == 0)
        return IFDTRACE_MAX_DUMP + random_below(seed, 2) * 1000;
    return random_below(seed, 2) ? edges[random_below(seed, COUNT_OF(edges))]
                                 : random_below(seed, 300);
}

/* It changes its input, fills its output, lies about the length and fails at random. */
static RESPONSECODE unruly(const struct scripted_call *call)
{
    uint64_t *seed = &answer_seed;

    if (call->name != made.name)
        return call->usual(call);
    view =
        (struct view){.arguments = {call->lun, call->what, call->more, call->in_size,
                                    call->in == made.in, call->out == made.out,
                                    call->out_size == made.out_size, call->receive == made.receive},
                      .driver_input = sum(call->in, call->in_size),
                      .driver_output = sum(call->out, room),
                      .driver_errno = (uint64_t)errno};
    if (call->in && call->in_size > 0)
        call->in[random_below(seed, (uint32_t)call->in_size)] = 0;
    const DWORD filled = random_below(seed, (uint32_t)room + 1);
    if (call->out)
        random_fill(seed, call->out, filled);
    const DWORD claims[] = {filled, filled, room, room + 1, IFDTRACE_MAX_DUMP, (DWORD)-1};
    if (call->out_size)
        *call->out_size = claims[random_below(seed, COUNT_OF(claims))];
    if (call->receive)
        call->receive->Protocol = any_number(seed);
    if (random_below(seed, 8) == 0)
        call->log((int)random_below(seed, 4), "something failed");
    errno = (int)random_below(seed, 100);
    return random_below(seed, 3)   ? IFD_SUCCESS
           : random_below(seed, 9) ? 600 + (RESPONSECODE)random_below(seed, 100)
                                   : -5;
}

/* Exactly as large as it says, so that ASan sees any read past it. */
static UCHAR *any_buffer(uint64_t *seed, DWORD size, bool text)
{
    if (random_below(seed, 30) == 0)
        return NULL;
    UCHAR *buffer = malloc(size + text + !(size + text));
    assert_non_null(buffer);
    random_fill(seed, buffer, size);
    if (text)
        buffer[size] = 0;
    return buffer;
}

static struct view make_call(const struct driver *driver, uint64_t seed)
{
    SCARD_IO_HEADER header = {0, 0};
    DWORD size;

    made = (struct scripted_call){.name = random_below(&seed, IFDTRACE_STOP_POLLING + 1),
                                  .receive = &header};
    if (made.name == IFDTRACE_CREATE_CHANNEL_BY_NAME && driver->version == 2)
        made.name = IFDTRACE_TRANSMIT_TO_ICC;
    made.lun = random_below(&seed, 20) ? random_below(&seed, 3) << 16 : any_number(&seed);
    made.what = any_number(&seed);
    size = room = any_size(&seed);
    made.more = made.name == IFDTRACE_CONTROL ? room : any_number(&seed);
    made.in_size = any_size(&seed);
    made.in = any_buffer(&seed, made.in_size, made.name == IFDTRACE_CREATE_CHANNEL_BY_NAME);
    made.out = any_buffer(&seed, room, false);
    made.out_size = random_below(&seed, 30) ? &size : NULL;
    answer_seed = seed;
    memset(&view, 0xEE, sizeof(view));
    errno = (int)random_below(&seed, 100);
    const RESPONSECODE result = driver_invoke(driver, &made);
    view.caller_errno = (uint64_t)errno;
    view.result = (uint64_t)result;
    view.caller_input = sum(made.in, made.in_size);
    view.caller_output = sum(made.out, room);
    view.caller_size = size;
    view.caller_header = header.Protocol;
    free(made.in);
    free(made.out);
    made = (struct scripted_call){0};
    return view;
}

static void compare(int version, const char *target, const char *settings)
{
    struct driver direct;
    struct shim shim;
    char cause[256];

    shim_prepare(&shim, version, target, settings);
    shim_load(&shim);
    assert_true(driver_open(&direct, target, cause, sizeof(cause)));
    scripted_driver_script = unruly;
    for (uint64_t seed = 0; seed < CALLS; seed++) {
        const struct view alone = make_call(&direct, seed), wrapped = make_call(&shim.driver, seed);
        assert_memory_equal(&alone, &wrapped, sizeof(alone));
    }
    shim_unload(&shim);
    driver_close(&direct);
}

static void version_3_is_invisible(void **state)
{
    (void)state;
    compare(3, SCRIPTED("v3"), "");
}

static void version_2_is_invisible(void **state)
{
    (void)state;
    compare(2, SCRIPTED("v2"), "mask = off\necho = yes\npresence = all\nmax_file_size = 64K\n");
}

static void a_failing_recorder_is_invisible(void **state)
{
    (void)state;
    compare(3, SCRIPTED("sealed"), "trace_dir = no/such/folder\n");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(version_3_is_invisible),
        cmocka_unit_test(version_2_is_invisible),
        cmocka_unit_test(a_failing_recorder_is_invisible),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
