#include "decoder/import/programs/exchange.h"

#include "card/apdu.h"

const struct program_line *program_match(const struct entry *entry, struct wording_match *match)
{
    struct program_prefix prefix;

    program_prefix_read(entry->text, &prefix);
    return program_line_of(&prefix, match);
}

static enum line_action action_of(const struct entry *entry)
{
    return entry && entry->pattern ? ((const struct program_line *)entry->pattern)->action
                                   : LINE_OTHER;
}

static enum line_action next_action(struct builder *builder)
{
    return action_of(builder_next(builder, &(size_t){0}));
}

static void add_number(struct dump *dump, int64_t number, size_t size)
{
    const uint8_t bytes[2] = {(uint8_t)(number >> 8), (uint8_t)number};

    dump_append(dump, bytes_of(bytes + 2 - size, size));
}

static void add_unknown(struct dump *dump, size_t count)
{
    for (size_t i = 0; i < count && !dump->cut; i++)
        dump_add(dump, "XX", 1);
}

/* scdaemon goes on with a long dump in the next lines. Returns what follows the last bytes. */
static const char *read_lines(struct builder *builder, struct dump *dump, const char *text,
                              size_t ahead)
{
    const struct entry *next;

    text = dump_add(dump, program_bytes_at(text), SIZE_MAX);
    while (text_same(text, "\\") && action_of(next = builder_next(builder, &ahead)) == LINE_ROW)
        text = dump_add(dump, next->message, SIZE_MAX);
    return text;
}

/* A remark can start with a word of hex digits, such as "added". */
static const char *read_bytes(struct builder *builder, struct dump *dump, const char *text,
                              bool (*is_whole)(const struct dump *dump))
{
    const size_t start = dump->size;
    const char *end = read_lines(builder, dump, text, 0), *at = program_bytes_at(text);
    size_t pairs = 0;

    for (; is_dump_digit(at[0]) && is_dump_digit(at[1]) && at[2] == ' '; scan_blanks(&at)) {
        at += 2;
        pairs++;
    }
    const size_t size = dump->size;
    if (pairs < 2 || at >= end || is_whole(dump) || start + pairs > size)
        return end;
    dump->size = start + pairs;
    if (!is_whole(dump))
        dump->size = size;
    return dump->size == size ? end : at;
}

/* Whether bytes may be missing behind those that were read. */
static bool may_be_cut(const struct entry *entry, const char *end)
{
    return entry->before_gap || entry->at_margin || (!text_same(end, "") && !starts_remark(end));
}

/* scdaemon prints one response for a chain of commands, or for a command and its second try. */
static void answer_earlier_part(struct call *earlier, const struct dump *command)
{
    const struct ifdtrace_bytes before = dump_bytes(&earlier->tx), now = dump_bytes(command);

    if (before.size < 5 || now.size < 5 || bytes_at(before, 1) != bytes_at(now, 1))
        return;
    const bool chained = apdu_chained(before.data[0]);
    if (!chained && (before.size != now.size || bytes_difference(before, now) != now.size - 1))
        return;
    add_number(&earlier->rx, chained ? STATUS_OK : STATUS_WRONG_LE | now.data[now.size - 1], 2);
    earlier->result = IFD_SUCCESS;
}

/* scriptor echoes its script, which in a quoted mail looks like a command. */
static bool is_given_again(struct builder *builder, const struct entry *entry)
{
    const struct program_line *row = entry->pattern;
    const struct entry *next = builder_next(builder, &(size_t){0});

    if (action_of(next) != LINE_COMMAND)
        return false;
    return row->flags & DRAFT ? (const struct program_line *)next->pattern > row
                              : *entry->message == '>' && text_same(entry->message, next->message);
}

static void take_command(struct builder *builder, const struct entry *entry,
                         const struct wording_match *match)
{
    const struct program_line *row = entry->pattern;
    struct program_state *state = builder->state;
    struct call *calls = builder->thread->calls;
    struct dump command = {0};

    if (row->flags & DRAFT) {
        state->in_request = false;
        state->data_taken = 0;
    }
    if (is_given_again(builder, entry))
        return;
    for (size_t i = 0; i < match->count; i++)
        add_number(&command, match->values[i].number, 1);
    const bool header_only = row->flags & DRAFT && match->count > 0;
    const char *end =
        header_only ? "" : read_bytes(builder, &command, match->rest, dump_is_command);
    if (text_starts(end, "[hidden]") && command.size == 5)
        add_unknown(&command, command.data[4]);
    command.cut |=
        header_only || (!dump_is_command(&command) && may_be_cut(entry, end)) ||
        (command.size <= 5 && (entry->unterminated || marks_gap(end + strspn(end, " "))));
    if (state->in_request && calls[IFDTRACE_TRANSMIT_TO_ICC].open)
        answer_earlier_part(&calls[IFDTRACE_TRANSMIT_TO_ICC], &command);
    builder_close(builder, &calls[IFDTRACE_CONTROL]);
    struct call *call = builder_open_known(builder, IFDTRACE_TRANSMIT_TO_ICC);
    dump_move(&call->tx, &command);
    call->timed = true;
    state->in_request = row->program && strcmp(row->program, "scdaemon") == 0;
}

static void finish(struct builder *builder, struct call *call, int status)
{
    struct program_state *state = builder->state;

    if (status > 0 && !call->rx.cut)
        add_number(&call->rx, status, 2);
    builder_end(builder, call, IFD_SUCCESS);
    builder_close(builder, call);
    state->rows_status = ROWS_NONE;
    state->in_request = false;
}

