/* Calls that carry an APDU. */
#include "decoder/explain/account.h"

#include "decoder/explain/exchange.h"

void explain_response(struct account *account)
{
    const struct record *record = account->record;
    struct explanation *explanation = &account->explanation;
    struct out *outcome = &account->outcome;

    if (record->rx_cut) {
        say(outcome,
            record->rx.size ? "response cut short in the source" : "response not in the source");
        return;
    }
    card_take_response(&account->state->card, record->rx, &account->exchange);
    explanation->status_word = account->exchange.status;
    if (account->brief && explanation->status_word == 0x9000 &&
        !(account->exchange.instruction && account->exchange.instruction->answer))
        return;
    if (explanation->status_word >= 0) {
        explanation->attention =
            exchange_say_outcome(&account->exchange, record->rx.size - 2, outcome);
        return;
    }
    say(outcome, record->rx.size < 2 ? "no status word" : "masked status word");
    say_count(outcome, (int64_t)record->rx.size, "byte");
    if (record->rx.size < 2)
        explanation->attention = ATTENTION_FAILURE;
}

void explain_transmit(struct account *account)
{
    const struct record *record = account->record;
    struct explanation *explanation = &account->explanation;
    struct exchange *exchange = &account->exchange;

    card_read_command(&account->state->card, record->tx, record->tx_cut || !record->call, exchange);
    explanation->command = exchange_command(exchange);
    if (exchange->shape != APDU_NO_HEADER)
        explanation->instruction = exchange->apdu.ins;
    if (account->answered)
        explain_response(account);
    /* Whether that took effect is not known. */
    if (explanation->status_word < 0 && selects_application(exchange))
        account->state->card.channels[apdu_channel(exchange->apdu.cla)] = (struct channel){0};
    if (!account->brief)
        exchange_say_detail(exchange, &account->detail);
    explanation->application = exchange_application(exchange);
}

void list_response(struct account *account, struct sheet *sheet)
{
    const struct ifdtrace_bytes response = account->record->rx;

    sheet_bytes(sheet, "response", response);
    if (account->explanation.status_word < 0)
        return;
    exchange_list_answer(&account->exchange, apdu_body(response), sheet);
    say_hex(&sheet->phrase, "", (unsigned)account->explanation.status_word, 4);
    say(&sheet->phrase, account->explanation.outcome);
    sheet_row(sheet, "status");
}

void list_transmit(struct account *account, struct sheet *sheet)
{
    sheet_bytes(sheet, "command", account->record->tx);
    exchange_list_command(&account->exchange, sheet);
    list_response(account, sheet);
}
