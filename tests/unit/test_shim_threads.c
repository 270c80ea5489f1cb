/* Many readers at once, and threads that pcscd cancels. These also run under TSan. */
#include "tests/unit/support/shim_fixture.h"

#include "decoder/base/base.h"
#include "decoder/input/record.h"

#include <pthread.h>
#include <semaphore.h>
#include <stdlib.h>

#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/asan_interface.h>
#endif

#define READERS 16
#define ROUNDS 300

static struct shim shim;
static pthread_barrier_t all_inside;
static sem_t in_poll;

static RESPONSECODE parallel(const struct scripted_call *call)
{
    /* Nobody gets past this unless all sixteen are in the driver at one time. */
    if (call->name == IFDTRACE_CREATE_CHANNEL_BY_NAME)
        pthread_barrier_wait(&all_inside);
    if (call->name == IFDTRACE_TRANSMIT_TO_ICC && call->in[3] == 7)
        call->log(2, "retrying");
    return call->usual(call);
}

static void *use_reader(void *lun)
{
    const DWORD mine = *(const DWORD *)lun;

    shim_open(&shim, mine);
    for (unsigned i = 0; i < ROUNDS; i++) {
        shim_exchange(&shim, mine, i);
        shim.driver.icc_presence(mine);
        driver_invoke(&shim.driver, &(struct scripted_call){.name = IFDTRACE_POLL, .lun = mine});
    }
    shim.driver.close_channel(mine);
    return NULL;
}

/* Every call has its return, and each reader's exchanges are all there, in order. */
static void check_exchanges(void)
{
    char *folder = must_copy(shim.traces);
    struct records *records =
        records_open(&(struct input_options){.paths = &folder, .path_count = 1});
    unsigned next[READERS] = {0};

    assert_non_null(records);
    for (const struct record *record; (record = records_next(records));) {
        assert_true(record->kind != RECORD_CALL || (record->call && record->reply));
        if (record->name != IFDTRACE_TRANSMIT_TO_ICC)
            continue;
        assert_int_equal(record->tx.data[2] << 8 | record->tx.data[3],
                         next[record->slot->lun >> 16]++);
        assert_int_equal(record->log_count, record->tx.data[3] == 7);
    }
    assert_true(records_close(records));
    for (size_t i = 0; i < READERS; i++)
        assert_int_equal(next[i], ROUNDS);
    free(folder);
}

static void sixteen_readers_run_in_parallel(void **state)
{
    pthread_t threads[READERS];
    DWORD luns[READERS];

    (void)state;
    shim_prepare(&shim, 3, SCRIPTED("v3"), "max_file_size = 32K\n");
    shim_load(&shim);
    scripted_driver_script = parallel;
    pthread_barrier_init(&all_inside, NULL, READERS);
    for (DWORD i = 0; i < READERS; i++) {
        luns[i] = i << 16;
        assert_int_equal(pthread_create(&threads[i], NULL, use_reader, &luns[i]), 0);
    }
    for (size_t i = 0; i < READERS; i++)
        pthread_join(threads[i], NULL);
    shim_unload(&shim);
    assert_true(shim_file_count(&shim) > 3);
    check_exchanges();
}

static RESPONSECODE blocking(const struct scripted_call *call)
{
    if (call->name != IFDTRACE_POLL)
        return call->usual(call);
#ifdef __SANITIZE_ADDRESS__
    __asan_handle_no_return(); /* ASan does not see a cancellation unwind these frames */
#endif
    sem_post(&in_poll);
    for (;;) {
        sched_yield();
        pthread_testcancel();
    }
}

/* The cancellation may be pending while the recorder writes, and must not strike there. */
static void *poll_for_ever(void *cancel_first)
{
    if (*(const bool *)cancel_first)
        pthread_cancel(pthread_self());
    driver_invoke(&shim.driver, &(struct scripted_call){.name = IFDTRACE_POLL, .what = 600000});
    return NULL;
}

static void a_cancelled_poll_leaves_recording_alive(void **state)
{
    (void)state;
    shim_start(&shim, "");
    shim_open(&shim, 0x10000);
    scripted_driver_script = blocking;
    sem_init(&in_poll, 0, 0);
    for (unsigned round = 0; round < 20; round++) {
        bool cancel_first = round % 2;
        pthread_t thread;
        void *ending;
        assert_int_equal(pthread_create(&thread, NULL, poll_for_ever, &cancel_first), 0);
        sem_wait(&in_poll);
        shim_exchange(&shim, 0x10000, round);
        if (!cancel_first)
            pthread_cancel(thread);
        pthread_join(thread, &ending);
        assert_ptr_equal(ending, PTHREAD_CANCELED); // NOLINT(performance-no-int-to-ptr)
        shim_exchange(&shim, 0x10000, round);
    }
    const char *text = shim_text(&shim);
    assert_int_equal(count_of(text, "> Poll timeout=600000\n"), 20);
    assert_int_equal(count_of(text, "! Cancelled\n"), 20);
    assert_int_equal(count_of(text, "< TransmitToICC IFD_SUCCESS"), 40);
    shim_unload(&shim);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(sixteen_readers_run_in_parallel),
        cmocka_unit_test(a_cancelled_poll_leaves_recording_alive),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
