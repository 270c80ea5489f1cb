#include "decoder/base/base.h"

#include "decoder/base/out.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

static bool progress_shown;

void progress_clear(void)
{
    if (progress_shown)
        fputs("\r\033[K", stderr);
    progress_shown = false;
}

void progress_show(uint64_t done, uint64_t total)
{
    static int64_t due;
    struct timespec now;

    clock_gettime(CLOCK_MONOTONIC, &now);
    const int64_t ms = (int64_t)now.tv_sec * 1000 + now.tv_nsec / 1000000;
    if (due == 0)
        due = isatty(STDERR_FILENO) ? ms + 500 : INT64_MAX;
    if (ms < due)
        return;
    due = ms + 100;
    progress_shown = true;
    if (done <= total && total > 0)
        fprintf(stderr, "\rifdtrace: reading, %.0f%%\033[K", 100.0 * (double)done / (double)total);
    else
        fprintf(stderr, "\rifdtrace: reading, %.0f MiB\033[K", (double)done / (1 << 20));
}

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

void message(const char *format, ...)
{
    struct out line = {0};
    va_list arguments;

    va_start(arguments, format);
    char *text = must_vformat(format, arguments);
    va_end(arguments);
    out_safe(&line, text);
    progress_clear();
    fprintf(stderr, "ifdtrace: %s\n", out_string(&line));
    out_close(&line);
    free(text);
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
