/* Memory that lasts until the installer's work is over, and the strings that are made in it. */
#ifndef BUNDLE_SYSTEM_POOL_H
#define BUNDLE_SYSTEM_POOL_H

#include "trace/bytes.h"
#include "trace/text/strings.h"

#include <stdarg.h>

/* Zero is an empty pool. When memory runs out the process ends with status 2. */
struct pool {
    struct block *blocks;
};

/* Bytes that may hold NUL. Those that a pool made are also followed by one. */
struct text {
    const char *data;
    size_t size;
};

struct strings {
    const char **items;
    size_t count;
};

void *pool_alloc(struct pool *pool, size_t size) __attribute__((returns_nonnull));
/* Returns `array`, which only this function has grown, with room for one more, zeroed. */
void *pool_grow(struct pool *pool, void *array, size_t count, size_t size)
    __attribute__((returns_nonnull));
void pool_free(struct pool *pool);

/* The new last item of a list, which is a struct with `items` and `count`. */
#define POOL_APPEND(pool, list)                                                                    \
    ((list)->items =                                                                               \
         pool_grow(pool, (list)->items, (list)->count, sizeof(__typeof__(*(list)->items))),        \
     &(list)->items[(list)->count++])

char *pool_copy(struct pool *pool, const char *data, size_t size) __attribute__((returns_nonnull));
char *pool_string(struct pool *pool, const char *string) __attribute__((returns_nonnull));
char *pool_vformat(struct pool *pool, const char *format, va_list arguments)
    __attribute__((format(printf, 2, 0), returns_nonnull));
char *pool_format(struct pool *pool, const char *format, ...)
    __attribute__((format(printf, 2, 3), returns_nonnull));

struct text text_of(const char *string);
bool text_equal(struct text a, struct text b);
/* Takes a line, with its line feed, from the front of `rest`. False at the end. */
bool text_take_line(struct text *rest, struct text *line);
struct text text_trim(struct text text);
/* A copy of `text` in which `insert` stands for the `size` bytes from `at`. */
struct text text_splice(struct pool *pool, struct text text, size_t at, size_t size,
                        const char *insert);
/* The size of the UTF-8 byte-order mark that `text` starts with, or 0. */
size_t text_bom_size(struct text text);
bool text_is_utf16(struct text text);

bool string_has_control(const char *string);
/* One word for a shell, in quotes where it needs them. */
const char *string_for_shell(struct pool *pool, const char *string);

bool strings_have(const struct strings *list, const char *string);
/* Adds the string unless the list has it. */
void strings_add(struct pool *pool, struct strings *list, const char *string);
void strings_sort(struct strings *list);
const char *strings_join(struct pool *pool, const struct strings *list);

#endif
