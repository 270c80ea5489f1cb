/* IFDHControl: the features of PC/SC part 10, whose codes the driver lists, and CT-BCS. */
#include "decoder/explain/explaining.h"

#include "decoder/explain/apdu/exchange.h"

static void say_features(struct ifdtrace_bytes bytes, struct out *phrase)
{
    struct ifdtrace_bytes value;
    uint32_t tag;

    if (bytes.size == 0)
        say(phrase, "none");
    for (size_t count = 0; count < 2 * FEATURES_MAX && part10_next(&bytes, &tag, &value); count++)
        say_name(phrase, feature_name(tag), "feature", tag);
    if (bytes.size > 0)
        say_count(phrase, bytes.size, bytes_any_masked(bytes) ? "masked byte" : "unparsed byte");
}

static void list_features(struct ifdtrace_bytes bytes, struct details *details)
{
    struct ifdtrace_bytes value;
    uint32_t tag;

    while (part10_next(&bytes, &tag, &value)) {
        say_name(&details->phrase, feature_name(tag), "feature", tag);
        say_bytes(&details->phrase, "code", value);
        details_row(details, "");
    }
}

/* Version 2 of the API has no codes: there a terminal's commands are known by their class. */
static bool carries_apdu(const struct meaning *meaning)
{
    return meaning->control == CONTROL_APDU && meaning->application->in_reader;
}

/* The card gets the header that the host sent, with a PIN that the host never sees. */
static void explain_pin_request(struct explainer *explainer, struct pin_request request)
{
    const struct record *record = explainer->record;
    struct exchange *exchange = &explainer->exchange;

    exchange_view(exchange, &record->meaning, bytes_slice(request.command, 0, 4), record->rx);
    if (record->meaning.has_header) {
        explainer->explanation.application = meaning_application(&record->meaning);
        explainer->explanation.instruction = exchange->apdu.ins;
        describe_command(exchange, &explainer->detail);
    }
    if (request.least >= 0 && request.most >= 0)
        say_format(&explainer->detail, "%d to %d digits", request.least, request.most);
}

static void explain_answer(struct explainer *explainer)
{
    const struct record *record = explainer->record;
    const struct meaning *meaning = &record->meaning;
    const bool shown = !record->rx_cut && bytes_at(record->rx, 0) >= 0;
    const bool starts = meaning->feature == FEATURE_VERIFY_PIN_START ||
                        meaning->feature == FEATURE_MODIFY_PIN_START;

    if (control_asks_for_pin(meaning->control) && !starts)
        explain_response(explainer);
    else if (meaning->control == CONTROL_FEATURES && !record->rx_cut)
        say_features(record->rx, &explainer->outcome);
    else if (shown && meaning->control == CONTROL_PROPERTIES && !meaning->feature)
        say_quoted(&explainer->outcome, record->rx);
    else if (shown)
        part10_say_answer(meaning->feature, record->rx, &explainer->outcome);
    if (explainer->outcome.size == 0 && record->rx.size > 0)
        say_count(&explainer->outcome, record->rx.size, "byte");
}

void explain_control(struct explainer *explainer)
{
    const struct record *record = explainer->record;
    const struct meaning *meaning = &record->meaning;
    const int64_t code = call_number(explainer, IFDTRACE_CODE);
    const char *name = meaning->feature                    ? feature_name(meaning->feature)
                       : meaning->control == CONTROL_OTHER ? NULL
                                                           : control_code_name(code);
    const struct pin_request request = pin_request_of(meaning->control, record->tx);

    if (carries_apdu(meaning)) {
        explain_transmit(explainer);
        return;
    }
    if (name)
        explainer->explanation.command = name;
    if (code != IFDTRACE_UNKNOWN && (!name || meaning->guessed))
        say_hex(&explainer->detail, "code", (uint64_t)code, 8);
    if (control_asks_for_pin(meaning->control))
        explain_pin_request(explainer, request);
    if (record->tx.size > 0 && request.least < 0)
        say_count(&explainer->detail, record->tx.size, "byte");
    if (explainer->answered)
        explain_answer(explainer);
}

void list_control(struct explainer *explainer, struct details *details)
{
    const struct record *record = explainer->record;
    const struct meaning *meaning = &record->meaning;

    if (carries_apdu(meaning)) {
        list_transmit(explainer, details);
        return;
    }
    details_bytes(details, "request", record->tx);
    part10_list_request(meaning->control, record->tx, details);
    details_bytes(details, "command", pin_request_of(meaning->control, record->tx).command);
    list_response(explainer, details);
    if (meaning->control == CONTROL_FEATURES)
        list_features(record->rx, details);
    else if (record->rx.size > 0)
        part10_list_answer(meaning->feature, record->rx, details);
}
