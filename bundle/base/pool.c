#include "bundle/base/pool.h"

#include "trace/text/unicode.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct block {
    struct block *next;
    max_align_t data[];
};

void *pool_alloc(struct pool *pool, size_t size)
{
    struct block *block = size < SIZE_MAX / 2 ? calloc(1, sizeof *block + size) : NULL;
    if (!block) {
        fputs("ifdtrace: out of memory\n", stderr);
        exit(2);
    }
    block->next = pool->blocks;
    pool->blocks = block;
    return block->data;
}

/* The room doubles whenever the count reaches a power of two, so it need not be stored. */
void *pool_grow(struct pool *pool, void *array, size_t count, size_t size)
{
    if (count == 0)
        return pool_alloc(pool, size);
    if (count & (count - 1))
        return array;
    return memcpy(pool_alloc(pool, 2 * count * size), array, count * size);
}

void pool_free(struct pool *pool)
{
    while (pool->blocks) {
        struct block *block = pool->blocks;
        pool->blocks = block->next;
        free(block);
    }
}

char *pool_copy(struct pool *pool, const char *data, size_t size)
{
    char *copy = pool_alloc(pool, size + 1);
    return size ? memcpy(copy, data, size) : copy;
}

char *pool_string(struct pool *pool, const char *string)
{
    return pool_copy(pool, string, strlen(string));
}

char *pool_vformat(struct pool *pool, const char *format, va_list arguments)
{
    va_list again;
    va_copy(again, arguments);
    size_t size = (size_t)vsnprintf(NULL, 0, format, again) + 1;
    va_end(again);
    char *string = pool_alloc(pool, size + 1);
    vsnprintf(string, size, format, arguments);
    return string;
}

char *pool_format(struct pool *pool, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    char *string = pool_vformat(pool, format, arguments);
    va_end(arguments);
    return string;
}

struct text text_of(const char *string)
{
    return (struct text){string, strlen(string)};
}

bool text_equal(struct text a, struct text b)
{
    return a.size == b.size && (a.size == 0 || memcmp(a.data, b.data, a.size) == 0);
}

bool text_take_line(struct text *rest, struct text *line)
{
    if (rest->size == 0)
        return false;
    const char *end = memchr(rest->data, '\n', rest->size);
    *line = (struct text){rest->data, end ? (size_t)(end - rest->data) + 1 : rest->size};
    rest->data += line->size;
    rest->size -= line->size;
    return true;
}

struct text text_trim(struct text text)
{
    while (text.size > 0 && isspace((unsigned char)text.data[text.size - 1]))
        text.size--;
    while (text.size > 0 && isspace((unsigned char)text.data[0])) {
        text.data++;
        text.size--;
    }
    return text;
}

struct text text_splice(struct pool *pool, struct text text, size_t at, size_t size,
                        const char *insert)
{
    size_t total = text.size - size + strlen(insert);
    char *data = pool_alloc(pool, total + 1);
    memcpy(stpcpy(mempcpy(data, text.data, at), insert), text.data + at + size,
           text.size - at - size);
    return (struct text){data, total};
}

size_t text_bom_size(struct text text)
{
    size_t size = strlen(UTF8_BOM);
    return text.size >= size && memcmp(text.data, UTF8_BOM, size) == 0 ? size : 0;
}

bool text_is_utf16(struct text text)
{
    return encoding_of((const uint8_t *)text.data, text.size) != ENCODING_BYTES;
}

bool string_has_control(const char *string)
{
    while (*string && !iscntrl((unsigned char)*string))
        string++;
    return *string != '\0';
}

bool strings_have(const struct strings *list, const char *string)
{
    for (size_t i = 0; i < list->count; i++)
        if (strcmp(list->items[i], string) == 0)
            return true;
    return false;
}

void strings_add(struct pool *pool, struct strings *list, const char *string)
{
    if (!strings_have(list, string))
        *POOL_APPEND(pool, list) = string;
}

static int by_bytes(const void *a, const void *b)
{
    return strcmp(*(const char *const *)a, *(const char *const *)b);
}

void strings_sort(struct strings *list)
{
    if (list->count > 1)
        qsort(list->items, list->count, sizeof list->items[0], by_bytes);
}

const char *strings_join(struct pool *pool, const struct strings *list)
{
    size_t size = 1;
    for (size_t i = 0; i < list->count; i++)
        size += strlen(list->items[i]);
    char *joined = pool_alloc(pool, size), *to = joined;
    for (size_t i = 0; i < list->count; i++)
        to = stpcpy(to, list->items[i]);
    return joined;
}

const char *string_for_shell(struct pool *pool, const char *string)
{
    const char *at = string;
    while (isalnum((unsigned char)*at) || (*at && strchr("/._-:+@", *at)))
        at++;
    if (!*at && at > string)
        return string;
    char *quoted = pool_alloc(pool, 4 * strlen(string) + 3), *to = stpcpy(quoted, "'");
    for (at = string; *at; at++)
        to = *at == '\'' ? stpcpy(to, "'\\''") : mempcpy(to, at, 1);
    *to = '\'';
    return quoted;
}
