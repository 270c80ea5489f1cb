#include "decoder/doctor/sign.h"

#include "decoder/doctor/failure.h"
#include "decoder/import/topics.h"
#include "trace/event.h"

/* Where a log lacks the result, the driver's message can still show a failure. */
static bool call_failed(const struct record *record)
{
    if (record->result != IFDTRACE_UNKNOWN)
        return record->result != IFD_SUCCESS;
    return record->log_count > 0 && record->rx.size == 0 && has_error_message(record);
}

static bool is_refusal(const struct meaning *meaning)
{
    return meaning->outcome == CARD_UNCLEAR ? status_group(meaning->status) != GROUP_OTHER
                                            : !outcome_is_accepted(meaning->outcome);
}

/* Only the masker hides a whole trace's last two bytes, and only where they are data. */
static bool ends_in_data(const struct record *record, const struct meaning *meaning)
{
    if (!meaning->instruction || meaning->outcome == CARD_DONE || meaning->application->in_reader ||
        record->rx_cut || record->result != IFD_SUCCESS)
        return false;
    if (meaning->status >= 0)
        return !is_status_word(meaning->status);
    return record->rx.size > 2 && !record->slot->run->imported &&
           record->slot->run->mask != MASK_OFF;
}

static enum sign exchange_sign(const struct record *record, struct summary *summary)
{
    /* Some drivers answer an error of the reader with a status word of their own. */
    summary->made_up = record->log_count > 0 && record->rx.size == 2 &&
                       is_refusal(&summary->meaning) &&
                       (clues_of(record) & (CLUE_CCID_ERROR | CLUE_PARITY)) == CLUE_CCID_ERROR;
    if (call_failed(record) || summary->made_up)
        return SIGN_FAILED;
    /* What is under four bytes is a native command, as to DESFire, and has no status word. */
    if (summary->tx_size > 0 && summary->tx_size < 4 && !record->tx_cut)
        return SIGN_UNCLEAR;
    if (ends_in_data(record, &summary->meaning))
        return SIGN_NO_STATUS;
    if (summary->meaning.status >= 0 && is_status_word(summary->meaning.status))
        return is_refusal(&summary->meaning) ? SIGN_REFUSED : SIGN_ACCEPTED;
    if (record->result == IFD_SUCCESS && !record->rx_cut && record->rx.size < 2 &&
        ifdtrace_number(record->reply, IFDTRACE_LENGTH) < 2)
        return SIGN_NO_STATUS;
    return SIGN_UNCLEAR;
}

/* pcscd takes success for presence too. */
static enum sign presence_sign(int64_t result)
{
    if (result == IFDTRACE_UNKNOWN)
        return SIGN_OTHER;
    if (result == IFD_ICC_PRESENT || result == IFD_SUCCESS)
        return SIGN_PRESENT;
    return result == IFD_ICC_NOT_PRESENT ? SIGN_ABSENT : SIGN_PRESENCE_ERROR;
}

static enum sign power_sign(const struct record *record, const struct summary *summary)
{
    if (call_failed(record))
        return SIGN_FAILED;
    return summary_powers_down(summary) ? SIGN_UNPOWERED : SIGN_POWERED;
}

/* 614 leaves the card's default in force; after 606 and 607 pcscd tries the other protocol. */
static enum sign negotiation_sign(const struct record *record)
{
    const bool declined = record->result == IFD_NOT_SUPPORTED ||
                          record->result == IFD_ERROR_NOT_SUPPORTED ||
                          record->result == IFD_PROTOCOL_NOT_SUPPORTED;

    return call_failed(record) && !declined ? SIGN_FAILED : SIGN_NEGOTIATED;
}

static enum sign note_sign(const struct record *record, const struct summary *summary)
{
    unsigned clues;

    switch (record->name) {
    case IFDTRACE_DRIVER_LOG:
        clues = clues_of(record);
        if (clues & CLUE_OPEN)
            return SIGN_OPEN_FAILED;
        if (clues & CLUE_NO_DEVICE)
            return SIGN_GONE;
        return has_error_message(record) && !event_has_topic(record->call, TOPIC_ROUTINE)
                   ? SIGN_FAILED
                   : SIGN_OTHER;
    case IFDTRACE_DAEMON_LOG:
    case IFDTRACE_PROGRAM_LOG:
    case IFDTRACE_SYSTEM_LOG:
        return SIGN_MESSAGE;
    case IFDTRACE_FACT:
        return SIGN_FACT;
    case IFDTRACE_POLLS:
        if (summary->result == IFD_NO_SUCH_DEVICE)
            return SIGN_GONE;
        return ifdtrace_number(record->call, IFDTRACE_FUNCTION) == IFDTRACE_ICC_PRESENCE
                   ? presence_sign(summary->result)
                   : SIGN_OTHER;
    case IFDTRACE_READER:
        return SIGN_RESTATED;
    case IFDTRACE_SUSPEND:
    case IFDTRACE_CLOCK_STEP:
        return SIGN_WAKE;
    case IFDTRACE_DROPPED:
    case IFDTRACE_DAMAGED:
        return SIGN_GAP;
    case IFDTRACE_INFO:
        return record->tx_cut ? SIGN_OMISSION : SIGN_OTHER;
    default:
        return SIGN_OTHER;
    }
}

/* libccid answers a presence call for a lost device with "no card", so its message counts too. */
static bool device_lost(const struct record *record)
{
    if (record->result == IFD_NO_SUCH_DEVICE)
        return true;
    return record->log_count > 0 && record->result != IFD_SUCCESS &&
           (clues_of(record) & CLUE_NO_DEVICE);
}

static enum sign call_sign(const struct record *record, struct summary *summary)
{
    if (is_open_call(record->name))
        return call_failed(record) ? SIGN_OPEN_FAILED : SIGN_OPENED;
    if (device_lost(record))
        return SIGN_GONE;
    switch (record->name) {
    case IFDTRACE_TRANSMIT_TO_ICC:
        return exchange_sign(record, summary);
    case IFDTRACE_ICC_PRESENCE:
        return presence_sign(record->result);
    case IFDTRACE_POWER_ICC:
        return power_sign(record, summary);
    case IFDTRACE_SET_PROTOCOL_PARAMETERS:
        return negotiation_sign(record);
    case IFDTRACE_CONTROL:
        return call_failed(record) ? SIGN_FAILED : SIGN_CONTROL;
    case IFDTRACE_CLOSE_CHANNEL:
        return SIGN_CLOSED;
    case IFDTRACE_POLL:
        return SIGN_OTHER;
    default:
        if (record->result == IFD_RESPONSE_TIMEOUT)
            return SIGN_FAILED;
        return is_failure(record->result) ? SIGN_DECLINED : SIGN_OTHER;
    }
}

enum sign sign_of(const struct record *record, struct summary *summary)
{
    if (record->kind == RECORD_SLOT_END)
        return SIGN_END;
    if (record->kind == RECORD_NOTE)
        return note_sign(record, summary);
    if (record->outcome == OUTCOME_RETURNED)
        return call_sign(record, summary);
    if (record->outcome == OUTCOME_NEVER_RETURNED && record->name != IFDTRACE_POLL)
        return SIGN_HUNG;
    return record->name == IFDTRACE_TRANSMIT_TO_ICC ? SIGN_UNCLEAR : SIGN_OTHER;
}
