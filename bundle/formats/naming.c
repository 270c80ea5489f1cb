#include "bundle/formats/naming.h"

#include "bundle/base/sysroot.h"
#include "bundle/formats/reader_conf.h"

#include <string.h>

#define PREFIX_SIZE (sizeof NAMING_PREFIX - 1)

static size_t name_offset(const char *path)
{
    return (size_t)(basename(path) - path);
}

const char *naming_shim(struct pool *pool, const char *library)
{
    return naming_wrap(pool, text_of(library), 0, strlen(library)).data;
}

const char *naming_library(struct pool *pool, const char *shim)
{
    const char *name = string_after(basename(shim), NAMING_PREFIX);
    if (!name || !name[0])
        return NULL;
    return text_splice(pool, text_of(shim), name_offset(shim), PREFIX_SIZE, "").data;
}

const char *naming_config(struct pool *pool, const char *shim)
{
    return pool_format(pool, "%s.conf", shim);
}

struct text naming_wrap(struct pool *pool, struct text file, size_t at, size_t size)
{
    const char *slash = memrchr(file.data + at, '/', size);
    return text_splice(pool, file, slash ? (size_t)(slash + 1 - file.data) : at, 0, NAMING_PREFIX);
}

static bool ends_with(struct text text, const char *word)
{
    size_t size = strlen(word);
    return text.size >= size && memcmp(text.data + text.size - size, word, size) == 0;
}

static bool is_whole_value(struct text file, size_t at, size_t size)
{
    struct text before = {file.data, at};
    char next = (char)(at + size < file.size ? file.data[at + size] : '\n');
    if (ends_with(before, "<string>"))
        return next == '<';
    while (ends_with(before, " ") || ends_with(before, "\t"))
        before.size--;
    return ends_with(before, "LIBPATH") && !reader_conf_is_bare(next);
}

struct text naming_unwrap(struct pool *pool, struct text file, const char *shim)
{
    size_t size = strlen(shim);
    if (!memmem(file.data, file.size, shim, size) || !naming_library(pool, shim))
        return file;
    char *result = pool_alloc(pool, file.size + 1), *to = result;
    const char *kept = file.data, *end = file.data + file.size;
    for (const char *at = kept; (at = memmem(at, (size_t)(end - at), shim, size)); at += size) {
        if (is_whole_value(file, (size_t)(at - file.data), size)) {
            const char *prefix = at + name_offset(shim);
            to = mempcpy(to, kept, (size_t)(prefix - kept));
            kept = prefix + PREFIX_SIZE;
        }
    }
    to = mempcpy(to, kept, (size_t)(end - kept));
    return (struct text){result, (size_t)(to - result)};
}
