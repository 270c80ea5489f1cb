#include "trace/reader.h"

#include "trace/line.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

struct ifdtrace_reader {
    int fd; /* negative where the source is borrowed */
    struct text_source *source;
    bool in_header, refused, waits;
    uint64_t line, section;
    const char *cause;
    char refusal[160];
    struct header header;
    struct line_storage storage;
};

/* Copies the digits of "# ifdtrace N". */
static bool version_of(const char *line, char version[10])
{
    int end = 0;

    return sscanf(line, " # ifdtrace %9[0-9] %n", version, &end) == 1 && line[end] == '\0';
}

bool trace_starts_with(const char *line)
{
    char version[10];
    int end = 0;

    if (version_of(line, version))
        return true;
    return sscanf(line, " %*[-0-9T:.Z] %*4[0-9A-Fa-f]:%*4[0-9A-Fa-f] %*[0-9] %1[<>!] %n", version,
                  &end) == 1 &&
           line[end] >= 'A' && line[end] <= 'Z';
}

struct ifdtrace_reader *trace_reader_over(struct text_source *source)
{
    struct ifdtrace_reader *reader = calloc(1, sizeof(*reader));

    if (reader) {
        reader->fd = -1;
        reader->source = source;
        reader->cause = "";
    }
    return reader;
}

struct ifdtrace_reader *ifdtrace_reader_open(const char *path)
{
    const int fd = open(path, O_RDONLY | O_CLOEXEC);

    if (fd < 0)
        return NULL;
    struct text_source *source = text_source_open(fd, false);
    struct ifdtrace_reader *reader = source ? trace_reader_over(source) : NULL;
    if (!reader) {
        text_source_close(source);
        close(fd);
        errno = ENOMEM;
        return NULL;
    }
    reader->fd = fd;
    return reader;
}

static void start_section(struct ifdtrace_reader *reader, const char *version)
{
    reader->section++;
    reader->header.size = 0;
    reader->in_header = true;
    if (strtol(version, NULL, 10) == IFDTRACE_FORMAT_VERSION)
        return;
    snprintf(reader->refusal, sizeof(reader->refusal),
             "this is trace format version %s, and ifdtrace %s reads version %d; use a newer "
             "ifdtrace",
             version, IFDTRACE_VERSION, IFDTRACE_FORMAT_VERSION);
    reader->cause = reader->refusal;
    reader->refused = true;
}

/* False, with a cause, where the line cannot be taken. */
static bool read_comment(struct ifdtrace_reader *reader, const char *line)
{
    char version[10], key[LINE_KEY_SIZE], value[IFDTRACE_MAX_TEXT + 1];

    if (version_of(line, version)) {
        start_section(reader, version);
        return !reader->refused;
    }
    if (!reader->in_header || !line_parse_header(line, key, value) ||
        header_add(&reader->header, key, value))
        return true;
    reader->in_header = false;
    reader->cause = "the header is longer than the limit of 16 KiB";
    return false;
}

static enum ifdtrace_read without_line(struct ifdtrace_reader *reader, enum text_result result,
                                       const struct text_line *line)
{
    reader->waits = result == TEXT_WAIT;
    if (result == TEXT_END || result == TEXT_WAIT)
        return IFDTRACE_READ_END;
    reader->line = line->number;
    reader->cause = line->cause;
    return result == TEXT_DAMAGE ? IFDTRACE_READ_DAMAGE : IFDTRACE_READ_ERROR;
}

enum ifdtrace_read ifdtrace_reader_next(struct ifdtrace_reader *reader,
                                        struct ifdtrace_event *event)
{
    struct text_line line;
    const char *cause;

    reader->waits = false;
    while (!reader->refused) {
        const enum text_result result = text_source_next(reader->source, &line);
        if (result != TEXT_LINE)
            return without_line(reader, result, &line);
        reader->line = line.number;
        switch (line_parse(line.text, line.length, &reader->storage, event, &cause)) {
        case LINE_EVENT:
            reader->in_header = false;
            return IFDTRACE_READ_EVENT;
        case LINE_BAD:
            reader->cause = cause;
            return IFDTRACE_READ_DAMAGE;
        case LINE_SKIPPED:
            if (line.length > 0 && !read_comment(reader, line.text))
                return reader->refused ? IFDTRACE_READ_ERROR : IFDTRACE_READ_DAMAGE;
        }
    }
    return IFDTRACE_READ_END;
}

uint64_t ifdtrace_reader_line(const struct ifdtrace_reader *reader)
{
    return reader->line;
}

const char *ifdtrace_reader_cause(const struct ifdtrace_reader *reader)
{
    return reader->cause;
}

const char *ifdtrace_reader_header(const struct ifdtrace_reader *reader, const char *key)
{
    return header_get(&reader->header, key);
}

uint64_t ifdtrace_reader_section(const struct ifdtrace_reader *reader)
{
    return reader->section;
}

const struct header *trace_reader_header(const struct ifdtrace_reader *reader)
{
    return &reader->header;
}

bool trace_reader_waits(const struct ifdtrace_reader *reader)
{
    return reader->waits;
}

bool trace_reader_is_torn(const struct ifdtrace_reader *reader)
{
    return text_source_is_torn_at(reader->source, reader->line);
}

void ifdtrace_reader_close(struct ifdtrace_reader *reader)
{
    if (reader && reader->fd >= 0) {
        text_source_close(reader->source);
        close(reader->fd);
    }
    free(reader);
}
