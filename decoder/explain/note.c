/* The notes of a trace. */
#include "decoder/explain/account.h"

#include "decoder/explain/atr_words.h"

#include <ctype.h>

static void say_text(struct account *account, enum ifdtrace_key key)
{
    const char *text = ifdtrace_text(account->record->call, key);

    if (text) {
        say(&account->detail, "");
        out_safe(&account->detail, text);
    }
}

static void explain_text(struct account *account)
{
    say_text(account, IFDTRACE_TEXT);
}

const char *explain_driver_reason(const char *text)
{
    const char *end = text + strcspn(text, " "), *place = strstr(text, ".c:");

    return place && place < end && isdigit((unsigned char)place[3]) && end[0] && end[1] ? end + 1
                                                                                        : text;
}

static void explain_log(struct account *account)
{
    const char *text = ifdtrace_text(account->record->call, IFDTRACE_TEXT);

    out_safe(&account->detail, explain_driver_reason(text ? text : ""));
}

static void explain_reader(struct account *account)
{
    const struct record *record = account->record;

    say_text(account, IFDTRACE_READER_NAME);
    say_device(record->call, &account->detail);
    say_protocol(call_number(account, IFDTRACE_PROTOCOL), &account->detail);
    if (record->tx.size > 0 && !account->brief)
        atr_say(record->tx, account->cards, &account->outcome);
}

static void explain_polls(struct account *account)
{
    const int64_t count = call_number(account, IFDTRACE_COUNT);
    const enum ifdtrace_name function = call_number(account, IFDTRACE_FUNCTION) == IFDTRACE_POLL
                                            ? IFDTRACE_POLL
                                            : IFDTRACE_ICC_PRESENCE;

    account->explanation.command = explain_function(function);
    if (count != IFDTRACE_UNKNOWN) {
        say(&account->detail, "repeated ");
        out_number(&account->detail, count);
        out_text(&account->detail, count == 1 ? " time" : " times");
    }
    account->explanation.attention =
        say_result(function, call_number(account, IFDTRACE_RESULT), &account->outcome);
}

static void explain_dropped(struct account *account)
{
    const int64_t count = call_number(account, IFDTRACE_COUNT);

    if (count != IFDTRACE_UNKNOWN)
        say_count(&account->detail, count, "event");
    explain_text(account);
}

static void explain_clock_step(struct account *account)
{
    const int64_t us = call_number(account, IFDTRACE_US);

    if (us == IFDTRACE_UNKNOWN)
        return;
    say(&account->detail, us < 0 ? "back by " : "forward by ");
    out_duration(&account->detail, us < 0 ? -us : us);
}

static void explain_suspend(struct account *account)
{
    const int64_t us = call_number(account, IFDTRACE_US);

    if (us == IFDTRACE_UNKNOWN)
        return;
    say(&account->detail, "for ");
    out_duration(&account->detail, us);
}

static const struct note {
    enum ifdtrace_name name;
    enum attention attention;
    const char *command;
    void (*explain)(struct account *account);
} notes[] = {
    {IFDTRACE_POLLS, ATTENTION_NONE, "", explain_polls},
    {IFDTRACE_DRIVER_LOG, ATTENTION_ODD, "driver says:", explain_log},
    {IFDTRACE_READER, ATTENTION_NONE, "reader is", explain_reader},
    {IFDTRACE_DROPPED, ATTENTION_ODD, "recorder lost", explain_dropped},
    {IFDTRACE_CLOCK_STEP, ATTENTION_ODD, "clock was set", explain_clock_step},
    {IFDTRACE_SUSPEND, ATTENTION_ODD, "machine slept", explain_suspend},
    {IFDTRACE_CANCELLED, ATTENTION_NONE, "pcscd cancelled a call", explain_text},
    {IFDTRACE_CONTINUED, ATTENTION_NONE, "trace goes on in another file", explain_text},
    {IFDTRACE_DAMAGED, ATTENTION_ODD, "trace is damaged:", explain_text},
    {IFDTRACE_INFO, ATTENTION_NONE, "note:", explain_text},
};

void explain_note(struct account *account)
{
    const struct note *note = notes;

    /* A note without a row of its own is told like the last. */
    while (note->name != account->record->name && note < &notes[COUNT_OF(notes) - 1])
        note++;
    account->explanation.command = note->command;
    account->explanation.attention = note->attention;
    note->explain(account);
}
