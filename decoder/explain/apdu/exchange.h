/* A command and its response in words. */
#ifndef DECODER_EXPLAIN_APDU_EXCHANGE_H
#define DECODER_EXPLAIN_APDU_EXCHANGE_H

#include "card/application.h"
#include "card/meaning.h"
#include "decoder/explain/details.h"
#include "decoder/explain/explain.h"
#include "decoder/explain/words.h"

/* Both last as long as the program. */
const char *meaning_application(const struct meaning *meaning);
const char *exchange_command(const struct exchange *exchange);

/* What the parameters mean, the size of the data, and the class bits. */
void exchange_say_detail(const struct exchange *exchange, struct out *phrase);
/* For an exchange with a status word, after `size` bytes of data. */
void exchange_say_outcome(const struct exchange *exchange, size_t size, struct out *phrase);
enum attention meaning_attention(const struct meaning *meaning);

/* Every field, and the data as a tree where it is BER-TLV. */
void exchange_list_command(const struct exchange *exchange, struct details *details);
void exchange_list_answer(const struct exchange *exchange, struct ifdtrace_bytes body,
                          struct details *details);

/* By the row's layout and its `says`; without a row, the class, P1 and P2. */
void describe_command(const struct exchange *exchange, struct out *phrase);
/* By the row's `shows`. */
void describe_answer_values(const struct exchange *exchange, struct out *phrase);

/* For data of no known form: whether it is whole objects, the first of them constructed. */
bool tree_is_likely(struct ifdtrace_bytes bytes);
/* `parent` is the tag around the bytes, or 0. What is cut, malformed or masked is shown as such. */
void tree_list(const struct application *application, uint32_t parent, struct ifdtrace_bytes bytes,
               struct details *details);

#endif
