#include "decoder/import/text/queue.h"

#include "decoder/base/base.h"

#include <stdlib.h>
#include <string.h>

void queue_push(struct queue *queue, void *item)
{
    if (queue->first > queue->count) {
        memmove(queue->items, queue->items + queue->first, queue->count * sizeof(void *));
        queue->first = 0;
    }
    const size_t end = queue->first + queue->count++;
    GROWN(queue->items, queue->capacity, end) = item;
}

void *queue_peek(const struct queue *queue, size_t ahead)
{
    return ahead < queue->count ? queue->items[queue->first + ahead] : NULL;
}

void *queue_pop(struct queue *queue)
{
    if (queue->count == 0)
        return NULL;
    queue->count--;
    return queue->items[queue->first++];
}

void queue_reverse(struct queue *queue)
{
    for (size_t i = 0; i < queue->count / 2; i++) {
        void **a = &queue->items[queue->first + i];
        void **b = &queue->items[queue->first + queue->count - 1 - i];
        void *item = *a;
        *a = *b;
        *b = item;
    }
}

void queue_free(struct queue *queue)
{
    while (queue->count > 0)
        free(queue_pop(queue));
    free(queue->items);
    *queue = (struct queue){0};
}
