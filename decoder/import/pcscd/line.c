/* One line of pcscd's log: its prefix, and which of the known messages it is. */
#include "card/meaning.h"
#include "decoder/import/pcscd/errors/errors.h"
#include "decoder/import/pcscd/frames/ports.h"
#include "decoder/import/pcscd/origin.h"
#include "decoder/import/pcscd/parts.h"
#include "decoder/import/pcscd/pattern.h"
#include "decoder/import/text/format.h"

#include <ctype.h>
#include <stdio.h>

#define DELTA_DIGITS 8
#define LONGEST_PREFIX 200
#define DIGITS "0123456789"

struct prefix {
    const char *end_of_stamp, *message;
    int64_t delta;
    uint64_t process, thread;
    bool tagged, known;
};

/* Lines that carry bytes have no origin. Those from "->" on are libccid's raw frames. */
static const char *const labels[] = {"APDU:",
                                     "SW:",
                                     "Card ATR:",
                                     "Control TxBuffer:",
                                     "Control RxBuffer:",
                                     "TxBuffer ",
                                     "RxBuffer ",
                                     "-> 0",
                                     "<- 0",
                                     "-> lun:",
                                     "<- lun:",
                                     "sending:",
                                     "received:",
                                     "NotifySlotChange:",
                                     "frame: ",
                                     "PPS: ",
                                     "libusb: error ["};

/* pySim, among others, has these labels too; but pcscd puts blanks between its bytes. */
static bool is_imitation(const char *message)
{
    const char *at = message + strcspn(message, *message == '-' || *message == '<' ? " " : ":");

    at += strspn(at, ": ");
    const size_t digits = strspn(at, DIGITS "abcdefABCDEF");
    if (*message == '-' || *message == '<')
        return digits > 0 && digits != 6 && at[digits];
    return digits >= 4 && (at[digits] != ' ' || !is_dump_digit(at[digits + 1]));
}

static bool has_label(const char *message)
{
    for (size_t i = 0; i < COUNT_OF(labels); i++)
        if (*message == labels[i][0] && text_starts(message, labels[i]))
            return true;
    return false;
}

static bool is_known(const char *message)
{
    struct origin origin;
    struct log_error error;

    return has_label(message) || pcscd_origin(message, &origin) ||
           pcscd_error(message, false, &error);
}

/* "[139702983595584]", which can also be negative, a pointer or empty. */
static const char *after_thread(const char *at, uint64_t *thread)
{
    scan_blanks(&at);
    const size_t size = *at == '[' ? strspn(at + 1, DIGITS "abcdefx- ") : 0;
    if (*at == '[' && at[1 + size] == ']') {
        *thread = size ? text_hash(at + 1, size) : 0;
        at += size + 2;
    }
    scan_blanks(&at);
    return at;
}

/* A paste can start in the middle of the digits, and then they do not count. */
static void read_columns(const char *at, struct prefix *prefix)
{
    scan_blanks(&at);
    const size_t digits = strspn(at, DIGITS);
    const char *number = at;

    prefix->delta = IFDTRACE_UNKNOWN;
    if (digits == DELTA_DIGITS)
        scan_number(&number, 10, &prefix->delta);
    prefix->thread = 0;
    prefix->message = after_thread(digits <= DELTA_DIGITS ? at + digits : at, &prefix->thread);
    prefix->known = is_known(prefix->message);
}

/* "pcscd[123]:" or "pcscd:", as syslog and the journal write it. */
static bool read_tag(const char *line, struct prefix *prefix)
{
    const char *tag = memmem(line, strnlen(line, LONGEST_PREFIX), "pcscd", 5);

    for (; tag && tag < line + LONGEST_PREFIX; tag = strstr(tag + 1, "pcscd")) {
        const char *at = tag + 5;
        int64_t process = 0;
        if (scan_words(&at, "[") && !(scan_number(&at, 10, &process) && scan_words(&at, "]")))
            continue;
        if (*at != ':')
            continue;
        *prefix =
            (struct prefix){.end_of_stamp = tag, .process = (uint64_t)process, .tagged = true};
        read_columns(at + 1, prefix);
        return process || prefix->known;
    }
    return false;
}

/* The plain form after anything else: a container's name, a line number, a sentence. */
static bool find_plain_form(const char *line, struct prefix *prefix)
{
    for (const char *at = line; *at && at < line + LONGEST_PREFIX; at++) {
        const size_t digits = strspn(at, DIGITS);
        if (digits == DELTA_DIGITS) {
            *prefix = (struct prefix){.end_of_stamp = at};
            read_columns(at, prefix);
            if (prefix->known)
                return true;
        }
        at += digits - (digits > 0);
    }
    return false;
}

static bool read_prefix(const char *line, struct prefix *prefix)
{
    struct prefix plain = {.end_of_stamp = line};

    read_columns(line, &plain);
    if (!plain.known && (read_tag(line, prefix) || find_plain_form(line, prefix)))
        return true;
    *prefix = plain;
    if (plain.known && plain.message == line && has_label(line) && is_imitation(line))
        return false;
    return plain.known ||
           (plain.delta != IFDTRACE_UNKNOWN && *line == '0' && line[DELTA_DIGITS] == ' ');
}

static bool is_foreign(const char *line)
{
    const char *end = strstr(line, "]: ");
    struct stamp stamp = {0};

    end = end ? end : strstr(line, " kernel: ");
    if (end)
        stamp_read(line, end, &stamp);
    return stamp.precision || strncmp(line, "-- ", 3) == 0;
}

