/* A fast text buffer that drains into a descriptor, or grows in memory. */
#ifndef DECODER_BASE_OUT_H
#define DECODER_BASE_OUT_H

#include "trace/bytes.h"

#include <stdarg.h>
#include <string.h>

/* Zero is an empty buffer in memory. Set size to 0 to use it again. */
struct out {
    char *data;
    size_t size, capacity;
    bool drains;
    int fd;
    int error;    /* the errno of the first write that failed */
    bool colour;  /* a terminal, and NO_COLOR is not set */
    size_t width; /* at which lines are broken as they drain; or 0 */
};

enum style {
    STYLE_PLAIN,
    STYLE_BOLD,
    STYLE_DIM,
    STYLE_BAD,
    STYLE_WARN,
    STYLE_GOOD
};

void out_open(struct out *out, int fd);
/* The same for prose and tables, whose lines are then broken to fit a terminal. */
void out_open_text(struct out *out, int fd);
void out_flush(struct out *out);
/* Flushes and frees, but leaves the descriptor open. False, with a message, if a write failed. */
bool out_close(struct out *out);
/* What a buffer in memory holds, NUL-terminated. */
const char *out_string(struct out *out);

/* The same, for the caller to free in place of out_close(). */
char *out_take(struct out *out);

void out_make_room(struct out *out, size_t size);

/* Room for `size` bytes: write there, then add what you wrote to out->size. */
static inline char *out_reserve(struct out *out, size_t size)
{
    if (out->capacity - out->size <= size)
        out_make_room(out, size);
    return out->data + out->size;
}

static inline void out_write(struct out *out, const void *data, size_t size)
{
    if (size > 0) {
        memcpy(out_reserve(out, size), data, size);
        out->size += size;
    }
}

/* For our own words. Text from a trace goes through out_safe() or out_json(). */
static inline void out_text(struct out *out, const char *text)
{
    out_write(out, text, strlen(text));
}

static inline void out_char(struct out *out, char c)
{
    *out_reserve(out, 1) = c;
    out->size++;
}

void out_format(struct out *out, const char *format, ...) __attribute__((format(printf, 2, 3)));
void out_vformat(struct out *out, const char *format, va_list arguments)
    __attribute__((format(printf, 2, 0)));
void out_number(struct out *out, int64_t number);
/* Upper case, at least `digits` digits, no prefix. */
void out_hex_number(struct out *out, uint64_t number, unsigned digits);
/* Upper-case hex with XX for a masked byte, with or without a blank between bytes. */
void out_hex(struct out *out, struct ifdtrace_bytes bytes, bool blanks);
/* "1 byte", "8 bytes". */
void out_count(struct out *out, uint64_t count, const char *noun);
/* "0000:0001". */
void out_lun(struct out *out, uint32_t lun);
/* As a trace has it. */
void out_time(struct out *out, int64_t time);
void out_blanks(struct out *out, size_t count);
/* Writes nothing unless out->colour. */
void out_style(struct out *out, enum style style);
/* Writes \xNN for control characters, direction overrides and bytes that are not UTF-8. */
void out_safe(struct out *out, const char *text);
/* Formats, and does the same to all but a line feed that ends the format. */
void out_safely(struct out *out, const char *format, ...) __attribute__((format(printf, 2, 3)));
/* The same in a style. */
void out_styled(struct out *out, enum style style, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
/* A JSON string with its quotes, also safe inside a <script> element; null for NULL. */
void out_json(struct out *out, const char *text);
/* A further member of a JSON object. NULL and IFDTRACE_UNKNOWN are null. */
void out_json_text(struct out *out, const char *key, const char *text);
void out_json_number(struct out *out, const char *key, int64_t number);
/* Text for an XML or HTML element or attribute. */
void out_markup(struct out *out, const char *text);
/* "812 us", "18.2 ms", "3.00 s". */
void out_duration(struct out *out, int64_t us);

#endif
