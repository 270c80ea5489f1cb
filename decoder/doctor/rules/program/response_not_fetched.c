/* response-not-fetched: 61xx and 6Cxx ask for a follow-up (ISO 7816-4, section 5.6). */
#include "decoder/doctor/rule.h"

struct fetches {
    struct summary offers[APDU_CHANNELS]; /* a 61xx or 6Cxx that waits for its follow-up */
    uint32_t asked[APDU_CHANNELS];        /* the header of the last command that was no fetch */
    unsigned empty;                       /* fetches in a row that brought no data */
    bool client_fetches;                  /* a client here has probed, or followed up a 61xx */
    struct pending_finding unfetched;
    uint64_t card_since; /* of the card that the offers are from */
};

static const struct remedy unfetched = {
    "Likely the program takes 61xx for the end, or another program got in between.",
    "Have the program send GET RESPONSE (00 C0 00 00 xx) until the status is no longer 61xx, "
    "within one PC/SC transaction. Readers that use T=1, or do this themselves, hide the fault."};
static const struct remedy unrepeated = {
    "Likely the program takes 6Cxx for an error.",
    "Have the program send the same command again with Le = xx."};

static bool offers_data(const struct summary *exchange)
{
    return exchange->meaning.outcome == CARD_MORE;
}

static void report_offer(struct slot_state *state, const struct summary *offer,
                         const struct summary *next, uint64_t count)
{
    const bool data = offers_data(offer);

    report(state,
           &(struct claim){data ? &unfetched : &unrepeated, .at = offer, .count = count,
                           .context = {next}},
           "The card answered {call} with %02X %02X, and no %s followed.",
           offer->meaning.status >> 8, offer->meaning.status & 0xFF,
           data ? "GET RESPONSE" : "retry with that length");
}

static bool follows_up(const struct summary *offer, const struct summary *next)
{
    if (!next->meaning.has_header)
        return true;
    if (offers_data(offer) || offer->meaning.role == ROLE_FETCH)
        return next->meaning.role == ROLE_FETCH;
    return header_of(next) == header_of(offer) && (next->le != offer->le || next->le == 0 ||
                                                   next->meaning.status != offer->meaning.status);
}

/*
 * OpenSC reads the start of a PIV object to learn its length, leaves the rest, and asks again. A
 * client that knows how to fetch may also stop at the few bytes that it asked for.
 */
static bool only_peeked(const struct fetches *fetches, const struct summary *now,
                        const struct summary *offer)
{
    if (!offers_data(offer) || offer->rx_size <= 2)
        return false;
    return header_of(now) == fetches->asked[now->meaning.channel] ||
           (fetches->client_fetches && offer->meaning.role != ROLE_FETCH && offer->le < 256 &&
            offer->rx_size - 2 == offer->le);
}

/*
 * Under T=0 a SELECT has no Le, so a client that does not want its answer just leaves it. That is
 * taken for a choice where the client is seen to probe, or to fetch other answers.
 */
static void pass_over(struct slot_state *state, struct fetches *fetches, struct summary *offer,
                      const struct summary *next)
{
    struct pending_finding *doubt = &fetches->unfetched;

    if (offer->meaning.role != ROLE_SELECT || offer->le || !offers_data(offer)) {
        report_offer(state, offer, next, 1);
    } else if ((offer->p2 & 0x0C) != 0x0C && !fetches->client_fetches && doubt->count++ == 0) {
        doubt->at = *offer;
        doubt->context[0] = next ? *next : (struct summary){0};
    }
    offer->order = 0;
}

static void forget_offers(struct fetches *fetches)
{
    for (size_t i = 0; i < APDU_CHANNELS; i++)
        fetches->offers[i].order = 0;
}

static void take_exchange(struct rule_input *input, struct fetches *fetches)
{
    struct slot_state *state = input->state;
    const struct summary *now = &input->now;
    struct summary *offer = &fetches->offers[now->meaning.channel];
    const bool fetch = now->meaning.role == ROLE_FETCH;

    if (fetch || (now->meaning.role == ROLE_SELECT && input->sign == SIGN_REFUSED)) {
        fetches->client_fetches = true;
        fetches->unfetched.count = 0;
    }
    /* Some clients fetch with a class that has lost the channel's number. */
    if (!now->meaning.has_header || (fetch && !offer->order))
        forget_offers(fetches);
    if (offer->order && !follows_up(offer, now) && !only_peeked(fetches, now, offer))
        pass_over(state, fetches, offer, now);
    if (!fetch)
        fetches->asked[now->meaning.channel] = header_of(now);
    offer->order = 0;
    /* A client may give up on a card that announces data and sends none. */
    fetches->empty = fetch && offers_data(now) && now->rx_size <= 2 ? fetches->empty + 1 : 0;
    if ((offers_data(now) || now->meaning.outcome == CARD_RESEND) && now->meaning.has_header &&
        fetches->empty < 2)
        *offer = *now;
}

/* Where the trace or the card ends right after the offer, the client had no chance. */
static void take_other(struct rule_input *input, struct fetches *fetches)
{
    struct slot_state *state = input->state;
    struct pending_finding *doubt = &fetches->unfetched;
    const bool ended = input_is(input, ON_POWER | ON(CLOSED));

    for (size_t i = 0; i < APDU_CHANNELS; i++) {
        struct summary *offer = &fetches->offers[i];
        if (offer->order && !input_is(input, ON(GAP) | ON(OMISSION) | ON(END)) &&
            (ended || known_apart(offer, &input->now, US_PER_SECOND)))
            pass_over(state, fetches, offer, &input->now);
        else if (offer->order && input_is(input, ON_CARD_END) && !offers_data(offer))
            leave_open(state, offer,
                       "the card asked for its last command again, and that is not shown");
    }
    if (input_is(input, ON_CARD_END) && doubt->count > 0) {
        report_offer(state, &doubt->at, &doubt->context[0], doubt->count);
        doubt->count = 0;
    }
}

static void watch_offers(struct rule_input *input)
{
    struct fetches *fetches = own_state(input->state);

    if (fetches->card_since != input->state->card_since) {
        fetches->card_since = input->state->card_since;
        fetches->unfetched.count = 0;
        forget_offers(fetches);
    }
    if (input->now.name == IFDTRACE_TRANSMIT_TO_ICC && input->sign != SIGN_END)
        take_exchange(input, fetches);
    else if (!input_is(input, ON(FAILED) | ON(GONE) | ON(HUNG)))
        take_other(input, fetches);
}

const struct rule response_not_fetched_rule = {
    .name = "response-not-fetched",
    .severity = SEVERITY_WARNING,
    .rank = 240,
    .signs = ON_EXCHANGE | ON(FAILED) | ON(GONE) | ON(HUNG) | ON_POWER | ON_CARD_END,
    .watch = watch_offers,
    WITH_STATE(OF_SLOT, struct fetches),
};