/* Bytes, of which the first and last may be halves; and perhaps dots for more. */
static bool is_bytes(const char *line)
{
    size_t run = 0;

    for (; *line == ' ' || is_dump_digit(*line); line++)
        if ((run = *line == ' ' ? 0 : run + 1) > 2)
            return false;
    return !*line || marks_gap(line);
}

/* For a line that was broken by hand, at no margin: it makes a known message, or a result, whole.
 */
static bool completes(const char *message, const char *line)
{
    const char *rest;
    char both[2 * LONGEST_PREFIX];

    if (pcscd_pattern(message, &rest))
        return text_has(message, "Card not transacted:") && strlen(rest) < strlen(" 612") &&
               strlen(line) <= strlen("612") && isdigit((uint8_t)*line);
    snprintf(both, sizeof(both), "%s%s", message, line);
    return pcscd_pattern(both, &rest) != NULL;
}

/* `own` is the line's prefix, or NULL. ROLE_NONE leaves the matter open. */
static enum line_role role_after(const struct prefix *earlier, const char *line,
                                 const struct prefix *own, bool full)
{
    const bool own_delta = own && own->delta != IFDTRACE_UNKNOWN;
    struct origin origin;

    /* A long prefix leaves no room: what looks like a whole line is the rest of this one. */
    if (!earlier->known && full && !(own_delta && earlier->delta != IFDTRACE_UNKNOWN) &&
        !is_foreign(line))
        return ROLE_PART;
    /* A message was broken behind its function. */
    if (own && own->message == line && !has_label(line) &&
        pcscd_origin(earlier->message, &origin) && text_same(origin.text, "") &&
        !pcscd_origin(line, &origin))
        return ROLE_PART;
    if (own)
        return ROLE_NONE;
    if (!has_label(earlier->message))
        return completes(earlier->message, line) ? ROLE_GLUED : ROLE_NONE;
    if (is_dump_digit(*line) && is_bytes(line))
        return ROLE_PART;
    return strspn(line, DIGITS) == DELTA_DIGITS ? ROLE_FOREIGN : ROLE_NONE;
}

static enum line_role pcscd_role(const char *line, const char *before, bool full)
{
    struct prefix prefix, earlier;
    const bool starts = read_prefix(line, &prefix);
    enum line_role role = ROLE_NONE;

    if (before && !(starts && (prefix.tagged || !full)) && read_prefix(before, &earlier))
        role = role_after(&earlier, line, starts ? &prefix : NULL, full);
    if (role != ROLE_NONE)
        return role;
    if (starts)
        return prefix.known ? ROLE_PROOF : ROLE_START;
    return is_foreign(line) ? ROLE_FOREIGN : ROLE_NONE;
}

static void pcscd_parse(struct entry *entry)
{
    struct prefix prefix;

    read_prefix(entry->text, &prefix);
    /* The end of inline code, with a sentence after it. */
    char *tick = strchr(entry->text + (prefix.message - entry->text), '`');
    if (tick)
        *tick = '\0';
    stamp_read(entry->text, prefix.end_of_stamp, &entry->stamp);
    entry->delta = prefix.delta;
    entry->process = prefix.process;
    entry->thread = prefix.thread;
    entry->message = prefix.message;
    entry->pattern = pcscd_pattern(entry->message, &entry->rest);
}

/* How well a response suits a command; and, with `after`, the command that it asks for. */
static int suits(const char *command_text, const char *response_text, bool after)
{
    struct dump command = {0}, response = {0};
    struct exchange exchange;

    dump_read(&command, command_text);
    dump_read(&response, response_text);
    exchange_read(&exchange, NULL, dump_bytes(&command), false);
    meaning_judge(&exchange.meaning, dump_bytes(&response));
    const enum role role = exchange.meaning.role;
    const enum outcome outcome = exchange.meaning.outcome;
    const bool of_a_pin =
        outcome == CARD_WRONG_SECRET || outcome == CARD_NOT_VERIFIED || outcome == CARD_BLOCKED;
    const bool fits = after ? role == ROLE_FETCH && outcome == CARD_MORE
                            : (exchange.apdu.le > 0 && response.size == exchange.apdu.le + 2) ||
                                  (role == ROLE_SELECT && outcome == CARD_NOT_THERE) ||
                                  (role_takes_pin(role) && of_a_pin);
    dump_free(&command);
    dump_free(&response);
    return 2 * fits;
}

/* Commands and responses alternate whichever way a log runs, so their contents have to tell. */
static int pcscd_follows(const struct entry *a, const struct entry *b)
{
    const struct pattern *first = a->pattern, *second = b->pattern;

    if (text_starts(a->message, "APDU:") && text_starts(b->message, "SW:"))
        return suits(a->rest, b->rest, false);
    if (text_starts(a->message, "SW:") && text_starts(b->message, "APDU:"))
        return suits(b->rest, a->rest, true);
    if (first->flags & second->flags & FRAME)
        return 2 * frame_answers(b, a);
    return first->call != NO_CALL && first->call == second->call && first->step < second->step;
}

const struct format pcscd_format = {.name = "pcscd",
                                    .title = "pcscd",
                                    .role = pcscd_role,
                                    .parse = pcscd_parse,
                                    .follows = pcscd_follows,
                                    .take = pcscd_take,
                                    .state_size = sizeof(struct pcscd_state),
                                    .finish = pcscd_finish};
