/* Dates as people type them. */
#include "tests/unit/support/unit.h"

#include "decoder/base/when.h"
#include "trace/line.h"

#include <stdlib.h>

#define NOW INT64_C(1797761472000000) /* 2026-12-20 10:11:12 UTC */

static void expect_time(int64_t time, const char *expected)
{
    char text[LINE_TIME_SIZE];

    line_format_time(text, time);
    assert_contains(text, expected);
}

static void typed_forms_give_their_span(void **state)
{
    static const char *const cases[][3] = {
        {"2026-12-20T10:11:12.101000Z", "2026-12-20T10:11:12.101000", "10:11:12.101000"},
        {"2026-12-20 10:11:12,5 +02:00", "2026-12-20T08:11:12.500000", "08:11:12.599999"},
        {" 2026-12-20 ", "2026-12-19T23:00:00.000000", "2026-12-20T22:59:59.999999"},
        {"2026-03-29", "2026-03-28T23:00:00", "2026-03-29T21:59:59"},
        {"2026/7/1 9:05", "2026-07-01T07:05:00", "07:05:59.999999"},
        {"20261220 utc", "2026-12-20T00:00:00", "23:59:59"},
        {"1.2.2026 10:00 GMT-5", "2026-02-01T15:00:00", "15:00:59"},
        {"12/20/2026 3pm", "2026-12-20T14:00:00", "14:59:59"},
        {"20/12/2026 12:30 AM", "2026-12-19T23:30:00", "23:30:59"},
        {"Dec 20 10:11:12", "2026-12-20T09:11:12", "09:11:12.999999"},
        {"24 december", "2025-12-23T23:00:00", "2025-12-24T22:59:59"},
        {"March 3, 2025", "2025-03-02T23:00:00", "2025-03-03"},
        {"10:11", "2026-12-20T09:11:00", "09:11:59"},
        {"10:11Z", "2026-12-20T10:11:00", "10:11:59"},
        {"Yesterday 18:00", "2026-12-19T17:00:00", "17:00:59"},
        {"today", "2026-12-19T23:00:00", "2026-12-20T22:59:59"},
        {"now", "2026-12-20T10:11:12.000000", "10:11:12.000000"},
        {"2 hours ago", "2026-12-20T08:11:12", "08:11:12"},
        {"-1h30m", "2026-12-20T08:41:12", "08:41:12"},
        {"3d", "2026-12-17T10:11:12", "2026-12-17T10:11:12"},
    };
    struct span span;

    (void)state;
    setenv("TZ", "CET-1CEST,M3.5.0,M10.5.0/3", 1);
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        if (when_parse(cases[i][0], NOW, &span))
            fail_msg("%s", cases[i][0]);
        expect_time(span.first, cases[i][1]);
        expect_time(span.last, cases[i][2]);
    }
}

static void what_is_unclear_is_refused(void **state)
{
    static const char *const cases[][2] = {
        {"01/02/2026", "either way round"},
        {"2026-02-30", "no such date"},
        {"25:00", "no such date"},
        {"", "write a time"},
        {"10", "write a time"},
        {"2026-12-20 10:1", "write a time"},
        {"13pm", "write a time"},
        {"2 months ago", "write a time"},
        {"10:11 CET", "write a time"},
    };
    struct span span;

    (void)state;
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_contains(when_parse(cases[i][0], NOW, &span), cases[i][1]);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(typed_forms_give_their_span),
        cmocka_unit_test(what_is_unclear_is_refused),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
