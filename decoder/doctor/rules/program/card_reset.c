/* card-reset: one program resets the card while another is logged in, and still connected. */
#include "decoder/doctor/rule.h"
#include "decoder/import/results.h"

static const struct remedy shared = {
    "Likely two programs share the card, and one resets it when it connects or disconnects. The "
    "other gets SCARD_W_RESET_CARD from pcscd, and has lost its login.",
    "Have the one that resets leave the card as it is (in OpenSC, disconnect_action = leave). The "
    "other should reconnect and log in again after SCARD_W_RESET_CARD."};

static bool is_connected(const struct slot_state *state, const struct client *client)
{
    const struct client *now = run_client(state->slot->run, client->number);

    return now && now->serial == client->serial && now->connected;
}

static void take_power(struct rule_input *input, struct summary *login)
{
    const struct summary *now = &input->now;
    char culprit[CLIENT_WORDS_SIZE], victim[CLIENT_WORDS_SIZE];

    if (login->order && known_as_two_programs(login, now) &&
        is_connected(input->state, &login->client))
        report(input->state,
               &(struct claim){&shared, program_variant(now) ^ program_variant(login) << 1,
                               .at = now, .context = {login}},
               "The card was %s by %s, while %s was logged in and still connected.",
               summary_powers_down(now) ? "powered down" : "reset",
               summary_program(now, "", culprit), summary_program(login, "", victim));
    login->order = 0;
}

static void watch_resets(struct rule_input *input)
{
    const struct meaning *meaning = &input->now.meaning;
    struct summary *login = own_state(input->state);

    if (input_is(input, ON_POWER))
        take_power(input, login);
    else if (meaning->outcome == CARD_DONE && meaning->role == ROLE_LOGIN)
        *login = input->now;
    else if (meaning->outcome == CARD_DONE && meaning->role == ROLE_LOGOUT)
        login->order = 0;
}

/* A log can show the victim's side, and not who did it. */
static bool judge_message(struct doctor *doctor, const struct message *message)
{
    char victim[CLIENT_WORDS_SIZE];

    if (message->code != PCSC_CODE(SCARD_W_RESET_CARD))
        return false;
    if (message->recovered)
        return dismiss_message(
            doctor, message, "the program connected again after the reset, and the card answered");
    return report_message(doctor, message, (struct claim){.remedy = &shared},
                          "Something else reset the card while %s was using it: {said}.",
                          summary_program(&message->failure.at, "a program", victim));
}

const struct rule card_reset_rule = {
    .name = "card-reset",
    .severity = SEVERITY_WARNING,
    .rank = 205,
    .signs = ON(ACCEPTED) | ON(CONTROL) | ON_POWER,
    .watch = watch_resets,
    .judge_message = judge_message,
    WITH_STATE(OF_CARD, struct summary),
};
