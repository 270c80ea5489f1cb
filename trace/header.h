/* The "# key: value" lines under "# ifdtrace 1". */
#ifndef TRACE_HEADER_H
#define TRACE_HEADER_H

#include <stdbool.h>
#include <stddef.h>

#define HEADER_MAX_SIZE 16384

/* Keys and values in their order, each ended by a NUL. A key can repeat. Zero is empty. */
struct header {
    size_t size;
    char text[HEADER_MAX_SIZE];
};

/* False when the header is full. */
bool header_add(struct header *header, const char *key, const char *value);
/* The key's first value, or NULL. */
const char *header_get(const struct header *header, const char *key);
/* Iterates from *at = 0. */
bool header_next(const struct header *header, size_t *at, const char **key, const char **value);

#endif
