/* extended-apdu-refused: the reader or the card takes only short APDUs. */
#include "decoder/doctor/refusal.h"

struct lengths {
    struct summary short_exchange; /* the first that the card answered */
    bool extended_worked;
    struct refusal refusal; /* by the card */
};

static const struct remedy short_only = {
    "Likely the reader, or the card, takes only short APDUs.",
    "Use a reader that supports extended APDUs (dwFeatures in `lsusb -v` tells), or have the "
    "program chain short commands: in OpenSC, set max_send_size = 255 and max_recv_size = "
    "256."};

static const struct remedy by_reader = {
    "Likely the reader refuses it: by its own descriptor, it takes only short APDUs.",
    "Use a reader that supports extended APDUs, or have the program chain short commands: in "
    "OpenSC, set max_send_size = 255 and max_recv_size = 256."};
static const struct remedy by_card = {
    "Likely the card, or its protocol T=0, takes only short APDUs: by its descriptor, the reader "
    "can carry extended ones.",
    "Have the program chain short commands: in OpenSC, set max_send_size = 255 and max_recv_size = "
    "256."};

/* NULL unless a ticket has the reader's descriptor, and that can be trusted. */
static const struct reader_abilities *abilities_of(const struct slot_state *state)
{
    const struct reader_abilities *abilities =
        descriptors_find(&state->machine->descriptors, state->slot);

    return abilities && abilities->lengths != LENGTHS_MISSTATED ? abilities : NULL;
}

static bool is_short_only(const struct reader_abilities *abilities)
{
    return abilities && abilities->lengths == LENGTHS_SHORT_ONLY;
}

static void report_extended(struct slot_state *state, struct claim claim,
                            const struct summary *works)
{
    const struct reader_abilities *abilities = abilities_of(state);
    struct failure cited = *claim.failure;

    if (abilities)
        abilities_cite(abilities, &cited);
    claim.failure = &cited;
    claim.remedy = !abilities ? &short_only : is_short_only(abilities) ? &by_reader : &by_card;
    claim.context[0] = works;
    if (!works->order && !(claim.failure->clues & CLUE_TOO_LONG) && !is_short_only(abilities))
        claim.doubt = "The input shows no short exchange that works, to compare with.";
    report(state, &claim, "An extended APDU was refused%s: {call} gave {outcome}.",
           works->order ? " where short ones work" : "");
}

/* A program may try an extended command, and go on with short ones where the card refuses. */
static void follow_refusal(struct rule_input *input, struct lengths *card)
{
    struct refusal *refusal = &card->refusal;
    const enum repair repair = refusal_follow(refusal, input);

    if (repair == REPAIR_OPEN)
        return;
    if (repair == REPAIR_DONE)
        dismiss_failure(input->state, &refusal->failure, refusal->repair);
    else
        report_extended(input->state, (struct claim){.failure = &refusal->failure},
                        &card->short_exchange);
    refusal->failure.count = 0;
}

static void watch_extended(struct rule_input *input)
{
    struct lengths *card = own_state(input->state);

    if (card->refusal.failure.count > 0)
        follow_refusal(input, card);
    if (!input_is(input, ON_ANSWER))
        return;
    if (!input->now.extended) {
        if (!card->short_exchange.order)
            card->short_exchange = input->now;
    } else if (input->now.meaning.outcome != CARD_WRONG_LENGTH) {
        card->extended_worked |= input->sign == SIGN_ACCEPTED;
    } else if (!card->extended_worked && !input->explained) {
        if (card->refusal.failure.count == 0)
            refusal_begin(&card->refusal, input);
        else if (!refusal_repeats(&card->refusal, input))
            return;
        input->explained = true;
    }
}

static bool judge_extended(struct slot_state *state, const struct failure *failure)
{
    const struct summary *at = &failure->at;
    const struct lengths *card = own_state(state);
    const struct summary *works = &card->short_exchange;

    if (!works->order && failure->aftermath == AFTERMATH_RECOVERED && !failure->after.extended)
        works = &failure->after;
    const bool said = (failure->clues & CLUE_TOO_LONG) && (at->extended || !at->meaning.has_header);
    const bool seen =
        at->extended && at->result == IFD_COMMUNICATION_ERROR &&
        (works->order || is_short_only(abilities_of(state)) ||
         !(failure_timed_out(failure) || (failure->clues & (CLUE_PARITY | CLUE_USB_ERROR))));
    if (card->extended_worked || !(said || seen))
        return false;
    report_extended(state, (struct claim){.failure = failure}, works);
    return true;
}

const struct rule extended_apdu_refused_rule = {
    .name = "extended-apdu-refused",
    .severity = SEVERITY_ERROR,
    .rank = 90,
    .traits = TRAIT_LEADS,
    .signs = REFUSAL_SIGNS,
    .watch = watch_extended,
    .reader_symptoms = READER_LONG_APDU,
    .judge = judge_extended,
    WITH_STATE(OF_CARD, struct lengths),
};
