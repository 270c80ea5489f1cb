/* Pieces of a phrase such as "PIV PIN, 8 bytes", in a buffer that holds that phrase alone. */
#ifndef DECODER_EXPLAIN_WORDS_H
#define DECODER_EXPLAIN_WORDS_H

#include "decoder/base/out.h"
#include "trace/names.h"

/* Each of these starts a new part, after a comma where the phrase has begun. */
static inline void say(struct out *phrase, const char *text)
{
    if (phrase->size > 0)
        out_write(phrase, ", ", 2);
    out_text(phrase, text);
}

static inline void say_safe(struct out *phrase, const char *text)
{
    say(phrase, "");
    out_safe(phrase, text);
}

void say_format(struct out *phrase, const char *format, ...) __attribute__((format(printf, 2, 3)));
/* "1 byte", "8 bytes". */
void say_count(struct out *phrase, uint64_t count, const char *unit);
/* "record 3". */
void say_number(struct out *phrase, const char *label, int64_t number);
/* "key 9A": whole bytes, and at least `digits` digits. */
void say_hex(struct out *phrase, const char *label, uint64_t number, unsigned digits);
/* The name, or as say_hex() where that is NULL. */
void say_name(struct out *phrase, const char *name, const char *label, uint64_t number);
/* "UID 04A1B2C3". */
void say_bytes(struct out *phrase, const char *label, struct ifdtrace_bytes bytes);
/* The name of each bit that is set, and the number of any others. */
void say_bits(struct out *phrase, const struct name *bits, uint32_t value);
/* Text from a card or reader in quotes, without any NULs at its end. */
void say_quoted(struct out *phrase, struct ifdtrace_bytes text);

/* Whether there are bytes, and all are visible ASCII. */
bool is_text(struct ifdtrace_bytes bytes);

/* By their bits, which are the same in an ATR, in PC/SC and in USB CCID. */
extern const struct name voltage_names[], protocol_names[];

#endif
