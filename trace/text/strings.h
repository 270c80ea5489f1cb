/* Comparing strings. */
#ifndef TRACE_TEXT_STRINGS_H
#define TRACE_TEXT_STRINGS_H

#include <stdbool.h>
#include <string.h>

/* False where either is NULL. */
static inline bool string_equal(const char *a, const char *b)
{
    return a && b && strcmp(a, b) == 0;
}

/* Whether the `size` bytes at `word` are the whole of `string`. */
static inline bool word_equal(const char *word, size_t size, const char *string)
{
    return strlen(string) == size && memcmp(word, string, size) == 0;
}

/* Whether it is one of a list that ends with NULL. */
static inline bool string_among(const char *string, const char *const *list)
{
    while (*list && !string_equal(string, *list))
        list++;
    return *list;
}

#define IS_ONE_OF(string, ...) string_among(string, (const char *const[]){__VA_ARGS__, NULL})

/* What follows `prefix` in `string`, or NULL where it starts otherwise. */
static inline const char *string_after(const char *string, const char *prefix)
{
    size_t size = strlen(prefix);
    return strncmp(string, prefix, size) == 0 ? string + size : NULL;
}

static inline bool string_ends_with(const char *string, const char *suffix)
{
    size_t size = strlen(string), wanted = strlen(suffix);
    return size >= wanted && strcmp(string + size - wanted, suffix) == 0;
}

#endif
