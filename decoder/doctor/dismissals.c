#include "decoder/doctor/dismissals.h"

#include "decoder/base/base.h"
#include "trace/hash.h"

#include <stdlib.h>

static uint64_t key_of(const struct reader *reader, const struct summary *at, const char *reason)
{
    const uint64_t parts[] = {
        reader->index,        (uintptr_t)reason,    at->name,
        (uint64_t)at->result, (uint64_t)at->detail, (uint64_t)at->meaning.status};
    uint64_t hash = hash_bytes(HASH_START, at->head, at->head_size);

    for (size_t i = 0; i < COUNT_OF(parts); i++)
        hash = hash_number(hash, parts[i]);
    return hash;
}

static char *words_of(const struct summary *at, const char *said)
{
    struct out words = {0};

    if (at->name < IFDTRACE_DRIVER_LOG || !said)
        summary_line(at, &words);
    if (said) {
        out_text(&words, words.size ? "; " : "");
        summary_quote(at, said, &words);
    }
    return out_take(&words);
}

void dismissals_add(struct dismissals *dismissals, const struct reader *reader,
                    const struct summary *at, const char *said, uint64_t count, const char *reason)
{
    size_t place = 0;

    dismissals->total += count;
    if (!dismissals->lists)
        return;
    if (!dismissals->items)
        dismissals->items = must_alloc(DOCTOR_MAX_DISMISSALS * sizeof *dismissals->items);
    const uint64_t key = key_of(reader, at, reason);
    while (place < dismissals->count && dismissals->items[place].key != key)
        place++;
    if (place == DOCTOR_MAX_DISMISSALS)
        return;
    if (place == dismissals->count)
        dismissals->items[dismissals->count++] = (struct dismissal){
            reader, at->file, at->line, at->order, 0, words_of(at, said), reason, key};
    dismissals->items[place].count += count;
}

static int compare_places(const void *left, const void *right)
{
    const struct dismissal *a = left, *b = right;

    return COMPARE(a->order, b->order);
}

void dismissals_sort(struct dismissals *dismissals, struct diagnosis *diagnosis)
{
    if (dismissals->count > 1)
        qsort(dismissals->items, dismissals->count, sizeof *dismissals->items, compare_places);
    diagnosis->dismissed = dismissals->total;
    diagnosis->dismissals = dismissals->items;
    diagnosis->dismissal_count = dismissals->count;
}

void dismissals_free(struct dismissals *dismissals)
{
    for (size_t i = 0; i < dismissals->count; i++)
        free(dismissals->items[i].text);
    free(dismissals->items);
}
