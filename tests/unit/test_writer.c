#include "tests/unit/support/unit.h"

#include <ifdtrace/reader.h>
#include <ifdtrace/writer.h>

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static struct ifdtrace_event transmit(struct ifdtrace_bytes command)
{
    struct ifdtrace_event event;
    ifdtrace_event_init(&event, IFDTRACE_CALL, IFDTRACE_TRANSMIT_TO_ICC);
    event.time = 1797761472123456;
    event.lun = 0x10002;
    event.call = 17;
    event.has_dump = true;
    event.dump = command;
    return event;
}

static void writes_the_documented_text(void **state)
{
    const char *path = path_in(scratch_folder(), "a.trace");
    const struct ifdtrace_event event = transmit(hex("00 20 00 80 02 XX XX"));
    struct ifdtrace_writer *writer = ifdtrace_writer_open(path, IFDTRACE_PLAIN);
    struct stat status;
    (void)state;

    assert_true(ifdtrace_writer_header(writer, "target", "a\nb"));
    assert_true(ifdtrace_writer_event(writer, &event));
    assert_true(ifdtrace_writer_section(writer));
    assert_true(ifdtrace_writer_header(writer, "mask", "off"));
    assert_true(ifdtrace_writer_close(writer));
    assert_string_equal(read_file(path, NULL),
                        "# ifdtrace 1\n# target: a\\x0Ab\n"
                        "2026-12-20T10:11:12.123456Z 0001:0002 17 > TransmitToICC "
                        "tx: 00 20 00 80 02 XX XX\n"
                        "# ifdtrace 1\n# mask: off\n");
    assert_int_equal(stat(path, &status), 0);
    assert_int_equal(status.st_mode & 0777, 0600);
}

static void expect_dumps(const char *path, unsigned count)
{
    static uint8_t data[IFDTRACE_MAX_DUMP];
    struct ifdtrace_reader *reader = ifdtrace_reader_open(path);
    struct ifdtrace_event event;
    uint64_t seed = 1;

    for (unsigned i = 0; i < count; i++) {
        const size_t size = i == 0 ? sizeof(data) : random_below(&seed, 20000);
        random_fill(&seed, data, size);
        assert_int_equal(ifdtrace_reader_next(reader, &event), IFDTRACE_READ_EVENT);
        assert_true(bytes_match(event.dump, bytes_of(data, size)));
    }
    assert_int_equal(ifdtrace_reader_next(reader, &event), IFDTRACE_READ_END);
    ifdtrace_reader_close(reader);
}

static void gzip_is_whole_after_a_flush_and_over_many_members(void **state)
{
    static uint8_t data[IFDTRACE_MAX_DUMP];
    const char *path = path_in(scratch_folder(), "a.trace.gz");
    struct ifdtrace_writer *writer = ifdtrace_writer_open(path, IFDTRACE_GZIP);
    uint64_t seed = 1;
    (void)state;

    for (unsigned i = 0; i < 40; i++) {
        const size_t size = i == 0 ? sizeof(data) : random_below(&seed, 20000);
        random_fill(&seed, data, size);
        const struct ifdtrace_event event = transmit(bytes_of(data, size));
        assert_true(ifdtrace_writer_event(writer, &event));
        if (i == 2) {
            assert_true(ifdtrace_writer_flush(writer));
            expect_dumps(path, 3);
        }
    }
    assert_true(ifdtrace_writer_close(writer));
    assert_memory_equal(read_file(path, NULL), "\x1F\x8B", 2);
    expect_dumps(path, 40);
}

static void expect_refused(bool result)
{
    assert_false(result);
    assert_int_equal(errno, EINVAL);
}

static void refuses_what_the_format_cannot_hold(void **state)
{
    static char text[IFDTRACE_MAX_TEXT + 2];
    const char *path = path_in(scratch_folder(), "a.trace");
    struct ifdtrace_writer *writer = ifdtrace_writer_open(path, IFDTRACE_PLAIN);
    struct ifdtrace_event bad[7];
    (void)state;

    memset(text, 'a', IFDTRACE_MAX_TEXT + 1);
    for (size_t i = 0; i < COUNT_OF(bad); i++)
        bad[i] = transmit(hex("00"));
    bad[0].dump.size = IFDTRACE_MAX_DUMP + 1;
    bad[1].kind = IFDTRACE_NOTE;
    bad[2].name = (enum ifdtrace_name)40;
    bad[3].field_count = IFDTRACE_MAX_FIELDS + 1;
    ifdtrace_set_text(&bad[4], IFDTRACE_TEXT, text);
    ifdtrace_set_text(&bad[5], IFDTRACE_MAX, "text");
    bad[6].dump.data = NULL;
    for (size_t i = 0; i < COUNT_OF(bad); i++)
        expect_refused(ifdtrace_writer_event(writer, &bad[i]));
    expect_refused(ifdtrace_writer_header(writer, "two words", "x"));
    expect_refused(ifdtrace_writer_header(writer, "", "x"));
    expect_refused(ifdtrace_writer_header(writer, "key", text));
    assert_true(ifdtrace_writer_close(writer));
    assert_string_equal(read_file(path, NULL), "# ifdtrace 1\n");
}

static void a_header_ends_where_a_reader_would_refuse_it(void **state)
{
    static char text[IFDTRACE_MAX_TEXT + 1];
    const char *path = path_in(scratch_folder(), "a.trace");
    struct ifdtrace_writer *writer = ifdtrace_writer_open(path, IFDTRACE_PLAIN);
    struct ifdtrace_event event = transmit(hex("00"));
    (void)state;

    memset(text, 'a', IFDTRACE_MAX_TEXT);
    for (unsigned i = 0; i < 15; i++)
        assert_true(ifdtrace_writer_header(writer, "key", text));
    expect_refused(ifdtrace_writer_header(writer, "key", text));
    assert_true(ifdtrace_writer_event(writer, &event));
    expect_refused(ifdtrace_writer_header(writer, "late", "x"));
    assert_true(ifdtrace_writer_close(writer));

    struct ifdtrace_reader *reader = ifdtrace_reader_open(path);
    assert_int_equal(ifdtrace_reader_next(reader, &event), IFDTRACE_READ_EVENT);
    assert_string_equal(ifdtrace_reader_header(reader, "key"), text);
    ifdtrace_reader_close(reader);
}

static void a_failed_write_sticks_and_the_descriptor_stays_open(void **state)
{
    const int fd = open("/dev/full", O_WRONLY);
    const struct ifdtrace_event event = transmit(hex("00"));
    struct ifdtrace_writer *writer = ifdtrace_writer_open_fd(fd, IFDTRACE_GZIP);
    (void)state;

    assert_true(ifdtrace_writer_event(writer, &event));
    assert_false(ifdtrace_writer_flush(writer));
    assert_int_equal(errno, ENOSPC);
    assert_false(ifdtrace_writer_event(writer, &event));
    assert_false(ifdtrace_writer_close(writer));
    assert_int_equal(errno, ENOSPC);
    assert_int_equal(close(fd), 0);
    assert_null(ifdtrace_writer_open(path_in(scratch_folder(), "no/a.trace"), IFDTRACE_PLAIN));
    assert_int_equal(errno, ENOENT);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(writes_the_documented_text),
        cmocka_unit_test(gzip_is_whole_after_a_flush_and_over_many_members),
        cmocka_unit_test(refuses_what_the_format_cannot_hold),
        cmocka_unit_test(a_header_ends_where_a_reader_would_refuse_it),
        cmocka_unit_test(a_failed_write_sticks_and_the_descriptor_stays_open),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
