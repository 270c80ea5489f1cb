#include "trace/bytes.h"

#include <string.h>

bool bytes_any_masked(struct ifdtrace_bytes bytes)
{
    for (size_t i = 0; bytes.masked && i < bytes.size; i++)
        if (bytes.masked[i])
            return true;
    return false;
}

bool bytes_start_with(struct ifdtrace_bytes bytes, const uint8_t *prefix, size_t size)
{
    return size == 0 || (bytes.size >= size && memcmp(bytes.data, prefix, size) == 0 &&
                         !bytes_any_masked(bytes_slice(bytes, 0, size)));
}

size_t bytes_difference(struct ifdtrace_bytes a, struct ifdtrace_bytes b)
{
    size_t at = 0;

    while (at < a.size && at < b.size &&
           (a.data[at] == b.data[at] || bytes_at(a, at) < 0 || bytes_at(b, at) < 0))
        at++;
    return at;
}

bool bytes_match(struct ifdtrace_bytes a, struct ifdtrace_bytes b)
{
    return a.size == b.size && bytes_difference(a, b) == a.size;
}

bool take_bytes(struct ifdtrace_bytes *rest, size_t size, struct ifdtrace_bytes *taken)
{
    if (size > rest->size)
        return false;
    *taken = bytes_slice(*rest, 0, size);
    *rest = bytes_slice(*rest, size, SIZE_MAX);
    return true;
}

uint32_t bytes_le(struct ifdtrace_bytes bytes, size_t at, size_t size)
{
    uint32_t value;

    bytes = bytes_slice(bytes, at, size);
    return take_le(&bytes, size, &value) ? value : 0;
}

void copy_cut(char *to, size_t room, const char *text)
{
    *(char *)mempcpy(to, text, strnlen(text, room - 1)) = '\0';
}

int hex_digit(int c)
{
    if (c >= '0' && c <= '9')
        return c - '0';
    c |= 0x20;
    return c >= 'a' && c <= 'f' ? c - 'a' + 10 : -1;
}
