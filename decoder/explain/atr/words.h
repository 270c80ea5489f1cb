/* An ATR in words. */
#ifndef DECODER_EXPLAIN_ATR_WORDS_H
#define DECODER_EXPLAIN_ATR_WORDS_H

#include "card/atr.h"
#include "decoder/base/out.h"
#include "decoder/explain/atr/card_list.h"
#include "decoder/explain/details.h"
#include "trace/bytes.h"

/* Any fault, the protocols and the card's name. False for a malformed ATR, but not an empty one. */
bool atr_say(struct ifdtrace_bytes bytes, struct card_list *cards, struct out *phrase);
/* "Fi 512, Di 32, 250000 bit/s at 4 MHz". */
void atr_say_speed(uint8_t ta1, struct out *phrase);

/* Every byte and what follows from them. False for a malformed ATR. */
bool atr_list(struct ifdtrace_bytes bytes, struct card_list *cards, struct details *details);
void atr_list_historical(const struct atr *atr, struct details *details);

/* "MIFARE Classic 1K", "ISO 14443 A, part 3"; NULL for a value that has no name. */
const char *atr_storage_name(const struct atr *atr);
const char *atr_storage_standard(const struct atr *atr);

/* "check byte 12 should be 34", "2 bytes too short"; nothing for a sound ATR. */
void atr_explain_faults(const struct atr *atr, struct out *out);

/* An ATR as people type or paste it. */
#define ATR_TEXT_MAX_BYTES 64 /* more than an ATR has, so that one too long can be explained */

/*
 * Takes hex in either case, with blanks, colons, commas, dashes or nothing between the bytes, with
 * or without 0x, quotes, brackets and a leading "ATR:". Returns NULL, or why the text is no ATR.
 */
const char *atr_from_text(const char *text, uint8_t bytes[ATR_TEXT_MAX_BYTES], size_t *size);

#endif
