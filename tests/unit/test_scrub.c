#include "tests/unit/support/unit.h"

#include "decoder/base/scrub.h"

#include <string.h>

static struct scrubber known(void)
{
    struct scrubber scrubber = {0};
    scrub_add(&scrubber, "pc7.example.org", true);
    scrub_add(&scrubber, "kim@example.org", false);
    scrub_add(&scrubber, "root", false);
    scrub_add(&scrubber, "a", false);
    return scrubber;
}

static const char *clean(struct scrubber *scrubber, const char *text)
{
    static char result[IFDTRACE_MAX_TEXT + 1];
    scrub_text(scrubber, text, result);
    return result;
}

static void replaces_whole_names_only(void **state)
{
    static const char *const cases[][2] = {
        {"no route to pc7.", "no route to HOST."},
        {"PC7.lab.example.net: refused", "HOST: refused"},
        {"kim@example.org, Kim's token", "USER, USER's token"},
        {"/tmp/kim-build/kim_1.so", "/tmp/USER-build/USER_1.so"},
        {"skim kimono pc70", "skim kimono pc70"},
        {"root is a user", "root is a user"},
        {"/run/media/sam/STICK/x.so", "/run/media/USER/STICK/x.so"},
        {"/home/", "/home/"},
        {"", ""},
    };
    struct scrubber scrubber = known();
    (void)state;

    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_string_equal(clean(&scrubber, cases[i][0]), cases[i][1]);
    scrub_free(&scrubber);
}

static void learns_from_paths_and_devices(void **state)
{
    static const char *const devices[] = {"usb:1050/0407:libudev:0:/dev/bus/usb/001/002",
                                          "/dev/null:0x8C7B", "localhost:35963", "com1:GemPCTwin"};
    struct scrubber scrubber = {0};
    (void)state;

    assert_string_equal(clean(&scrubber, "lee.j may not open /home/lee.j/a.so"),
                        "USER may not open /home/USER/a.so");
    assert_string_equal(clean(&scrubber, "owned by lee.j"), "owned by USER");
    scrub_add_device(&scrubber, "cards.example.org:0x8C7B");
    assert_string_equal(clean(&scrubber, "cards.example.org:0x8C7B"), "HOST:0x8C7B");
    for (size_t i = 0; i < COUNT_OF(devices); i++) {
        scrub_add_device(&scrubber, devices[i]);
        assert_string_equal(clean(&scrubber, devices[i]), devices[i]);
    }
    scrub_free(&scrubber);
}

static void no_name_is_left_and_the_text_fits(void **state)
{
    static const char *const parts[] = {"kim", "pc7", "/home/x9", "word", "KIM", "\xC3\xA9"};
    static const char *const gaps[] = {" ", "/", "-", ":", ".", "\""};
    uint64_t seed = 8;
    (void)state;

    for (unsigned round = 0; round < 300; round++) {
        char text[IFDTRACE_MAX_TEXT + 1], *at = text;
        struct scrubber scrubber = known();
        while (at + 10 < text + sizeof(text))
            at = stpcpy(stpcpy(at, parts[random_below(&seed, COUNT_OF(parts))]),
                        gaps[random_below(&seed, COUNT_OF(gaps))]);
        const char *result = clean(&scrubber, text);
        assert_in_range(strlen(result), 1, IFDTRACE_MAX_TEXT);
        assert_null(strcasestr(result, "kim"));
        assert_lacks(result, "pc7");
        assert_lacks(result, "x9");
        scrub_free(&scrubber);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(replaces_whole_names_only),
        cmocka_unit_test(learns_from_paths_and_devices),
        cmocka_unit_test(no_name_is_left_and_the_text_fits),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