/* `text` has a part of a response, whose last bytes are its status word. */
static void add_response(struct builder *builder, const struct entry *entry, const char *text)
{
    struct program_state *state = builder->state;
    struct call *call = builder_exchange(builder);
    const size_t before = call->rx.size;
    const char *end = read_bytes(builder, &call->rx, text, dump_ends_in_status);
    int64_t status = 0;

    builder_end(builder, call, IFD_SUCCESS);
    if (text_same(end, "") && strchr(program_bytes_at(text), ' ') && call->rx.size > before &&
        call->rx.size % DUMP_ROW_BYTES == 0 && next_action(builder) == LINE_ROW) {
        state->rows_status = ROWS_WITH_STATUS;
        return;
    }
    if (scan_words(&end, "SW=") && scan_number(&end, 16, &status) && status > 0xFFF)
        status &= 0xFFFF;
    else if (!text_starts(end, ":"))
        call->rx.cut |= marks_gap(end + strspn(end, " ")) ||
                        (may_be_cut(entry, end) && !dump_ends_in_status(&call->rx)) ||
                        text_starts(entry->message, "RECV:") != (*end == '\'');
    finish(builder, call, status > 0xFFF ? (int)status : 0);
}

static void take_response(struct builder *builder, const struct entry *entry, const char *text)
{
    const struct program_line *row = entry->pattern;
    const struct call *call = &builder->thread->calls[IFDTRACE_TRANSMIT_TO_ICC];

    /* pySim repeats a status word in such a line. */
    if (call->open || strcmp(row->wording, "SW:") != 0)
        add_response(builder, entry, text);
}

static void take_status(struct builder *builder, const struct entry *entry,
                        const struct wording_match *match)
{
    struct program_state *state = builder->state;
    struct call *call = builder_exchange(builder);
    const int64_t first = match->values[0].number;
    const int status =
        (int)(match->count == 1 ? first & 0xFFFF
                                : (first & 0xFF) << 8 | (match->values[1].number & 0xFF));
    const bool has_rows = text_starts(match->rest, ":");

    builder_end(builder, call, IFD_SUCCESS);
    if (has_rows && text_same(match->rest, ":") && next_action(builder) == LINE_ROW) {
        state->rows_status = status;
        return;
    }
    /* The status is known, so bytes that are left out stand as one unknown byte. */
    const char *end =
        match->text[match->size - 1] == ')' ? "" : dump_add(&call->rx, match->rest, SIZE_MAX);
    if (has_rows || marks_gap(end + strspn(end, " ")) || (entry->at_margin && call->rx.size > 0))
        add_unknown(&call->rx, 1);
    finish(builder, call, status);
}

static void take_row(struct builder *builder, const struct entry *entry)
{
    struct program_state *state = builder->state;
    struct call *call = &builder->thread->calls[IFDTRACE_TRANSMIT_TO_ICC];

    if (state->rows_status == ROWS_NONE || !call->open)
        return;
    if (state->rows_status == ROWS_WITH_STATUS) {
        add_response(builder, entry, entry->message);
        return;
    }
    dump_add_row(&call->rx, entry->message);
    if (call->rx.size % DUMP_ROW_BYTES != 0 || next_action(builder) != LINE_ROW)
        finish(builder, call, state->rows_status);
}

/* The data come in the next line, or after the last GET RESPONSE, all in one. */
static void take_status_and_size(struct builder *builder, const struct wording_match *match)
{
    struct program_state *state = builder->state;
    struct call *call = builder_exchange(builder);
    const size_t size = (size_t)(match->values[1].number % IFDTRACE_MAX_DUMP);
    const struct entry *entry = NULL;
    struct dump data = {0};
    size_t ahead = 0;

    while (size > 0 && (entry = builder_next(builder, &ahead)) && action_of(entry) != LINE_DATA &&
           !(action_of(entry) == LINE_COMMAND &&
             ((const struct program_line *)entry->pattern)->flags & DRAFT))
        ;
    if (action_of(entry) == LINE_DATA && text_starts(entry->rest, "[all zero]"))
        while (data.size < state->data_taken + size && !data.cut)
            add_number(&data, 0, 1);
    else if (action_of(entry) == LINE_DATA)
        read_lines(builder, &data, entry->rest, ahead);
    dump_append(&call->rx, bytes_slice(dump_bytes(&data), state->data_taken, size));
    add_unknown(&call->rx, size - call->rx.size);
    state->data_taken += size;
    dump_free(&data);
    finish(builder, call, (int)(match->values[0].number & 0xFFFF));
}

void exchange_take(struct builder *builder, const struct entry *entry,
                   const struct wording_match *match)
{
    struct program_state *state = builder->state;

    switch (action_of(entry)) {
    case LINE_COMMAND:
        take_command(builder, entry, match);
        break;
    case LINE_RESPONSE:
        take_response(builder, entry, match->rest);
        break;
    case LINE_STATUS:
        take_status(builder, entry, match);
        break;
    case LINE_STATUS_SIZE:
        take_status_and_size(builder, match);
        break;
    case LINE_PIN_PAD:
        builder_open_known(builder, IFDTRACE_CONTROL)->timed = true;
        break;
    case LINE_DATA:
        state->data_taken = 0;
        break;
    default:
        take_row(builder, entry);
    }
}
