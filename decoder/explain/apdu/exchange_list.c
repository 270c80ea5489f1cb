#include "decoder/explain/apdu/exchange.h"

#define SECURE_MESSAGING_TEMPLATE 0x7D /* gives secured data its tags: ISO 7816-4 section 10 */

/* ISO 7816-4 section 5.4.1. */
static void list_class(const struct exchange *exchange, struct details *details)
{
    static const char *const securing[] = {"", "proprietary secure messaging",
                                           "secure messaging, header not authenticated",
                                           "secure messaging, header authenticated"};
    const uint8_t cla = exchange->apdu.cla;
    struct out *phrase = &details->phrase;

    say_hex(phrase, "", cla, 2);
    if (cla != 0 &&
        (cla == exchange->meaning.application->cla || exchange->meaning.application->standalone)) {
        say(phrase, exchange->meaning.application->name);
    } else if (!has_iso_class_bits(cla)) {
        say(phrase, cla & 0x80 ? "proprietary" : "reserved");
    } else {
        say(phrase, cla & 0x80 ? "proprietary" : "interindustry");
        say_number(phrase, "channel", apdu_channel(cla));
        if (apdu_chained(cla))
            say(phrase, "more of the command follows");
        if (apdu_secured(cla))
            say(phrase, securing[cla & 0x40 ? 2 : cla >> 2 & 3]);
    }
    details_row(details, "CLA");
}

static void list_lengths(const struct apdu *apdu, struct details *details)
{
    struct out *phrase = &details->phrase;

    say_number(phrase, "case", 1 + (apdu->le > 0) + 2 * (apdu->data.size > 0));
    if (apdu->le > 0 || apdu->data.size > 0)
        out_text(phrase, apdu->extended ? " extended" : " short");
    if (apdu->data.size > 0)
        say_number(phrase, "Lc", (int64_t)apdu->data.size);
    if (apdu->le > 0)
        say_number(phrase, "Le", apdu->le);
    details_row(details, "lengths");
}

static void list_objects(const struct exchange *exchange, struct ifdtrace_bytes bytes,
                         bool declared, struct details *details)
{
    const uint8_t cla = exchange->apdu.cla;

    if (bytes_at(bytes, 0) < 0)
        return;
    if (apdu_secured(cla) && cla < 0x80 && (cla & 0x4C) != 0x04)
        tree_list(exchange->meaning.application, SECURE_MESSAGING_TEMPLATE, bytes, details);
    else if ((declared && !apdu_secured(cla)) || tree_is_likely(bytes))
        tree_list(exchange->meaning.application, 0, bytes, details);
}

void exchange_list_command(const struct exchange *exchange, struct details *details)
{
    const struct instruction *instruction = exchange->meaning.instruction;
    const struct apdu *apdu = &exchange->apdu;

    if (exchange->shape == APDU_NO_HEADER)
        return;
    list_class(exchange, details);
    say_hex(&details->phrase, "", apdu->ins, 2);
    say(&details->phrase, instruction ? instruction->name : "unknown");
    details_row(details, "INS");
    details_format(details, "P1 P2", "%02X %02X", apdu->p1, apdu->p2);
    if (instruction && (instruction->layout || instruction->says))
        describe_command(exchange, &details->phrase);
    if (details->phrase.size > 0)
        details_row(details, "meaning");
    if (exchange->shape != APDU_VALID || exchange->meaning.cut)
        return;
    list_lengths(apdu, details);
    list_objects(exchange, apdu->data,
                 instruction && (instruction->traits & TLV_DATA) && exchange->data.size > 0,
                 details);
}

static bool answers_in_objects(const struct exchange *exchange, int first)
{
    const struct instruction *instruction = exchange->meaning.instruction;
    const struct apdu *apdu = &exchange->apdu;

    if (!instruction)
        return false;
    if (instruction->layout == LAYOUT_SELECT)
        return first == 0x61 || first == 0x62 || first == 0x64 || first == 0x6F;
    /* ISO's own templates, 6X and 7X; an application's tags from C0 up may only look like ones. */
    if (instruction->layout == LAYOUT_OBJECT && (apdu->p1 ? apdu->p1 : apdu->p2) >> 5 == 3)
        return true;
    return (instruction->traits & TLV_ANSWER) ||
           (instruction->layout == LAYOUT_OBJECT && apdu->cla >= 0x80);
}

void exchange_list_answer(const struct exchange *exchange, struct ifdtrace_bytes body,
                          struct details *details)
{
    list_objects(exchange, body, answers_in_objects(exchange, bytes_at(body, 0)), details);
}
