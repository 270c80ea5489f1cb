/* The start of a record's long form: its lines as a trace has them, and where they are. */
#include "decoder/explain/account.h"

#include "trace/line.h"

static void list_event(const struct ifdtrace_event *event, const char *label, struct sheet *sheet)
{
    static char line[LINE_MAX_SIZE];

    if (!event)
        return;

    struct ifdtrace_event bare = *event;

    bare.has_dump = false;
    line[line_format(line, &bare) - 1] = '\0';
    sheet_start(sheet, label);
    out_safe(sheet->out, line);
    out_char(sheet->out, '\n');
}

void list_record(const struct record *record, struct sheet *sheet)
{
    sheet_start(sheet, "source");
    out_safe(sheet->out, record->file ? record->file : "-");
    out_format(sheet->out, ":%llu\n", (unsigned long long)record->line);
    list_event(record->call, record->kind == RECORD_NOTE ? "note" : "call", sheet);
    for (size_t i = 0; i < record->log_count; i++) {
        out_safe(&sheet->phrase, record->logs[i].text);
        sheet_row(sheet, "driver");
    }
    list_event(record->reply, "return", sheet);
}
