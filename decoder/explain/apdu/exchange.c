#include "decoder/explain/apdu/exchange.h"

#include "decoder/explain/explain.h"

#include <stdio.h>

const char *meaning_application(const struct meaning *meaning)
{
    /* A search for another application is no business of the present one. */
    if ((meaning->by_name && !meaning_took_effect(meaning)) ||
        (meaning->guessed && meaning->outcome == CARD_UNSUPPORTED))
        return "";
    return meaning->application->name[0] || !meaning->aid ? meaning->application->name
                                                          : meaning->aid->name;
}

const char *exchange_command(const struct exchange *exchange)
{
    static char unknown[256][sizeof "INS 00"];
    char *name = unknown[exchange->apdu.ins];

    if (exchange->meaning.instruction)
        return exchange->meaning.instruction->name;
    if (exchange->shape == APDU_NO_HEADER)
        return "transmit";
    if (!name[0])
        snprintf(name, sizeof unknown[0], "INS %02X", exchange->apdu.ins);
    return name;
}

static void say_bad_length(const struct exchange *exchange, struct out *phrase)
{
    const size_t width = exchange->apdu.extended ? 2 : 1;
    struct ifdtrace_bytes rest = bytes_slice(exchange->command, 3 + width, SIZE_MAX);
    uint32_t lc = 0;

    take_be(&rest, width, &lc);
    say_format(phrase, "malformed: Lc is %u but %zu %s", lc, rest.size,
               rest.size == 1 ? "byte follows" : "bytes follow");
}

static void say_size(const struct exchange *exchange, struct out *phrase)
{
    const size_t size = exchange->apdu.data.size;

    if (exchange->meaning.cut) {
        say(phrase, exchange->command.size ? "cut short in the source" : "not in the source");
    } else if (exchange->shape == APDU_BAD_LENGTH) {
        say_bad_length(exchange, phrase);
    } else if (exchange->shape == APDU_NO_HEADER) {
        say_count(phrase, size, "byte");
        say(phrase, size < 4 ? "malformed: no whole header" : "masked");
    } else if (exchange->shape == APDU_UNKNOWN) {
        say_count(phrase, size, "masked byte");
    } else if (size > 0 && !has_trait(exchange->meaning.instruction, SAYS_DATA)) {
        say_count(phrase, size, "byte");
    }
}

void exchange_say_detail(const struct exchange *exchange, struct out *phrase)
{
    const uint8_t cla = exchange->apdu.cla;

    if (exchange->shape != APDU_NO_HEADER)
        describe_command(exchange, phrase);
    say_size(exchange, phrase);
    if (exchange->apdu.extended && exchange->shape == APDU_VALID)
        say(phrase, "extended");
    if (cla == 0 || !has_iso_class_bits(cla) || cla == exchange->meaning.application->cla)
        return;
    if (apdu_chained(cla))
        say(phrase, "chained");
    if (apdu_secured(cla))
        say(phrase, "secure messaging");
    if (apdu_channel(cla))
        say_number(phrase, "channel", apdu_channel(cla));
}

/* Fills in the text of a struct status_word. */
static void say_counted(const char *text, unsigned count, enum secret secret, struct out *phrase)
{
    say(phrase, "");
    while (*text) {
        const size_t plain = strcspn(text, "#@{");

        out_write(phrase, text, plain);
        text += plain;
        if (*text == '#') {
            out_number(phrase, count);
            text++;
        } else if (*text == '@') {
            out_text(phrase, secret_name(secret));
            text++;
        } else if (*text == '{') {
            const char *word = count == 1 ? text + 1 : strchr(text, '|') + 1;
            out_write(phrase, word, strcspn(word, "|}"));
            text = strchr(text, '}') + 1;
        }
    }
}

static void say_status(const struct meaning *meaning, struct out *phrase)
{
    const struct status_word *row = meaning->status_row;
    const bool is_size = meaning->outcome == CARD_MORE || meaning->outcome == CARD_RESEND;

    if (row && row->text) {
        const unsigned count = (unsigned)meaning->status & ~(unsigned)row->mask;
        say_counted(row->text, is_size && count == 0 ? 256 : count, meaning->secret, phrase);
    } else if (meaning->first_byte < 0) {
        say_hex(phrase, "unknown status", (unsigned)meaning->status, 4);
    } else if (phrase->size == 0) {
        say_hex(phrase, "error", (uint8_t)meaning->first_byte, 2);
    }
}

enum attention meaning_attention(const struct meaning *meaning)
{
    switch (meaning->outcome) {
    case CARD_UNHEARD:
    case CARD_DONE:
    case CARD_MORE:
    case CARD_RESEND:
    case CARD_NOT_VERIFIED:
        return ATTENTION_NONE;
    case CARD_NOT_THERE:
    case CARD_UNSUPPORTED:
        return meaning_may_be_probe(meaning) ? ATTENTION_ROUTINE : ATTENTION_REFUSAL;
    case CARD_WARNING:
        return meaning->presents && status_group(meaning->status) == GROUP_WARNING
                   ? ATTENTION_REFUSAL
                   : ATTENTION_ROUTINE;
    case CARD_UNCLEAR: /* applications use 9XXX for good news as well as for bad */
        return is_status_word(meaning->status) && !status_group(meaning->status) &&
                       !meaning->presents
                   ? ATTENTION_ROUTINE
                   : ATTENTION_REFUSAL;
    default:
        return meaning->expected ? ATTENTION_ROUTINE : ATTENTION_REFUSAL;
    }
}

void exchange_say_outcome(const struct exchange *exchange, size_t size, struct out *phrase)
{
    const struct meaning *meaning = &exchange->meaning;

    const struct instruction *row = meaning->instruction;

    if (row && row->results && meaning->status == STATUS_OK && size >= row->answer_head &&
        exchange->answer.size > 0 && bytes_at(exchange->answer, row->answer_head - 1U) < 0) {
        say(phrase, "answered, but the result is masked");
        say_count(phrase, size, "byte");
        return;
    }
    if ((meaning->outcome == CARD_DONE &&
         (!row || !row->results || meaning->status == STATUS_OK)) ||
        meaning->first_byte >= 0)
        describe_answer_values(exchange, phrase);
    if (phrase->size > 0 && meaning->first_byte < 0)
        return;
    say_status(meaning, phrase);
    if (size > 0 && meaning->first_byte < 0)
        say_count(phrase, size, "byte");
    if (size > 0 && meaning->outcome == CARD_MORE)
        out_text(phrase, " so far");
}

void explain_status(const struct meaning *meaning, struct out *out)
{
    struct out phrase = {0};

    say_status(meaning, &phrase);
    out_write(out, phrase.data, phrase.size);
    out_close(&phrase);
}
