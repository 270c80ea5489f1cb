#include "decoder/base/base.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

void *must(void *memory)
{
    if (!memory) {
        fputs("ifdtrace: out of memory\n", stderr);
        exit(STATUS_TROUBLE);
    }
    return memory;
}

char *must_vformat(const char *format, va_list arguments)
{
    char *text;

    return must(vasprintf(&text, format, arguments) < 0 ? NULL : text);
}

void *must_alloc(size_t size)
{
    return must(calloc(1, size ? size : 1));
}

void *must_resize(void *memory, size_t count, size_t size)
{
    return must(reallocarray(memory, count ? count : 1, size ? size : 1));
}

char *must_copy(const char *text)
{
    return must(strdup(text));
}

char *must_format(const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    char *text = must_vformat(format, arguments);
    va_end(arguments);
    return text;
}

void *must_grow(void *array, size_t *capacity, size_t count, size_t size)
{
    if (array && count <= *capacity)
        return array;
    const size_t room = count > *capacity * 2 ? count : *capacity * 2;
    char *grown = must_resize(array, room, size);
    memset(grown + *capacity * size, 0, (room - *capacity) * size);
    *capacity = room;
    return grown;
}

void *shared_alloc(size_t size)
{
    void *memory = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0);

    return must(memory == MAP_FAILED ? NULL : memory);
}
