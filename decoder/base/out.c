#include "decoder/base/out.h"

#include "decoder/base/base.h"
#include "decoder/base/terminal.h"
#include "trace/line.h"
#include "trace/text/digits.h"
#include "trace/text/strings.h"
#include "trace/text/unicode.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#define DRAIN_SIZE 65536

void out_open(struct out *out, int fd)
{
    const char *no_color = getenv("NO_COLOR"), *terminal = getenv("TERM");

    *out = (struct out){.drains = true, .fd = fd};
    out->colour =
        isatty(fd) && !(no_color && *no_color) && !(terminal && strcmp(terminal, "dumb") == 0);
}

void out_open_text(struct out *out, int fd)
{
    out_open(out, fd);
    out->width = terminal_width(fd);
}

static void drain(struct out *out, const char *text, size_t size)
{
    for (size_t done = 0; done < size && !out->error;) {
        const ssize_t wrote = write(out->fd, text + done, size - done);
        if (wrote >= 0)
            done += (size_t)wrote;
        else if (errno != EINTR)
            out->error = errno;
    }
}

/* Drains the text before each break in a line, and returns where the rest begins. */
static const char *drain_breaks(struct out *out, const char *rest, const char *line,
                                const char *end)
{
    size_t indent = 0;

    for (size_t fit;
         line + (fit = terminal_break(line, (size_t)(end - line), out->width - indent)) < end;) {
        if (indent == 0)
            indent = terminal_indent(line, (size_t)(end - line), out->width);
        drain(out, rest, (size_t)(line + fit - rest));
        char *gap = must_format("\n%*s", (int)indent, "");
        drain(out, gap, indent + 1);
        free(gap);
        for (line += fit; line < end && *line == ' ';)
            line++;
        rest = line;
    }
    return rest;
}

/* Without `whole`, the start of a line stays until it is known where that breaks. */
static void drain_lines(struct out *out, bool whole)
{
    if (!out->drains || out->size == 0)
        return;
    const char *rest = out->data, *line = rest, *end = rest + out->size;
    if (isatty(out->fd))
        progress_clear();
    for (const char *stop; out->width && (stop = memchr(line, '\n', (size_t)(end - line)));
         line = stop + 1)
        rest = drain_breaks(out, rest, line, stop);
    if (whole || !out->width)
        line = end;
    drain(out, rest, (size_t)(line - rest));
    out->size = (size_t)(end - line);
    memmove(out->data, line, out->size);
}

void out_flush(struct out *out)
{
    drain_lines(out, true);
}

bool out_close(struct out *out)
{
    out_flush(out);
    const int error = out->error;
    free(out->data);
    *out = (struct out){0};
    if (error)
        message("cannot write the output: %s", strerror(error));
    return !error;
}

void out_make_room(struct out *out, size_t size)
{
    drain_lines(out, false);
    const size_t wanted = out->size + size + (out->drains ? DRAIN_SIZE : 128);
    if (out->capacity - out->size <= size) {
        out->capacity = wanted > out->capacity * 2 ? wanted : out->capacity * 2;
        out->data = must_resize(out->data, out->capacity, 1);
    }
}

const char *out_string(struct out *out)
{
    *out_reserve(out, 1) = '\0';
    return out->data;
}

char *out_take(struct out *out)
{
    out_string(out);
    return out->data;
}

void out_vformat(struct out *out, const char *format, va_list arguments)
{
    char *text = must_vformat(format, arguments);

    out_text(out, text);
    free(text);
}

void out_format(struct out *out, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    out_vformat(out, format, arguments);
    va_end(arguments);
}

static void advance(struct out *out, const char *end)
{
    out->size = (size_t)(end - out->data);
}

void out_number(struct out *out, int64_t number)
{
    advance(out, put_signed(out_reserve(out, DIGITS_MAX), number));
}

void out_hex_number(struct out *out, uint64_t number, unsigned digits)
{
    advance(out, put_hex(out_reserve(out, DIGITS_MAX + digits), number, digits));
}

void out_hex(struct out *out, struct ifdtrace_bytes bytes, bool blanks)
{
    advance(out, put_dump(out_reserve(out, 3 * bytes.size), bytes, blanks));
}

void out_count(struct out *out, uint64_t count, const char *noun)
{
    advance(out, stpcpy(put_decimal(out_reserve(out, DIGITS_MAX + 1), count, 1), " "));
    out_text(out, noun);
    out_write(out, "s", count != 1);
}

void out_lun(struct out *out, uint32_t lun)
{
    out_hex_number(out, lun >> 16, 4);
    out_char(out, ':');
    out_hex_number(out, lun & 0xFFFF, 4);
}

void out_time(struct out *out, int64_t time)
{
    char *room = out_reserve(out, LINE_TIME_SIZE);
    out->size += line_format_time(room, time);
}

