/* Dates and times as people type them. */
#ifndef DECODER_BASE_WHEN_H
#define DECODER_BASE_WHEN_H

#include <stdint.h>

/* All that a text covers: "2026-12-20" is a whole day, "10:11" a whole minute. */
struct span {
    int64_t first, last;
};

/* Returns NULL, or why the text is no time. Without a zone it is local; without a date, today. */
const char *when_parse(const char *text, int64_t now, struct span *span);

#endif
