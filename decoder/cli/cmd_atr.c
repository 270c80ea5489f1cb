#include "decoder/cli/command.h"

#include "decoder/explain/atr/words.h"
#include "trace/text/source.h"

#include <inttypes.h>
#include <unistd.h>

struct job {
    struct out out;
    struct card_list *cards;
    size_t count;
};

/* Returns NULL, or why the text is no ATR. */
static const char *explain_text(struct job *job, const char *text)
{
    struct details details = {.out = &job->out};
    uint8_t bytes[ATR_TEXT_MAX_BYTES];
    size_t size;
    const char *cause = atr_from_text(text, bytes, &size);

    if (cause)
        return cause;
    if (job->count++ > 0)
        out_char(&job->out, '\n');
    out_hex(&details.phrase, bytes_of(bytes, size), true);
    details_row(&details, "ATR");
    atr_list(bytes_of(bytes, size), job->cards, &details);
    details_close(&details);
    return NULL;
}

static int explain_operands(struct job *job, const struct args *args)
{
    struct out text = {0};

    for (size_t i = 0; i < args->operand_count; i++) {
        out_blanks(&text, i > 0);
        out_text(&text, args->operands[i]);
    }

    const char *cause = explain_text(job, out_string(&text));
    const int status =
        cause ? args_error(args, "\"%.200s\" is no ATR: %s", text.data, cause) : STATUS_FINE;

    out_close(&text);
    return status;
}

static int explain_lines(struct job *job)
{
    struct text_source *source = must(text_source_open(STDIN_FILENO, false));
    struct text_line line;
    enum text_result result;
    int status = STATUS_FINE;

    while (!job->out.error && (result = text_source_next(source, &line)) != TEXT_END) {
        if (result == TEXT_LINE && strchr("#", line.text[strspn(line.text, " \t")]))
            continue;

        const char *cause = result == TEXT_LINE ? explain_text(job, line.text) : line.cause;

        out_flush(&job->out);
        if (cause) {
            message("(stdin):%" PRIu64 ": no ATR: %s", line.number, cause);
            status = STATUS_TROUBLE;
        }
    }
    text_source_close(source);
    if (job->count == 0 && status == STATUS_FINE)
        message("(stdin): no ATR");
    return job->count > 0 ? status : STATUS_TROUBLE;
}

static int run(const struct args *args)
{
    if (args->operand_count == 0)
        return args_error(args, "give an ATR in hex, or - to read them from standard input");

    struct job job = {.cards = card_list_new()};

    out_open_text(&job.out, STDOUT_FILENO);

    const int status = args->operand_count == 1 && strcmp(args->operands[0], "-") == 0
                           ? explain_lines(&job)
                           : explain_operands(&job, args);

    card_list_free(job.cards);
    return out_close(&job.out) ? status : STATUS_TROUBLE;
}

static const struct option_spec options[] = {OPTIONS_END};

const struct command atr_command = {
    .name = "atr",
    .operands = "HEX...|-",
    .summary = "explain an answer to reset, and name the card",
    .details = "The bytes can have blanks, colons or nothing between them. With -, each line of\n"
               "standard input is one ATR. Names come from pcsc-tools' smartcard_list.txt, or\n"
               "from the file in IFDTRACE_CARD_LIST.\n",
    .options = options,
    .run = run,
};
