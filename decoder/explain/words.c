#include "decoder/explain/words.h"

#define MOST_BYTES 32

const struct name voltage_names[] = {{1, "5 V"}, {2, "3 V"}, {4, "1.8 V"}, {0, NULL}};
const struct name protocol_names[] = {{1, "T=0"}, {2, "T=1"}, {0, NULL}};

void say_format(struct out *phrase, const char *format, ...)
{
    va_list arguments;

    say(phrase, "");
    va_start(arguments, format);
    out_vformat(phrase, format, arguments);
    va_end(arguments);
}

void say_count(struct out *phrase, uint64_t count, const char *unit)
{
    say(phrase, "");
    out_count(phrase, count, unit);
}

static void say_label(struct out *phrase, const char *label)
{
    say(phrase, label);
    if (label[0])
        out_char(phrase, ' ');
}

void say_number(struct out *phrase, const char *label, int64_t number)
{
    say_label(phrase, label);
    out_number(phrase, number);
}

void say_hex(struct out *phrase, const char *label, uint64_t number, unsigned digits)
{
    while (digits < 16 && number >> (4 * digits))
        digits += 2;
    say_label(phrase, label);
    out_hex_number(phrase, number, digits);
}

void say_name(struct out *phrase, const char *name, const char *label, uint64_t number)
{
    if (name)
        say(phrase, name);
    else
        say_hex(phrase, label, number, 2);
}

void say_bytes(struct out *phrase, const char *label, struct ifdtrace_bytes bytes)
{

    say_label(phrase, label);
    out_hex(phrase, bytes_slice(bytes, 0, MOST_BYTES), false);
    if (bytes.size > MOST_BYTES)
        out_text(phrase, "..");
}

void say_bits(struct out *phrase, const struct name *bits, uint32_t value)
{
    for (; bits->name; bits++) {
        if (value & bits->value)
            say(phrase, bits->name);
        value &= ~(uint32_t)bits->value;
    }
    if (value)
        say_hex(phrase, "bits", value, 2);
}

void say_quoted(struct out *phrase, struct ifdtrace_bytes text)
{
    char copy[MAX_BUFFER_SIZE + 1] = "";

    while (text.size > 0 && bytes_at(text, text.size - 1) == 0)
        text.size--;
    if (text.size > MAX_BUFFER_SIZE || bytes_any_masked(text) ||
        (text.size > 0 && memchr(text.data, 0, text.size))) {
        say_bytes(phrase, "", text);
        return;
    }
    if (text.size > 0)
        memcpy(copy, text.data, text.size);
    say(phrase, "\"");
    out_safely(phrase, "%s\"", copy);
}

bool is_text(struct ifdtrace_bytes bytes)
{
    for (size_t i = 0; i < bytes.size; i++)
        if (bytes_at(bytes, i) < ' ' || bytes_at(bytes, i) > '~')
            return false;
    return bytes.size > 0;
}
