/* How calls end, other than by an answer. */
#include "decoder/explain/explaining.h"
#include "trace/event.h"

static const struct result {
    int64_t value;
    enum attention attention;
    const char *text;
} results[] = {
    {IFD_ICC_PRESENT, ATTENTION_NONE, "card present"},
    {IFD_ICC_NOT_PRESENT, ATTENTION_FAILURE, "no card"},
    {IFD_SUCCESS, ATTENTION_NONE, "ok"},
    {IFD_ERROR_TAG, ATTENTION_ROUTINE, "unknown tag"},
    {IFD_ERROR_SET_FAILURE, ATTENTION_REFUSAL, "could not be set"},
    {IFD_ERROR_VALUE_READ_ONLY, ATTENTION_REFUSAL, "read-only"},
    {IFD_ERROR_PTS_FAILURE, ATTENTION_FAILURE, "speed negotiation failed"},
    {IFD_ERROR_NOT_SUPPORTED, ATTENTION_ROUTINE, "not supported"},
    {IFD_PROTOCOL_NOT_SUPPORTED, ATTENTION_FAILURE, "protocol not supported"},
    {IFD_ERROR_POWER_ACTION, ATTENTION_FAILURE, "power action failed"},
    {IFD_ERROR_SWALLOW, ATTENTION_FAILURE, "could not take the card in"},
    {IFD_ERROR_EJECT, ATTENTION_FAILURE, "could not eject the card"},
    {IFD_ERROR_CONFISCATE, ATTENTION_FAILURE, "could not retain the card"},
    {IFD_COMMUNICATION_ERROR, ATTENTION_FAILURE, "failed"},
    {IFD_RESPONSE_TIMEOUT, ATTENTION_FAILURE, "timed out"},
    {IFD_NOT_SUPPORTED, ATTENTION_ROUTINE, "not supported"},
    {IFD_NO_SUCH_DEVICE, ATTENTION_FAILURE, "the reader is not there"},
    {IFD_ERROR_INSUFFICIENT_BUFFER, ATTENTION_FAILURE, "the buffer is too small"},
    {IFD_PARITY_ERROR, ATTENTION_FAILURE, "parity error"},
};

/* These calls are never a probe: where they are refused, the work stops. */
static bool is_essential(enum ifdtrace_name name)
{
    return name == IFDTRACE_TRANSMIT_TO_ICC || name == IFDTRACE_POWER_ICC || is_open_call(name);
}

static enum attention attention_for(enum ifdtrace_name name, const struct result *row)
{
    if (name == IFDTRACE_ICC_PRESENCE && row->value == IFD_ICC_NOT_PRESENT)
        return ATTENTION_NONE;
    if (name == IFDTRACE_POLL && row->value == IFD_RESPONSE_TIMEOUT)
        return ATTENTION_NONE;
    return row->value != IFD_SUCCESS && is_essential(name) ? ATTENTION_FAILURE : row->attention;
}

enum attention say_result(enum ifdtrace_name name, int64_t result, struct out *phrase)
{
    /* libccid ends a wait so each time that pcscd stops it, which is at every disconnect. */
    if (name == IFDTRACE_POLL && result == IFD_COMMUNICATION_ERROR) {
        say(phrase, "interrupted");
        return ATTENTION_NONE;
    }
    if (result == IFDTRACE_UNKNOWN) {
        say(phrase, "result not in the source");
        return ATTENTION_NONE;
    }
    for (const struct result *row = results; row < results + COUNT_OF(results); row++) {
        if (row->value == result) {
            say(phrase, row->text);
            return attention_for(name, row);
        }
    }
    say_number(phrase, "unknown result", result);
    return ATTENTION_FAILURE;
}

void explain_unanswered(struct explainer *explainer)
{
    const struct record *record = explainer->record;
    const bool waits = record->name == IFDTRACE_POLL;
    enum attention *attention = &explainer->explanation.attention;

    switch (record->outcome) {
    case OUTCOME_RETURNED:
        *attention = say_result(record->name, record->result, &explainer->outcome);
        /* Drivers without features refuse the question for them in many ways. */
        if (record->result == IFD_COMMUNICATION_ERROR &&
            record->meaning.control == CONTROL_FEATURES)
            *attention = ATTENTION_ROUTINE;
        break;
    case OUTCOME_NEVER_RETURNED:
        say(&explainer->outcome, waits ? "still waiting at the end" : "never returned");
        *attention = waits ? ATTENTION_NONE : ATTENTION_FAILURE;
        break;
    case OUTCOME_CANCELLED:
        say(&explainer->outcome, "cancelled by pcscd");
        *attention = waits ? ATTENTION_NONE : ATTENTION_ODD;
        break;
    case OUTCOME_NOT_SEEN:
        say(&explainer->outcome, "return not in the source");
        break;
    }
}
