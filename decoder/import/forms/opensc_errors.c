
#include "decoder/import/forms/opensc_errors.h"
#include "decoder/import/outcome.h"
#include "decoder/import/text/wording.h"

#include <pcsclite.h>
#include <stdio.h>

#define ANY 0
#define LINES_AFTER 8

/* A code counts where this function returns it. The first row that fits is taken. */
static const struct {
    const char *function;
    int code;
    const char *topic;
} errors[] = {
    {"", -1108, TOPIC_PAD_TIMEOUT},
    {"", -1109, TOPIC_PAD_CANCELLED},
    {"", -1110, TOPIC_PAD_MISMATCH},
    {"sc_pin_cmd:", -1214, TOPIC_PIN_WRONG},
    {"sc_pin_cmd:", -1212, TOPIC_PIN_BLOCKED},
    {"pcsc_pin_cmd:", ANY, NULL},
    {"sc_pkcs15_verify_pin", -1214, TOPIC_PIN_WRONG},
    {"sc_pkcs15_verify_pin", -1212, TOPIC_PIN_BLOCKED},
    {"sc_pkcs15_verify_pin", ANY, NULL},
    {"sc_pkcs15_change_pin:", ANY, NULL},
    {"sc_pkcs15_unblock_pin:", ANY, NULL},
    {"sc_pkcs15_compute_signature:", ANY, NULL},
    {"sc_pkcs15_decipher:", ANY, NULL},
    {"sc_pkcs15_derive:", ANY, NULL},
    {"sc_pkcs15init_generate_key:", ANY, NULL},
    {"sc_pkcs15init_store_", ANY, NULL},
    {"sc_pkcs15init_erase_card:", ANY, NULL},
    {"sc_compute_signature:", ANY, NULL},
    {"sc_decipher:", ANY, NULL},
    {"sc_connect_card:", -1210, TOPIC_UNSUPPORTED},
    {"sc_pkcs15_bind:", -1413, TOPIC_UNSUPPORTED},
    {"sc_pkcs15_bind:", -1901, TOPIC_UNSUPPORTED},
    /* At the end of an excerpt, in any function. */
    {NULL, -1101, TOPIC_NO_READERS},
    {NULL, -1210, TOPIC_UNSUPPORTED},
    {NULL, -1212, TOPIC_PIN_BLOCKED},
    {NULL, ANY, NULL},
};

/* What a code is about, where its row does not say. From OpenSC's errors.h. */
static const struct {
    int code;
    uint32_t result;
    const char *topic;
} kinds[] = {
    {-1104, (uint32_t)SCARD_E_NO_SMARTCARD, TOPIC_RESULT},
    {-1105, (uint32_t)SCARD_W_REMOVED_CARD, TOPIC_RESULT},
    {-1106, (uint32_t)SCARD_W_RESET_CARD, TOPIC_RESULT},
    {-1107, (uint32_t)SCARD_E_NOT_TRANSACTED, TOPIC_RESULT},
    {-1113, (uint32_t)SCARD_W_UNRESPONSIVE_CARD, TOPIC_RESULT},
    {-1114, (uint32_t)SCARD_E_READER_UNAVAILABLE, TOPIC_RESULT},
    {-1116, (uint32_t)SCARD_E_SHARING_VIOLATION, TOPIC_RESULT},
    {-1201, 0, TOPIC_NOT_FOUND},
    {-1202, 0, TOPIC_NOT_FOUND},
    {-1216, 0, TOPIC_NOT_FOUND},
    {-1407, 0, TOPIC_NOT_FOUND},
    {-1203, 0, TOPIC_NOT_SUPPORTED},
    {-1204, 0, TOPIC_NOT_SUPPORTED},
    {-1205, 0, TOPIC_NOT_SUPPORTED},
    {-1206, 0, TOPIC_NOT_SUPPORTED},
    {-1208, 0, TOPIC_NOT_SUPPORTED},
    {-1408, 0, TOPIC_NOT_SUPPORTED},
    {-1416, 0, TOPIC_NOT_SUPPORTED},
    {-1209, 0, TOPIC_NOT_ALLOWED},
    {-1211, 0, TOPIC_NOT_LOGGED_IN},
    {-1213, 0, TOPIC_BAD_ANSWER},
    {-1218, 0, TOPIC_BAD_ANSWER},
    {-1401, 0, TOPIC_BAD_ANSWER},
    {-1402, 0, TOPIC_BAD_ANSWER},
    {-1417, 0, TOPIC_BAD_ANSWER},
    {-1217, 0, TOPIC_NO_ROOM},
    {-1510, 0, TOPIC_NO_ROOM},
    {-1214, 0, TOPIC_PIN_WRONG},
    {-1413, 0, TOPIC_UNSUPPORTED},
    {0, 0, NULL},
};

/* These tell of the card's own answer, if the log shows one. */
static bool repeats_status(const char *topic)
{
    return !topic || strcmp(topic, TOPIC_PIN_WRONG) == 0 || strcmp(topic, TOPIC_PIN_BLOCKED) == 0;
}

/* "WORDS: -1214 (PIN code or key incorrect)" */
static bool find_code(const char *text, struct wording_match *match)
{
    for (const char *at = text; (at = strstr(at, "-1")); at++)
        if (wording_match("%d (%s)", at, match) && match->values[0].number <= -1100 &&
            match->values[0].number > -2000 && match->values[1].end > match->values[1].start)
            return true;
    return false;
}

/* People paste a few lines around the error that stopped them, and no exchange. */
static bool ends_an_excerpt(struct builder *builder)
{
    struct wording_match match;
    const struct entry *entry;

    for (size_t ahead = 0; !builder->last_caller && ahead < LINES_AFTER;) {
        if (!(entry = builder_next(builder, &ahead)))
            return true;
        if (entry->pattern || find_code(entry->message, &match))
            break;
    }
    return false;
}

void opensc_take_error(struct builder *builder, const struct entry *entry, const char *function)
{
    struct thread *thread = builder->thread;
    struct wording_match match;
    char text[2 * WORDING_MAX_TEXT];
    size_t row = 0;

    if (!find_code(entry->message, &match))
        return;
    const int64_t code = match.values[0].number;
    while (row < COUNT_OF(errors) &&
           ((errors[row].code != ANY && errors[row].code != code) ||
            !(errors[row].function ? text_starts(function, errors[row].function)
                                   : ends_an_excerpt(builder))))
        row++;
    /* Each caller prints the code again. */
    if (row == COUNT_OF(errors) || thread->last_error == code)
        return;
    builder_close(builder, &thread->calls[IFDTRACE_CONTROL]);
    const bool repeats = repeats_status(errors[row].topic) && outcome_was_bad(builder);
    snprintf(text, sizeof(text), "%.*s returns %s", (int)strcspn(function, ": ") % 64, function,
             match.text);
    size_t kind = 0;
    while (kinds[kind].code && (kinds[kind].code != code || errors[row].topic))
        kind++;
    if (repeats)
        outcome_error(builder, TOPIC_CONSEQUENCE, 0, text);
    else
        outcome_error(builder, errors[row].topic ? errors[row].topic : kinds[kind].topic,
                      kinds[kind].result, text);
    thread->last_error = code;
}
