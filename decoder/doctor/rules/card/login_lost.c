/* login-lost: a reset or a SELECT ends a login, and a command then needs it. */
#include "decoder/doctor/refusal.h"

#define IDLE_POWER_DOWN (9 * US_PER_SECOND / 2)

/* Records between a login and a question, for them to be one program's. */
#define CLOSE_SEQUENCE 3

/* Of one logical channel. */
struct login {
    struct summary login;      /* the last PIN that the card accepted, or said it had */
    struct summary loss;       /* what may have ended that login */
    uint64_t confirmed;        /* the order of the last sign that it held */
    const struct entry *cause; /* the finding that came just before the loss */
    bool lost_idle;            /* the loss was a power-down after five idle seconds */
};

struct logins {
    struct login channels[APDU_CHANNELS];
    struct refusal refusal; /* which the program may yet repair */
    struct login lost;      /* as its channel was then */
};

static const struct remedy powered_down = {
    "Likely pcscd powered the card down, as it does five seconds after the last client leaves.",
    "Have the program stay connected from the login to the last use of the key, or log in "
    "again on 6982."};
static const struct remedy was_reset = {
    "Likely another program reset the card, often when it disconnected.",
    "Try with no other program using the card (browsers, GnuPG, login agents). Have them "
    "disconnect with SCARD_LEAVE_CARD (in OpenSC, disconnect_action = leave), and this one log in "
    "again after SCARD_W_RESET_CARD."};
static const struct remedy reselected = {
    "Likely another program selected an applet, which ends the login.",
    "Try with no other program using the card (browsers, GnuPG, login agents). The program "
    "should hold one PC/SC transaction from the login to the use of the key, or log in again."};

static const struct remedy own_doing = {
    "Likely the program selects the application again, or resets the card, and takes its login to "
    "last; on this card it does not.",
    "Have the program leave that out, or log in again after it. Try a newer version of it."};

static void note_loss(struct rule_input *input, struct login *channel)
{
    if (!channel->login.order || channel->loss.order)
        return;
    channel->loss = input->now;
    channel->cause = input->state->cause;
    const struct entry *reset = finding_on_card(input->state, "card-reset");
    if (reset && reset->last_order == input->now.order)
        channel->cause = reset;
    channel->lost_idle = input->sign == SIGN_UNPOWERED &&
                         !known_within(&input->state->answer, &input->now, IDLE_POWER_DOWN);
}

static void report_loss(struct slot_state *state, struct logins *logins)
{
    const struct login *lost = &logins->lost;
    const struct failure *failure = &logins->refusal.failure;
    const bool selected = lost->loss.name == IFDTRACE_TRANSMIT_TO_ICC;
    const bool asked = failure->at.meaning.role == ROLE_LOGIN_QUERY;
    const bool by_itself = summary_has_program(&lost->loss) && summary_has_program(&failure->at) &&
                           may_be_one_program(&lost->loss, &failure->at);
    const struct remedy *remedy = by_itself         ? &own_doing
                                  : selected        ? &reselected
                                  : lost->lost_idle ? &powered_down
                                                    : &was_reset;
    char victim[CLIENT_WORDS_SIZE], culprit[CLIENT_WORDS_SIZE];
    const char *from = summary_program(&lost->login, "", victim);
    const char *by = by_itself ? "the same program" : summary_program(&lost->loss, "", culprit);

    report(state,
           &(struct claim){remedy, program_variant(&lost->loss), .failure = failure,
                           .context = {&lost->login, &lost->loss}, .follows = lost->cause,
                           .warns = asked},
           "The card accepted the PIN%s%s, forgot it at a %s%s%s, and then %s.",
           *from ? " from " : "", from,
           selected                           ? "SELECT by name"
           : summary_powers_down(&lost->loss) ? "power-down"
                                              : "reset",
           *by ? " by " : "", by, asked ? "answered {call} with {outcome}" : "refused {call}");
    logins->refusal.failure.count = 0;
}

static void follow_refusal(struct rule_input *input, struct logins *logins)
{
    struct refusal *refusal = &logins->refusal;
    const enum repair repair = refusal_follow(refusal, input);

    if (repair == REPAIR_DONE ||
        (refusal->logged_in && refusal->failure.at.meaning.role == ROLE_LOGIN_QUERY)) {
        dismiss_failure(input->state, &refusal->failure,
                        "the program logged in again when it had to");
        refusal->failure.count = 0;
    } else if (repair != REPAIR_OPEN) {
        report_loss(input->state, logins);
    }
}

/* Every program asks for the state of the PIN at its start, so whose question it is matters. */
static bool misses_login(const struct summary *now, const struct login *channel)
{
    const struct meaning *meaning = &now->meaning;

    if (!channel->loss.order || !meaning->has_header || known_as_two_programs(&channel->login, now))
        return false;
    if (meaning->role != ROLE_LOGIN_QUERY)
        return meaning->outcome == CARD_NOT_LOGGED_IN && !role_takes_pin(meaning->role) &&
               (channel->login.meaning.presents || !meaning_may_be_probe(&now->meaning));
    return meaning->outcome == CARD_NOT_VERIFIED &&
           meaning->reference == channel->login.meaning.reference &&
           (meaning->application == channel->login.meaning.application ||
            !channel->login.meaning.aid) &&
           ((summary_has_program(now) && now->client.serial == channel->login.client.serial) ||
            (channel->loss.meaning.by_name && now->order <= channel->confirmed + CLOSE_SEQUENCE));
}

static void note_miss(struct rule_input *input, struct logins *logins, const struct login *channel)
{
    input->explained = true;
    if (refusal_repeats(&logins->refusal, input))
        return;
    if (logins->refusal.failure.count > 0)
        report_loss(input->state, logins);
    refusal_begin(&logins->refusal, input);
    logins->lost = *channel;
    if (!channel->cause && channel->login.order < input->state->machine->wake.order)
        logins->lost.cause = blame(input->state, &input->now);
}

/* A wrong PIN ends a login, as does a logout; a question without data shows its state. */
static void note_pin(const struct summary *now, struct login *channel)
{
    const bool good = now->meaning.outcome == CARD_DONE;

    if (good &&
        (now->meaning.presents || (!channel->login.order && now->meaning.role == ROLE_LOGIN_QUERY)))
        channel->login = *now;
    else if (now->meaning.presents || (good && now->meaning.role == ROLE_LOGOUT))
        channel->login.order = 0;
    else if (!good)
        return;
    channel->loss.order = 0;
    channel->confirmed = now->order;
}

static void watch_login(struct rule_input *input)
{
    const struct meaning *meaning = &input->now.meaning;
    struct logins *logins = own_state(input->state);
    struct login *channel = &logins->channels[meaning->channel];

    if (logins->refusal.failure.count > 0)
        follow_refusal(input, logins);
    if (input_is(input, ON_POWER)) {
        for (size_t i = 0; i < APDU_CHANNELS; i++)
            note_loss(input, &logins->channels[i]);
    } else if (misses_login(&input->now, channel) && !input->explained) {
        note_miss(input, logins, channel);
    } else if (meaning->role >= ROLE_LOGIN && meaning->role <= ROLE_LOGOUT) {
        note_pin(&input->now, channel);
    } else if (meaning->by_name && input->sign == SIGN_ACCEPTED) {
        note_loss(input, channel);
    }
}

const struct rule login_lost_rule = {
    .name = "login-lost",
    .severity = SEVERITY_ERROR,
    .rank = 210,
    .signs = REFUSAL_SIGNS | ON_POWER,
    .watch = watch_login,
    WITH_STATE(OF_CARD, struct logins),
};
