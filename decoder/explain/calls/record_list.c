/* The start of a record's long form: its lines as a trace has them, and where they are. */
#include "decoder/explain/explaining.h"

#include "trace/line.h"

#include <inttypes.h>

static void list_event(const struct ifdtrace_event *event, const char *label,
                       struct details *details)
{
    static char line[LINE_MAX_SIZE];

    if (!event)
        return;

    struct ifdtrace_event bare = *event;

    bare.has_dump = false;
    line[line_format(line, &bare) - 1] = '\0';
    details_start(details, label);
    out_safely(details->out, "%s\n", line);
}

void list_record(const struct record *record, struct details *details)
{
    details_start(details, "source");
    out_safely(details->out, "%s:%" PRIu64 "\n", record->file ? record->file : "-", record->line);
    list_event(record->call, record->kind == RECORD_NOTE ? "note" : "call", details);
    for (size_t i = 0; i < record->log_count; i++) {
        out_safe(&details->phrase, record->logs[i].text);
        details_row(details, "driver");
    }
    list_event(record->reply, "return", details);
}
