#include <ifdtrace/writer.h>

#include "trace/header.h"
#include "trace/keys.h"
#include "trace/line.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <zlib.h>

/* Text in one gzip member, so that damage to a file stays local. */
#define MEMBER_SIZE ((size_t)1 << 20)
#define BUFFER_SIZE (1U << 16)

enum place {
    PLACE_START,
    PLACE_HEADER,
    PLACE_EVENTS
};

struct ifdtrace_writer {
    gzFile file;
    int error; /* the errno of the first write that failed */
    enum place place;
    size_t header_size;
    size_t member_size;
    char line[LINE_MAX_SIZE];
};

static bool fail(int error)
{
    errno = error;
    return false;
}

/* Records a failure of zlib's; errno was cleared before the call. */
static bool check(struct ifdtrace_writer *writer, bool fine)
{
    if (!fine && !writer->error)
        writer->error = errno && errno != EINVAL ? errno : EIO;
    return writer->error ? fail(writer->error) : true;
}

static bool end_member(struct ifdtrace_writer *writer)
{
    writer->member_size = 0;
    errno = 0;
    return check(writer, writer->error || gzflush(writer->file, Z_FINISH) == Z_OK);
}

static bool put_line(struct ifdtrace_writer *writer, size_t length)
{
    errno = 0;
    if (!check(writer, writer->error || gzwrite(writer->file, writer->line, (unsigned)length) > 0))
        return false;
    writer->member_size += length;
    return writer->member_size < MEMBER_SIZE || end_member(writer);
}

static bool start(struct ifdtrace_writer *writer)
{
    return writer->place != PLACE_START || ifdtrace_writer_section(writer);
}

/* Takes over `fd`, which is -1 after an open that failed. */
static struct ifdtrace_writer *adopt(int fd, enum ifdtrace_encoding encoding)
{
    if (fd < 0)
        return NULL;
    struct ifdtrace_writer *writer = calloc(1, sizeof(*writer));
    if (writer)
        writer->file = gzdopen(fd, encoding == IFDTRACE_GZIP ? "wb" : "wbT");
    if (!writer || !writer->file) {
        free(writer);
        close(fd);
        errno = ENOMEM;
        return NULL;
    }
    gzbuffer(writer->file, BUFFER_SIZE);
    return writer;
}

struct ifdtrace_writer *ifdtrace_writer_open(const char *path, enum ifdtrace_encoding encoding)
{
    return adopt(open(path, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0600), encoding);
}

struct ifdtrace_writer *ifdtrace_writer_open_fd(int fd, enum ifdtrace_encoding encoding)
{
    return adopt(fcntl(fd, F_DUPFD_CLOEXEC, 0), encoding);
}

bool ifdtrace_writer_section(struct ifdtrace_writer *writer)
{
    const int length =
        snprintf(writer->line, sizeof(writer->line), "# ifdtrace %d\n", IFDTRACE_FORMAT_VERSION);
    writer->place = PLACE_HEADER;
    writer->header_size = 0;
    return put_line(writer, (size_t)length);
}

static bool text_fits(const char *text)
{
    return strnlen(text, IFDTRACE_MAX_TEXT + 1) <= IFDTRACE_MAX_TEXT;
}

bool ifdtrace_writer_header(struct ifdtrace_writer *writer, const char *key, const char *value)
{
    size_t length = 0;
    while (key[length] > ' ' && key[length] <= '~' && !strchr(":=\\", key[length]))
        length++;
    if (writer->place == PLACE_EVENTS || length == 0 || length >= LINE_KEY_SIZE || key[length] ||
        !text_fits(value))
        return fail(EINVAL);
    const size_t size = length + strlen(value) + 2;
    if (size > HEADER_MAX_SIZE - writer->header_size)
        return fail(EINVAL);
    if (!start(writer))
        return false;
    writer->header_size += size;
    return put_line(writer, line_format_header(writer->line, key, value));
}

static bool fields_fit(const struct ifdtrace_event *event)
{
    if (event->field_count > IFDTRACE_MAX_FIELDS)
        return false;
    for (size_t i = 0; i < event->field_count; i++) {
        const struct ifdtrace_field *field = &event->fields[i];
        if ((unsigned)field->key >= KEY_COUNT ||
            key_spellings[field->key].text != (field->text != NULL) ||
            (field->text && !text_fits(field->text)))
            return false;
    }
    return true;
}

static bool event_fits(const struct ifdtrace_event *event)
{
    if ((unsigned)event->kind > IFDTRACE_NOTE || !ifdtrace_name_text(event->name) ||
        (event->kind == IFDTRACE_NOTE) != (event->name >= IFDTRACE_DRIVER_LOG))
        return false;
    if (event->has_dump &&
        (event->dump.size > IFDTRACE_MAX_DUMP || (event->dump.size > 0 && !event->dump.data)))
        return false;
    return fields_fit(event);
}

bool ifdtrace_writer_event(struct ifdtrace_writer *writer, const struct ifdtrace_event *event)
{
    if (!event_fits(event))
        return fail(EINVAL);
    if (!start(writer))
        return false;
    writer->place = PLACE_EVENTS;
    return put_line(writer, line_format(writer->line, event));
}

bool ifdtrace_writer_flush(struct ifdtrace_writer *writer)
{
    return start(writer) && end_member(writer);
}

bool ifdtrace_writer_close(struct ifdtrace_writer *writer)
{
    if (!writer)
        return true;
    start(writer);
    errno = 0;
    check(writer, gzclose_w(writer->file) == Z_OK);
    const int error = writer->error;
    free(writer);
    return error ? fail(error) : true;
}
