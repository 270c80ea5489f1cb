#include "decoder/input/run.h"

#include "decoder/base/base.h"

#include <stdlib.h>
#include <string.h>

void *slot_table_get(struct slot_table *table, const struct slot *slot)
{
    void **item = &table->items[slot->index];

    if (table->serials[slot->index] != slot->serial) {
        table->serials[slot->index] = slot->serial;
        *item = *item ? memset(*item, 0, table->item_size) : must_alloc(table->item_size);
    }
    return *item;
}

void slot_table_free(struct slot_table *table)
{
    for (size_t i = 0; i < INPUT_MAX_SLOTS; i++) {
        free(table->items[i]);
        table->items[i] = NULL;
        table->serials[i] = 0;
    }
}