void out_blanks(struct out *out, size_t count)
{
    memset(out_reserve(out, count), ' ', count);
    out->size += count;
}

void out_style(struct out *out, enum style style)
{
    static const char *const escapes[] = {
        [STYLE_PLAIN] = "\033[0m",  [STYLE_BOLD] = "\033[1m",  [STYLE_DIM] = "\033[2m",
        [STYLE_BAD] = "\033[1;31m", [STYLE_WARN] = "\033[33m", [STYLE_GOOD] = "\033[32m",
    };

    if (out->colour)
        out_text(out, escapes[style]);
}

/* Copies up to the first ASCII character that is in the set `stops`, or any that is unprintable. */
static inline const char *copy_plain(struct out *out, const char *text, bool (*stops)(char))
{
    const char *end = text;

    for (size_t length = 1; length > 0; end += length)
        length = *end >= ' ' && *end <= '~' ? !(stops && stops(*end))
                 : *end                     ? utf8_printable(end)
                                            : 0;
    out_write(out, text, (size_t)(end - text));
    return end;
}

static void escape_byte(struct out *out, const char *prefix, char byte)
{
    out_text(out, prefix);
    out_hex_number(out, (uint8_t)byte, 2);
}

void out_safe(struct out *out, const char *text)
{
    while (*(text = copy_plain(out, text, NULL)))
        escape_byte(out, "\\x", *text++);
}

__attribute__((format(printf, 3, 0))) static void
write_safely(struct out *out, enum style style, const char *format, va_list arguments)
{
    char *text = must_vformat(format, arguments);
    const bool ends_line = string_ends_with(format, "\n");

    text[strlen(text) - ends_line] = '\0';
    if (style)
        out_style(out, style);
    out_safe(out, text);
    if (style)
        out_style(out, STYLE_PLAIN);
    out_write(out, "\n", ends_line);
    free(text);
}

void out_safely(struct out *out, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    write_safely(out, STYLE_PLAIN, format, arguments);
    va_end(arguments);
}

void out_styled(struct out *out, enum style style, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    write_safely(out, style, format, arguments);
    va_end(arguments);
}

static bool stops_json(char c)
{
    return c == '"' || c == '\\' || c == '<' || c == '>' || c == '&';
}

void out_json(struct out *out, const char *text)
{
    if (!text) {
        out_text(out, "null");
        return;
    }
    out_char(out, '"');
    while (*(text = copy_plain(out, text, stops_json))) {
        uint32_t character;
        const size_t length = utf8_decode(text, &character);
        if (*text == '"' || *text == '\\' || *text == '\n') {
            out_char(out, '\\');
            out_char(out, *text == '\n' ? 'n' : *text);
        } else if (length > 0) {
            out_text(out, "\\u");
            out_hex_number(out, character, 4);
        } else {
            escape_byte(out, "\\\\x", *text);
        }
        text += length ? length : 1;
    }
    out_char(out, '"');
}

void out_json_text(struct out *out, const char *key, const char *text)
{
    out_format(out, ",\"%s\":", key);
    out_json(out, text);
}

void out_json_number(struct out *out, const char *key, int64_t number)
{
    out_format(out, number == IFDTRACE_UNKNOWN ? ",\"%s\":null" : ",\"%s\":%" PRId64, key, number);
}

static bool stops_markup(char c)
{
    return c == '"' || c == '\'' || c == '<' || c == '>' || c == '&';
}

void out_markup(struct out *out, const char *text)
{
    for (; *(text = copy_plain(out, text, stops_markup)); text++) {
        if (stops_markup(*text) || *text == '\n' || *text == '\t') {
            escape_byte(out, "&#x", *text);
            out_char(out, ';');
        } else {
            escape_byte(out, "\\x", *text);
        }
    }
}

void out_duration(struct out *out, int64_t us)
{
    const uint64_t size = us < 0 ? -(uint64_t)us : (uint64_t)us;
    char *at = out_reserve(out, 2 * DIGITS_MAX);

    if (us < 0)
        *at++ = '-';
    if (size < 1000) {
        at = stpcpy(put_decimal(at, size, 1), " us");
    } else if (size < 999950) {
        const uint64_t tenths = (size + 50) / 100;
        at = stpcpy(put_decimal(stpcpy(put_decimal(at, tenths / 10, 1), "."), tenths % 10, 1),
                    " ms");
    } else {
        const uint64_t cents = (size + 5000) / 10000;
        at =
            stpcpy(put_decimal(stpcpy(put_decimal(at, cents / 100, 1), "."), cents % 100, 2), " s");
    }
    advance(out, at);
}

void message(const char *format, ...)
{
    struct out line = {0};
    va_list arguments;

    va_start(arguments, format);
    write_safely(&line, STYLE_PLAIN, format, arguments);
    va_end(arguments);
    progress_clear();
    fprintf(stderr, "ifdtrace: %s\n", out_string(&line));
    out_close(&line);
}
