/* FNV-1a with 64 bits. */
#ifndef TRACE_HASH_H
#define TRACE_HASH_H

#include <stddef.h>
#include <stdint.h>

#define HASH_START UINT64_C(0xCBF29CE484222325)

static inline uint64_t hash_number(uint64_t hash, uint64_t number)
{
    return (hash ^ number) * UINT64_C(0x100000001B3);
}

static inline uint64_t hash_bytes(uint64_t hash, const void *data, size_t size)
{
    for (size_t i = 0; i < size; i++)
        hash = hash_number(hash, ((const uint8_t *)data)[i]);
    return hash;
}

/* A message without its numbers, which change from one repeat to the next. */
static inline uint64_t hash_wording(uint64_t hash, const char *text)
{
    for (; *text; text++)
        if (*text < '0' || *text > '9')
            hash = hash_number(hash, (uint8_t)*text);
    return hash;
}

#endif
