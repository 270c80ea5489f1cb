/* The first few different words that came, for a message. */
#ifndef DECODER_BASE_WORD_LIST_H
#define DECODER_BASE_WORD_LIST_H

#include <stdbool.h>
#include <stddef.h>

#define WORD_LIST_MAX 20
#define WORD_LIST_SIZE 400 /* a longer word is cut */

/* Zero is empty. */
struct word_list {
    char words[WORD_LIST_MAX][WORD_LIST_SIZE];
    size_t count;
    bool has_more;
};

void word_list_add(struct word_list *list, const char *word);
/* "a, b and c", or "a, b, c and more". Free it. */
char *word_list_join(const struct word_list *list);

#endif
