/* card-terminated: the card or its application has been locked, or has ended its life. */
#include "decoder/doctor/refusal.h"

static const struct remedy locked = {
    "Likely too many wrong PINs or keys locked it, or a factory reset was begun and not finished.",
    "Ask the issuer. An OpenPGP card comes back, without its keys, by `factory-reset` in `gpg "
    "--card-edit`; most other cards must be replaced."};

static void conclude(struct slot_state *state, struct refusal *refusal)
{
    report(state, &(struct claim){&locked, .failure = &refusal->failure},
           "The card or its application is locked or terminated: {call} gave {outcome}.");
    refusal->failure.count = 0;
}

/* A factory reset terminates the application, and then activates it by a write. */
static void watch_termination(struct rule_input *input)
{
    const struct meaning *meaning = &input->now.meaning;
    struct refusal *refusal = own_state(input->state);

    if (meaning->outcome == CARD_TERMINATED && !input->explained) {
        input->explained = true;
        if (refusal_repeats(refusal, input))
            return;
        if (refusal->failure.count > 0)
            conclude(input->state, refusal);
        refusal_begin(refusal, input);
    } else if (refusal->failure.count > 0 && meaning->role == ROLE_WRITE &&
               meaning->outcome == CARD_DONE && refusal->failure.at.meaning.role == ROLE_SELECT) {
        dismiss_failure(input->state, &refusal->failure, "the program then activated it");
        refusal->failure.count = 0;
    } else if (refusal->failure.count > 0 && refusal_follow(refusal, input) != REPAIR_OPEN) {
        conclude(input->state, refusal);
    }
}

const struct rule card_terminated_rule = {
    .name = "card-terminated",
    .severity = SEVERITY_ERROR,
    .rank = 176,
    .signs = REFUSAL_SIGNS,
    .watch = watch_termination,
    WITH_STATE(OF_CARD, struct refusal),
};
