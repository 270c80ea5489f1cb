#include "trace/header.h"

#include <string.h>

bool header_add(struct header *header, const char *key, const char *value)
{
    const size_t size = strlen(key) + strlen(value) + 2;

    if (size > sizeof(header->text) - header->size)
        return false;
    stpcpy(stpcpy(header->text + header->size, key) + 1, value);
    header->size += size;
    return true;
}

bool header_next(const struct header *header, size_t *at, const char **key, const char **value)
{
    if (*at >= header->size)
        return false;
    *key = header->text + *at;
    *value = *key + strlen(*key) + 1;
    *at = (size_t)(*value - header->text) + strlen(*value) + 1;
    return true;
}

const char *header_get(const struct header *header, const char *key)
{
    const char *name, *value;

    for (size_t at = 0; header_next(header, &at, &name, &value);)
        if (strcmp(name, key) == 0)
            return value;
    return NULL;
}
