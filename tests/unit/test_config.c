/* The configuration as people type it. */
#include "tests/unit/support/unit.h"

#include "decoder/base/out.h"
#include "shim/config.h"

#include <ctype.h>
#include <errno.h>

static struct config config;
static struct out complaints;

static void note(void *context, unsigned line, const char *cause)
{
    out_format(context, "%u: %s\n", line, cause);
}

static const char *parse_bytes(const void *bytes, size_t size)
{
    complaints.size = 0;
    config_parse(&config, "/etc/x", bytes, size, note, &complaints);
    return out_string(&complaints);
}

static const char *parse(const char *text)
{
    return parse_bytes(text, strlen(text));
}

static void the_defaults(void **state)
{
    (void)state;
    assert_string_equal(parse("# nothing\n\n"), "");
    assert_string_equal(config.target, "");
    assert_string_equal(config.trace_dir, "/var/log/ifdtrace");
    assert_true(config.mask == MASK_SECRETS && !config.echo && !config.all_presence);
    assert_true(config.max_file_size == 8 << 20 && config.max_total_size == 128 << 20);
}

static const char *pick(uint64_t *seed, const char *const *choices, size_t count)
{
    return choices[random_below(seed, (uint32_t)count)];
}

static void put_word(struct out *out, uint64_t *seed, const char *word, bool any_case)
{
    for (; *word; word++)
        out_char(out, any_case && random_below(seed, 2) ? (char)toupper(*word) : *word);
}

static void type_config(struct out *out, uint64_t *seed)
{
    static const char *const pairs[][2] = {{"target", "my lib#1/x.so"},
                                           {"trace_dir", "/t"},
                                           {"mask", "all"},
                                           {"max_file_size", "3 mb"},
                                           {"max_total_size", "1.5g"},
                                           {"presence", "all"},
                                           {"echo", "yes"},
                                           {"programs", "no"}};
    static const char *const blanks[] = {"", " ", "\t", " \t "}, *const quotes[] = {"", "\"", "'"};
    static const char *const ends[] = {"\n", "\r\n", "\r", " # why\n", "\n\n# = x\r\n"};

    for (size_t i = 0; i < COUNT_OF(pairs); i++) {
        const char *quote = pick(seed, quotes, COUNT_OF(quotes));
        out_text(out, pick(seed, blanks, COUNT_OF(blanks)));
        put_word(out, seed, pairs[i][0], true);
        out_format(out, "%s=%s", pick(seed, blanks, COUNT_OF(blanks)), quote[0] ? " " : "");
        out_text(out, quote);
        put_word(out, seed, pairs[i][1], i > 1);
        out_text(out, quote);
        if (i + 1 < COUNT_OF(pairs) || random_below(seed, 2))
            out_text(out, pick(seed, ends, COUNT_OF(ends)));
    }
}

static void every_way_of_typing_gives_the_same(void **state)
{
    static const char *const marks[] = {"", "\xEF\xBB\xBF", "\xFF\xFE", "\xFE\xFF"};
    uint64_t seed = 8;

    (void)state;
    for (unsigned round = 0; round < 1000; round++) {
        struct out typed = {0}, saved = {0};
        const unsigned form = round % 4;
        type_config(&typed, &seed);
        out_text(&saved, marks[form]);
        for (size_t i = 0; i < typed.size; i++) {
            const char unit[] = {0, typed.data[i], 0};
            out_write(&saved, unit + (form != 3), form < 2 ? 1 : 2);
        }
        assert_string_equal(parse_bytes(saved.data, saved.size), "");
        assert_string_equal(config.target, "/etc/x/my lib#1/x.so");
        assert_string_equal(config.trace_dir, "/t");
        assert_true(config.mask == MASK_ALL && config.echo && config.all_presence);
        assert_false(config.programs);
        assert_true(config.max_file_size == 3 << 20 && config.max_total_size == 1536 << 20);
        out_close(&typed);
        out_close(&saved);
    }
}

static void no_break_spaces_are_blanks(void **state)
{
    (void)state;
    assert_string_equal(parse("max_file_size\xC2\xA0=\xC2\xA0"
                              "2\xC2\xA0MB\xC2\xA0"),
                        "");
    assert_true(config.max_file_size == 2 << 20);
}

static void a_mistake_names_line_and_cause_and_leaves_the_default(void **state)
{
    static const char *const sizes[] = {"0", "-1M", "8 furlongs", "1.500K", "99999999999G",
                                        "",  "M"};

    (void)state;
    for (size_t i = 0; i < COUNT_OF(sizes); i++) {
        config = config_defaults;
        assert_contains(config_set(&config, "/", "max_file_size", sizes[i]), "such as 8M");
        assert_true(config.max_file_size == 8 << 20);
    }
    assert_contains(parse("\r\n\r\nmaks = all\r\n"), "3: maks: no such key");
    assert_contains(parse("echo yes"), "1: the line is not of the form key = value");
    assert_contains(parse("target = \"x.so"), "1: target: the quotes");
    assert_string_equal(config.target, "");
    assert_contains(parse_bytes("mask = off\0ish", 14), "NUL");
    assert_int_equal(config.mask, MASK_ALL);
    assert_contains(parse("mask = al"), "1: mask: it must be secrets, all or off; until that is "
                                        "mended, the mask is all");
    assert_contains(parse("programs = never"), "1: programs: it must be yes or no");
    assert_true(config.programs);
}

static void a_mistake_never_weakens_masking(void **state)
{
    static const struct {
        const char *text;
        enum mask_mode mask;
    } cases[] = {
        {"mask = no", MASK_ALL},
        {"mask =", MASK_ALL},
        {"mask = off all", MASK_ALL},
        {"mask = \"off", MASK_ALL},
        {"mask = off\nmask = al", MASK_ALL},
        {"mask = al\nmask = off", MASK_ALL},
        {"mask = off\nmask: secrets", MASK_ALL},
        {"mask all", MASK_ALL},
        {"mask = off\nmaks = secrets", MASK_ALL},
        {"maks = off\nmask = secrets", MASK_ALL},
        {"MSK = off", MASK_ALL},
        {"masque = all", MASK_ALL},
        {"masking_mode = strict", MASK_ALL},
        {"redact = all", MASK_ALL},
        {"mask = all\nmask = off", MASK_ALL},
        {"mask = all\nmask = what", MASK_ALL},
        {"mask = secrets\nmask = off", MASK_SECRETS},
        {"mask = off\ncolour = blue", MASK_SECRETS},
        {"presense = all", MASK_SECRETS},
        {"max_size = 8M", MASK_SECRETS},
        {"echo = maybe", MASK_SECRETS},
    };

    (void)state;
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_string_not_equal(parse(cases[i].text), "");
        assert_int_equal(config.mask, cases[i].mask);
    }
}

static void a_file_past_the_limit_is_refused(void **state)
{
    struct out big = {0};

    (void)state;
    out_blanks(&big, CONFIG_MAX_SIZE + 1);
    assert_int_equal(
        config_load(&config, write_file(scratch_folder(), "c", big.data, big.size), NULL, NULL),
        EFBIG);
    assert_int_equal(
        config_load(&config, write_file(scratch_folder(), "c", big.data, big.size - 1), NULL, NULL),
        0);
    out_close(&big);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_defaults),
        cmocka_unit_test(every_way_of_typing_gives_the_same),
        cmocka_unit_test(no_break_spaces_are_blanks),
        cmocka_unit_test(a_mistake_names_line_and_cause_and_leaves_the_default),
        cmocka_unit_test(a_mistake_never_weakens_masking),
        cmocka_unit_test(a_file_past_the_limit_is_refused),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
