#include "decoder/explain/details.h"

#include "decoder/base/terminal.h"

#include <stdarg.h>
#include <stdio.h>

#define SHEET_LABEL_WIDTH 13
#define LINE_WIDTH 80
#define LEAST_ROOM 40 /* for a value, however deep it is indented */
#define BYTES_IN_ROW 16

/* Returns the column that it ends in. */
static size_t write_label(struct details *details, const char *label, bool padded)
{
    const size_t size = strlen(label);
    const size_t width = size < SHEET_LABEL_WIDTH ? SHEET_LABEL_WIDTH : size + 1;

    out_blanks(details->out, details->indent);
    out_write(details->out, label, size);
    if (padded)
        out_blanks(details->out, width - size);
    return details->indent + width;
}

void details_start(struct details *details, const char *label)
{
    write_label(details, label, true);
}

void details_row(struct details *details, const char *label)
{
    const size_t column = write_label(details, label, details->phrase.size > 0);
    const size_t room = column + LEAST_ROOM < LINE_WIDTH ? LINE_WIDTH - column : LEAST_ROOM;

    columns_wrap(details->out, details->phrase.data, details->phrase.size, room, column);
    out_char(details->out, '\n');
    details->phrase.size = 0;
}

void details_format(struct details *details, const char *label, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    out_vformat(&details->phrase, format, arguments);
    va_end(arguments);
    details_row(details, label);
}

void details_bytes(struct details *details, const char *label, struct ifdtrace_bytes bytes)
{
    for (size_t at = 0; at < bytes.size; at += BYTES_IN_ROW) {
        details_start(details, at == 0 ? label : "");
        out_hex(details->out, bytes_slice(bytes, at, BYTES_IN_ROW), true);
        out_char(details->out, '\n');
    }
}

void details_close(struct details *details)
{
    out_close(&details->phrase);
}
