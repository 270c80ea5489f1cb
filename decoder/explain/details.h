/* The long form of an explanation: indented lines of a label and a value. */
#ifndef DECODER_EXPLAIN_DETAILS_H
#define DECODER_EXPLAIN_DETAILS_H

#include "decoder/explain/words.h"

struct details {
    struct out *out;
    size_t indent;
    struct out phrase; /* say() things here for the next details_row() */
};

/* Begins a line that the caller ends, and that is never broken. */
void details_start(struct details *details, const char *label);
/* Writes the label and the phrase, broken at blanks to fit 80 columns, and empties the phrase. */
void details_row(struct details *details, const char *label);
/* The same, after adding to the phrase. */
void details_format(struct details *details, const char *label, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
/* Sixteen bytes a line; nothing where there are none. */
void details_bytes(struct details *details, const char *label, struct ifdtrace_bytes bytes);

void details_close(struct details *details);

#endif
