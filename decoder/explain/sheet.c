#include "decoder/explain/sheet.h"

#include "decoder/explain/columns.h"

#include <stdarg.h>
#include <stdio.h>

#define SHEET_LABEL_WIDTH 13
#define LINE_WIDTH 80
#define LEAST_ROOM 40 /* for a value, however deep it is indented */
#define BYTES_IN_ROW 16

/* Returns the column that it ends in. */
static size_t write_label(struct sheet *sheet, const char *label, bool padded)
{
    const size_t size = strlen(label);
    const size_t width = size < SHEET_LABEL_WIDTH ? SHEET_LABEL_WIDTH : size + 1;

    out_blanks(sheet->out, sheet->indent);
    out_write(sheet->out, label, size);
    if (padded)
        out_blanks(sheet->out, width - size);
    return sheet->indent + width;
}

void sheet_start(struct sheet *sheet, const char *label)
{
    write_label(sheet, label, true);
}

void sheet_row(struct sheet *sheet, const char *label)
{
    const size_t column = write_label(sheet, label, sheet->phrase.size > 0);
    const size_t room = column + LEAST_ROOM < LINE_WIDTH ? LINE_WIDTH - column : LEAST_ROOM;

    columns_wrap(sheet->out, sheet->phrase.data, sheet->phrase.size, room, column);
    out_char(sheet->out, '\n');
    sheet->phrase.size = 0;
}

void sheet_format(struct sheet *sheet, const char *label, const char *format, ...)
{
    char text[256];
    va_list arguments;

    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    out_text(&sheet->phrase, text);
    sheet_row(sheet, label);
}

void sheet_bytes(struct sheet *sheet, const char *label, struct ifdtrace_bytes bytes)
{
    for (size_t at = 0; at < bytes.size; at += BYTES_IN_ROW) {
        sheet_start(sheet, at == 0 ? label : "");
        out_hex(sheet->out, bytes_slice(bytes, at, BYTES_IN_ROW), true);
        out_char(sheet->out, '\n');
    }
}

void sheet_close(struct sheet *sheet)
{
    out_close(&sheet->phrase);
}
