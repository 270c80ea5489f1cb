/* The commands of one reader, as a script for pcsc-tools' scriptor. */
#include "decoder/export/job.h"

#include "decoder/base/base.h"
#include "trace/names.h"

#include <inttypes.h>
#include <strings.h>

struct script {
    struct out *out;
    struct out words;
    const struct reader *reader; /* the first with a command; scriptor talks to one card */
    bool needs_reset;
    uint64_t masked, foreign;
};

/* Writes the words as a comment. scriptor stops at "exit" anywhere in a line, comments included. */
static void comment(struct script *script)
{
    out_text(script->out, "# ");
    for (const char *at = out_string(&script->words); *at; at++) {
        out_char(script->out, *at);
        if (strncasecmp(at, "exit", 4) == 0)
            out_char(script->out, '-');
    }
    out_char(script->out, '\n');
    script->words.size = 0;
}

static void name_reader(struct script *script, const char *label, const struct reader *reader)
{
    out_safely(&script->words, "%s%s", label, reader->name);
    comment(script);
}

static void describe(struct script *script, const struct explanation *explanation)
{
    out_char(script->out, '\n');
    if (explanation->application[0])
        out_format(&script->words, "%s: ", explanation->application);
    out_text(&script->words, explanation->command);
    if (explanation->detail[0])
        out_format(&script->words, " %s", explanation->detail);
    comment(script);
}

static void describe_answer(struct script *script, const struct record *record,
                            const struct explanation *explanation)
{
    out_text(&script->words, "< ");
    out_hex(&script->words, record->rx, true);
    if (explanation->outcome[0])
        out_format(&script->words, record->rx.size > 0 ? " (%s)" : "%s", explanation->outcome);
    comment(script);
}

/* Says why not, where the command must not be sent. */
static bool can_send(struct script *script, const struct record *record)
{
    if (record->slot->reader != script->reader) {
        script->foreign++;
        name_reader(script, "not sent, as it went to another reader: ", record->slot->reader);
    } else if (bytes_any_masked(record->tx)) {
        script->masked++;
        out_text(script->out, "# not sent, as it has masked bytes\n");
    } else if (record->tx_cut || record->tx.size == 0) {
        script->masked++;
        out_text(script->out, "# not sent, as the trace does not have all of it\n");
    } else {
        return true;
    }
    return false;
}

static void write_command(struct script *script, const struct record *record,
                          const struct explanation *explanation)
{
    if (!script->reader) {
        script->reader = record->slot->reader;
        name_reader(script, "Recorded on: ", script->reader);
    }
    if (script->needs_reset && record->slot->reader == script->reader) {
        out_text(script->out, "\nreset\n");
        script->needs_reset = false;
    }
    describe(script, explanation);
    if (!can_send(script, record))
        out_text(script->out, "# ");
    out_hex(script->out, record->tx, true);
    out_char(script->out, '\n');
    describe_answer(script, record, explanation);
}

/* scriptor powers the card up itself, so only a later power-up or reset is a step of the script. */
static bool restarts_card(const struct script *script, const struct record *record)
{
    return record->name == IFDTRACE_POWER_ICC && record->slot->reader == script->reader &&
           ifdtrace_number(record->call, IFDTRACE_ACTION) != IFD_POWER_DOWN &&
           record->result == IFD_SUCCESS;
}

bool write_scriptor(struct export_job *job)
{
    struct script script = {.out = &job->out};
    const struct explanation *explanation;

    out_text(script.out, "# Made by ifdtrace " IFDTRACE_VERSION ". Run it with: scriptor FILE\n"
                         "# Read it first: writes and PIN attempts take effect on the card.\n");
    for (const struct record *record; (record = job_next(job, &explanation));) {
        if (record->kind == RECORD_CALL && record->name == IFDTRACE_TRANSMIT_TO_ICC)
            write_command(&script, record, explanation);
        else if (record->kind == RECORD_CALL && restarts_card(&script, record))
            script.needs_reset = true;
    }
    if (script.masked > 0)
        message("commands that are masked or incomplete, and so commented out: %" PRIu64,
                script.masked);
    if (script.foreign > 0)
        message("the script is for \"%s\"; commands to other readers are commented out (%" PRIu64
                "): "
                "choose one with --reader",
                script.reader->name, script.foreign);
    out_close(&script.words);
    return true;
}
