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

bool bytes_match(struct ifdtrace_bytes a, struct ifdtrace_bytes b)
{
    if (a.size != b.size)
        return false;
    for (size_t i = 0; i < a.size; i++)
        if (a.data[i] != b.data[i] && bytes_at(a, i) >= 0 && bytes_at(b, i) >= 0)
            return false;
    return true;
}

bool take_bytes(struct ifdtrace_bytes *rest, size_t size, struct ifdtrace_bytes *taken)
{
    if (size > rest->size)
        return false;
    *taken = bytes_slice(*rest, 0, size);
    *rest = bytes_slice(*rest, size, SIZE_MAX);
    return true;
}

static bool take_number(struct ifdtrace_bytes *rest, size_t size, bool big, uint32_t *value)
{
    uint32_t sum = 0;

    for (size_t i = 0; i < size; i++) {
        const int byte = bytes_at(*rest, big ? i : size - 1 - i);
        if (byte < 0)
            return false;
        sum = sum << 8 | (uint32_t)byte;
    }
    *rest = bytes_slice(*rest, size, SIZE_MAX);
    *value = sum;
    return true;
}

bool take_be(struct ifdtrace_bytes *rest, size_t size, uint32_t *value)
{
    return take_number(rest, size, true, value);
}

bool take_le(struct ifdtrace_bytes *rest, size_t size, uint32_t *value)
{
    return take_number(rest, size, false, value);
}

int hex_digit(int c)
{
    if (c >= '0' && c <= '9')
        return c - '0';
    c |= 0x20;
    return c >= 'a' && c <= 'f' ? c - 'a' + 10 : -1;
}
