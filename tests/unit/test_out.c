/* Text from a trace stays text. */
#include "tests/unit/support/unit.h"

#include "decoder/base/out.h"

#define HOSTILE                                                                                    \
    "a\033[2J\n\"\\</b>&'\xC3\xA9\xC2\x9B\xE2\x80\xAE\xFF" // NOLINT(misc-misleading-bidirectional)

static struct out out;

static const char *written(void (*write)(struct out *, const char *))
{
    out.size = 0;
    write(&out, HOSTILE);
    return out_string(&out);
}

static void each_medium_gets_its_escapes(void **state)
{
    (void)state;
    assert_string_equal(written(out_safe),
                        "a\\x1B[2J\\x0A\"\\</b>&'\xC3\xA9\\xC2\\x9B\\xE2\\x80\\xAE\\xFF");
    assert_string_equal(
        written(out_json),
        "\"a\\u001B[2J\\n\\\"\\\\\\u003C/b\\u003E\\u0026'\xC3\xA9\\u009B\\u202E\\\\xFF\"");
    assert_string_equal(
        written(out_markup),
        "a\\x1B[2J&#x0A;&#x22;\\&#x3C;/b&#x3E;&#x26;&#x27;\xC3\xA9\\xC2\\x9B\\xE2\\x80\\xAE\\xFF");
}

static void durations_are_rounded_in_their_unit(void **state)
{
    static const int64_t times[] = {0, 999, 1000, 18250, 999949, 999950, 3001900, -1500};

    (void)state;
    out.size = 0;
    for (size_t i = 0; i < COUNT_OF(times); i++) {
        out_duration(&out, times[i]);
        out_char(&out, '|');
    }
    assert_string_equal(out_string(&out),
                        "0 us|999 us|1.0 ms|18.3 ms|999.9 ms|1.00 s|3.00 s|-1.5 ms|");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_medium_gets_its_escapes),
        cmocka_unit_test(durations_are_rounded_in_their_unit),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
