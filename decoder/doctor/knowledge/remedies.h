/* The likely cause of an error, and the next step, from its words or its result alone. */
#ifndef DECODER_DOCTOR_KNOWLEDGE_REMEDIES_H
#define DECODER_DOCTOR_KNOWLEDGE_REMEDIES_H

#include "card/meaning.h"

#include <stdint.h>

/* Both are whole sentences, and the cause starts with "Likely". */
struct remedy {
    const char *cause;
    const char *advice;
};

/* For the most telling of these clues, else for the reader's error byte, if not -1; or zeros. */
struct remedy remedy_for_clues(unsigned clues, int ccid_error);
/* For a message that has no clue, by the file and function at its start; or zeros. */
struct remedy remedy_for_source(const char *text);
/* For the topic of a note, or the PC/SC result in it; or zeros. */
struct remedy remedy_for_topic(const char *topic, int64_t result);

/* For a card's refusal, by its meaning alone. Never NULL. */
const struct remedy *remedy_for_refusal(const struct meaning *meaning);

static inline struct remedy remedy_or(struct remedy first, struct remedy second)
{
    return first.cause ? first : second;
}

#endif
