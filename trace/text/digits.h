/* Numbers and dumps as text, without printf. Each returns the end of what it wrote, with no NUL. */
#ifndef TRACE_TEXT_DIGITS_H
#define TRACE_TEXT_DIGITS_H

#include "trace/bytes.h"

#define HEX_DIGITS "0123456789ABCDEF"
#define DIGITS_MAX 20 /* of any 64-bit number, with its sign */

/* At least `width` digits. */
char *put_decimal(char *at, uint64_t number, unsigned width);
char *put_hex(char *at, uint64_t number, unsigned width);
char *put_signed(char *at, int64_t number);
/* XX for a masked byte. Needs three bytes of room for each. */
char *put_dump(char *at, struct ifdtrace_bytes bytes, bool blanks);

#endif
