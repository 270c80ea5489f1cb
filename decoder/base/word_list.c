#include "decoder/base/word_list.h"

#include "decoder/base/out.h"

#include <stdlib.h>

void word_list_add(struct word_list *list, const char *word)
{
    for (size_t i = 0; i < list->count && !list->has_more; i++)
        if (strncmp(list->words[i], word, WORD_LIST_SIZE - 1) == 0)
            return;
    if (list->count < WORD_LIST_MAX)
        copy_cut(list->words[list->count++], WORD_LIST_SIZE, word);
    else
        list->has_more = true;
}

char *word_list_join(const struct word_list *list)
{
    struct out text = {0};

    for (size_t i = 0; i < list->count; i++) {
        if (i > 0)
            out_text(&text, i + 1 < list->count || list->has_more ? ", " : " and ");
        out_text(&text, list->words[i]);
    }
    out_text(&text, list->has_more ? " and more" : "");
    return out_take(&text);
}
