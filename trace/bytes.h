/* Views of dumps, and the bounds-checked cursor that every binary parser uses. */
#ifndef TRACE_BYTES_H
#define TRACE_BYTES_H

#include <ifdtrace/event.h>

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))
#define COMPARE(a, b) (((a) > (b)) - ((a) < (b))) /* as qsort() wants it */

static inline struct ifdtrace_bytes bytes_of(const uint8_t *data, size_t size)
{
    return (struct ifdtrace_bytes){data, NULL, size};
}

/* The byte at `at`, or -1 where it is masked or past the end. */
static inline int bytes_at(struct ifdtrace_bytes bytes, size_t at)
{
    return at < bytes.size && !(bytes.masked && bytes.masked[at]) ? bytes.data[at] : -1;
}

/* Up to `size` bytes from `at`: as many as there are. */
static inline struct ifdtrace_bytes bytes_slice(struct ifdtrace_bytes bytes, size_t at, size_t size)
{
    if (at >= bytes.size)
        return bytes_of(bytes.data, 0);
    return (struct ifdtrace_bytes){bytes.data + at, bytes.masked ? bytes.masked + at : NULL,
                                   size < bytes.size - at ? size : bytes.size - at};
}

bool bytes_any_masked(struct ifdtrace_bytes bytes);
/* False where a byte of the prefix is masked. */
bool bytes_start_with(struct ifdtrace_bytes bytes, const uint8_t *prefix, size_t size);
/* The first offset at which both show a byte and differ, or the shorter one's size. */
size_t bytes_difference(struct ifdtrace_bytes a, struct ifdtrace_bytes b);
/* Equal in size and in every byte that both sides show. */
bool bytes_match(struct ifdtrace_bytes a, struct ifdtrace_bytes b);

/*
 * Cursor: each function takes from the front of `rest`. It returns false, and takes nothing, where
 * too few bytes are left or a number would come from masked ones. Numbers have up to four bytes.
 */
bool take_bytes(struct ifdtrace_bytes *rest, size_t size, struct ifdtrace_bytes *taken);

static inline bool take_ordered(struct ifdtrace_bytes *rest, size_t size, bool big, uint32_t *value)
{
    uint32_t sum = 0;

    if (size > rest->size || (rest->masked && bytes_any_masked(bytes_slice(*rest, 0, size))))
        return false;
    for (size_t i = 0; i < size; i++)
        sum = sum << 8 | rest->data[big ? i : size - 1 - i];
    *rest = bytes_slice(*rest, size, SIZE_MAX);
    *value = sum;
    return true;
}

static inline bool take_be(struct ifdtrace_bytes *rest, size_t size, uint32_t *value)
{
    return take_ordered(rest, size, true, value);
}

static inline bool take_le(struct ifdtrace_bytes *rest, size_t size, uint32_t *value)
{
    return take_ordered(rest, size, false, value);
}

/* The same at an offset; 0 where it is not there. */
uint32_t bytes_le(struct ifdtrace_bytes bytes, size_t at, size_t size);

/* Copies as much of a string as fits in `room` bytes, with its NUL. */
void copy_cut(char *to, size_t room, const char *text);

/* 0 to 15, or -1. */
int hex_digit(int c);

#endif
