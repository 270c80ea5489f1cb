#include "decoder/doctor/refusal.h"

/* A program repairs a refusal at once; after more commands than these, it has begun anew. */
#define MOST_COMMANDS 8
#define MOST_FOR_A_SELECT 3

/* A memory card's reader puts its own news into SW2. */
bool is_refused(const struct rule_input *input)
{
    const struct meaning *meaning = &input->now.meaning;

    if (!input_is(input, ON_ANSWER | ON(CONTROL)) || meaning->status < 0 ||
        (input->sign == SIGN_CONTROL && !meaning->presents))
        return false;
    if (meaning->outcome == CARD_WARNING)
        return !meaning_may_be_probe(meaning) && !meaning->application->in_reader;
    return !outcome_is_accepted(meaning->outcome) && meaning->outcome != CARD_RESEND &&
           meaning->outcome != CARD_NOT_VERIFIED;
}

void refusal_begin(struct refusal *refusal, const struct rule_input *input)
{
    *refusal = (struct refusal){failure_of(input), .unused_login = input->state->unused_login};
}

bool refusal_repeats(struct refusal *refusal, const struct rule_input *input)
{
    const struct summary *at = &refusal->failure.at;

    if (refusal->failure.count == 0 || header_of(at) != header_of(&input->now) ||
        at->meaning.status != input->now.meaning.status || !may_be_one_program(at, &input->now))
        return false;
    refusal->failure.count++;
    refusal->failure.last_time = input->now.time;
    refusal->commands = 0;
    return true;
}

static bool uses_key(enum role role)
{
    return role == ROLE_SIGN || role == ROLE_DECIPHER || role == ROLE_COMPUTE;
}

static bool same_command(const struct summary *a, const struct summary *b)
{
    return a->ins == b->ins && a->p1 == b->p1 && a->p2 == b->p2;
}

/* The next part of a chain is no new try, but the whole as one extended command is. */
static bool tries_again(const struct summary *at, const struct summary *now)
{
    const enum role role = meaning_purpose(&at->meaning), now_role = now->meaning.role;

    if (now->meaning.follows && !(now->extended && !at->extended))
        return false;
    if (role == ROLE_WRITE || role == ROLE_GENERATE)
        return same_command(at, now);
    if (role == ROLE_OTHER || role == ROLE_READ)
        return at->ins == now->ins;
    return role == now_role || (uses_key(role) && uses_key(now_role));
}

/* With the same instruction and other data, it may as well be the next piece. */
static bool is_other_form(const struct summary *at, const struct summary *now)
{
    return header_of(now) != header_of(at) &&
           (now->ins != at->ins || now->tx_size == at->tx_size || !uses_key(now->meaning.role));
}

static const char *repair_by(const struct refusal *refusal, const struct summary *now)
{
    const struct summary *at = &refusal->failure.at;
    const enum outcome outcome = at->meaning.outcome;
    const bool unknown = outcome == CARD_UNSUPPORTED || outcome == CARD_NOT_THERE;

    if (refusal->logged_in && (outcome == CARD_NOT_LOGGED_IN || outcome == CARD_REFUSED))
        return "the program logged in, and the command then worked";
    if ((outcome == CARD_WRONG_LENGTH && refusal->commands == 1 &&
         (now->tx_size != at->tx_size || now->le != at->le)) ||
        (now->extended && at->meaning.leads))
        return "the program sent it again with another length, which worked";
    if (unknown && refusal->selected && refusal->commands <= MOST_FOR_A_SELECT)
        return "the program selected what it needed, and the command then worked";
    if (refusal->commands == 1 && ((unknown && is_other_form(at, now)) ||
                                   (at->meaning.role == ROLE_ENVIRONMENT &&
                                    !bytes_match(summary_head(now), summary_head(at)))))
        return "the program asked in another way, which worked";
    return meaning_may_be_probe(&at->meaning) ? "the program asked again, which worked" : NULL;
}

enum repair refusal_follow(struct refusal *refusal, const struct rule_input *input)
{
    const struct summary *at = &refusal->failure.at, *now = &input->now;
    const struct meaning *meaning = &now->meaning;

    if (input_is(input, ON_CARD_END))
        return REPAIR_NONE;
    if (!may_be_one_program(at, now) || meaning->status < 0 || meaning->role == ROLE_FETCH ||
        (meaning->follows && meaning->leads))
        return REPAIR_OPEN;
    if (++refusal->commands > MOST_COMMANDS)
        return REPAIR_NONE;
    if (meaning->outcome != CARD_DONE && meaning->outcome != CARD_MORE)
        return REPAIR_OPEN;
    if (tries_again(at, now)) {
        refusal->failure.after = *now;
        if ((refusal->repair = repair_by(refusal, now)))
            return REPAIR_DONE;
        if (same_command(at, now))
            return REPAIR_BY_LUCK;
    }
    /* To give a PIN again that the card had just taken repairs nothing. */
    refusal->logged_in |= meaning->presents && secret_variant(now) != refusal->unused_login;
    refusal->selected |= meaning->role == ROLE_SELECT;
    return REPAIR_OPEN;
}
