/* Follows what is selected on each logical channel of a card. */
#ifndef DECODER_EXPLAIN_CARD_H
#define DECODER_EXPLAIN_CARD_H

#include "decoder/explain/application.h"

struct channel {
    const struct application *application; /* or NULL */
    const struct aid *aid;
    const struct instruction *pending; /* its answer waits for GET RESPONSE */
    uint16_t file;
    bool naming;   /* that answer is to a SELECT by name */
    bool chaining; /* the last command said that more of it follows */
};

/* All zero is a card just reset. */
struct card {
    struct channel channels[APDU_CHANNELS];
};

/* Reads a command, of which `cut` says that the end is lost, as the card would now take it. */
void card_read_command(const struct card *card, struct ifdtrace_bytes command, bool cut,
                       struct exchange *exchange);
/* Adds the response to the exchange, and notes what the two changed. */
void card_take_response(struct card *card, struct ifdtrace_bytes response,
                        struct exchange *exchange);
/* Whether the class byte's bits mean what they do in ISO 7816-4: not so in B0 or F0, say. */
bool has_iso_class_bits(const struct exchange *exchange);
/* Whether the exchange is a SELECT by name, which goes past the present application. */
bool selects_application(const struct exchange *exchange);

#endif
