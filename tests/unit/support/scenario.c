#include "tests/unit/support/scenario.h"

#include "decoder/base/base.h"
#include "tests/unit/support/unit.h"
#include "trace/line.h"

#include <stdio.h>
#include <stdlib.h>

struct writer {
    struct out out;
    int64_t time;
    unsigned call, run, lun;
    bool is_log;
    char client[32]; /* the field, with a blank after it */
};

struct statement {
    char *argument, *answer, *result, *duration, *message;
};

static const struct verb {
    const char *word, *function, *fields, *dump;
} verbs[] = {
    {"open", "CreateChannelByName", "device=", ""},
    {"channel", "CreateChannel", "channel=", "value"},
    {"close", "CloseChannel", "", ""},
    {"up", "PowerICC", "action=IFD_POWER_UP", "atr"},
    {"down", "PowerICC", "action=IFD_POWER_DOWN", "atr"},
    {"reset", "PowerICC", "action=IFD_RESET", "atr"},
    {"pts", "SetProtocolParameters", "protocol=1", ""},
    {"control", "Control", "code=", "rx"},
    {"get", "GetCapabilities", "tag=", "value"},
    {"presence", "ICCPresence", "", ""},
    {"poll", "Poll", "timeout=5000", ""},
    {"", "TransmitToICC", "protocol=0", "rx"},
};

static char *cut_at(char *text, char mark)
{
    char *at = strchr(text, mark);

    if (!at)
        return NULL;
    *at = '\0';
    return at + 1;
}

static void start_line(struct writer *writer, unsigned call)
{
    char time[LINE_TIME_SIZE];

    line_format_time(time, writer->is_log ? IFDTRACE_UNKNOWN : writer->time);
    out_format(&writer->out, "%s %04X:%04X %u ", time, writer->lun >> 16, writer->lun & 0xFFFF,
               call);
}

static void put_dump(struct out *out, const char *label, char *bytes)
{
    if (bytes && cut_at(bytes, '.'))
        out_text(out, " cut=1");
    if (bytes && bytes[strspn(bytes, " ")])
        out_format(out, " %s: %s", label, bytes + strspn(bytes, " "));
    out_char(out, '\n');
}

static void put_call(struct writer *writer, const struct verb *verb, char *argument)
{
    start_line(writer, ++writer->call);
    out_format(&writer->out, "> %s %s%s", verb->function, writer->client, verb->fields);
    if (*verb->fields && verb->fields[strlen(verb->fields) - 1] == '=') {
        char *rest = cut_at(argument, ' ');
        out_format(&writer->out, *verb->dump ? "%s" : "\"%s\"", argument);
        argument = rest;
    }
    put_dump(&writer->out, "tx", argument);
}

static void put_return(struct writer *writer, const struct verb *verb, struct statement *statement)
{
    const char *duration = statement->duration ? statement->duration : "5";
    const int64_t us = 1000 * strtoll(duration, NULL, 10);

    if (statement->message) {
        start_line(writer, writer->call);
        out_format(&writer->out, "! DriverLog level=error text=\"%s\"\n", statement->message);
    }
    if (statement->result && strncmp(statement->result, "never", 5) == 0)
        return;
    writer->time += us;
    start_line(writer, writer->call);
    out_format(&writer->out, "< %s %s", verb->function,
               statement->result ? statement->result : "0");
    if (*duration != '-' && !writer->is_log)
        out_format(&writer->out, " us=%lld", (long long)us);
    put_dump(&writer->out, verb->dump, statement->answer);
}

static void put_both(struct writer *writer, char *text)
{
    const struct verb *verb = verbs;
    struct statement statement;

    while (strncmp(text, verb->word, strlen(verb->word)) != 0)
        verb++;
    statement.message = cut_at(text, '!');
    statement.duration = cut_at(text, '~');
    statement.result = cut_at(text, '=');
    statement.answer = cut_at(text, '>');
    statement.argument = text + strlen(verb->word);
    put_call(writer, verb, statement.argument + strspn(statement.argument, " "));
    put_return(writer, verb, &statement);
    writer->time += 1000;
}

static void put_client(struct writer *writer, char *text)
{
    const unsigned long number = strtoul(text, &text, 10);

    (void)snprintf(writer->client, sizeof writer->client, "client=%lu ", number);
    if (number == 0)
        return;
    start_line(writer, 0);
    out_format(&writer->out, "! Client %spid=%lu program=%s\n", writer->client, 100 + number,
               text + 1);
}

static void put_statement(struct writer *writer, char *text)
{
    text += strspn(text, " ");
    writer->lun = *text == '@' ? (unsigned)strtoul(text + 1, &text, 16) : 0;
    text += strspn(text, " ");
    if (strncmp(text, "wait ", 5) == 0) {
        writer->time += 1000 * strtoll(text + 5, NULL, 10);
    } else if (strncmp(text, "note ", 5) == 0) {
        start_line(writer, 0);
        out_format(&writer->out, "! %s\n", text + 5);
    } else if (strncmp(text, "as ", 3) == 0) {
        put_client(writer, text + 3);
    } else if (strcmp(text, "run") == 0) {
        out_format(&writer->out, "# ifdtrace 1\n# run: %u\n", ++writer->run);
    } else if (strcmp(text, "log") == 0) {
        out_text(&writer->out, "# imported: pcscd\n");
        writer->is_log = true;
    } else if (*text) {
        put_both(writer, text);
    }
}

const char *write_scenario(const char *folder, const char *name, const char *scenario)
{
    struct writer writer = {.time = SCENARIO_START};
    char *text = must_copy(scenario);

    out_text(&writer.out, "# ifdtrace 1\n# run: 0\n");
    for (char *statement = text, *rest; statement; statement = rest) {
        rest = cut_at(statement, ';');
        put_statement(&writer, statement);
    }
    const char *path = write_text(folder, name, out_string(&writer.out));
    out_close(&writer.out);
    free(text);
    return path;
}
