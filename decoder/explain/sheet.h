/* The long form of an explanation: indented lines of a label and a value. */
#ifndef DECODER_EXPLAIN_SHEET_H
#define DECODER_EXPLAIN_SHEET_H

#include "decoder/explain/words.h"

struct sheet {
    struct out *out;
    size_t indent;
    struct out phrase; /* say() things here for the next sheet_row() */
};

/* Begins a line that the caller ends, and that is never broken. */
void sheet_start(struct sheet *sheet, const char *label);
/* Writes the label and the phrase, broken at blanks to fit 80 columns, and empties the phrase. */
void sheet_row(struct sheet *sheet, const char *label);
/* The same, after adding to the phrase. */
void sheet_format(struct sheet *sheet, const char *label, const char *format, ...)
    __attribute__((format(printf, 3, 4)));
/* Sixteen bytes a line; nothing where there are none. */
void sheet_bytes(struct sheet *sheet, const char *label, struct ifdtrace_bytes bytes);
void sheet_close(struct sheet *sheet);

#endif
