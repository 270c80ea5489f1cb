/* Tells what an input has, where a selection found nothing in it. */
#ifndef DECODER_INPUT_CHOICES_H
#define DECODER_INPUT_CHOICES_H

#include "decoder/base/word_list.h"
#include "decoder/input/selection.h"

/* Zero before the first event. */
struct choices {
    bool found;                             /* an event passed the whole selection */
    bool has_reader, has_program, has_time; /* one passed that part */
    bool is_timed;
    int64_t first, last;
    const struct reader *last_reader;
    uint64_t last_client;
    struct word_list readers, programs;
};

/* Needed only until `found`. */
void choices_add(struct choices *choices, const struct selection *selection,
                 const struct slot *slot, int64_t time, const struct client *client);
void choices_add_time(struct choices *choices, int64_t time);
/* Gives a message, unless something was found or there was nothing to choose from. */
void choices_tell(const struct choices *choices, const struct selection *selection);

#endif
