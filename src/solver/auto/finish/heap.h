/* A binary heap of numbered items, least key first, in which a key can be lowered. */
#ifndef IBPUOT_SOLVER_AUTO_FINISH_HEAP_H
#define IBPUOT_SOLVER_AUTO_FINISH_HEAP_H

#include <stdint.h>

enum { NOT_IN_HEAP = -1 };

typedef struct heap {
    int32_t *items, count;
    int32_t *place; /* of each item; the caller sets it to NOT_IN_HEAP before the first use */
    double *key;    /* of each item */
} heap;

static inline void heap_put(const heap *queue, int32_t place, int32_t item) {
    queue->items[place] = item;
    queue->place[item] = place;
}

/* Adds an item, or lowers its key. */
static inline void heap_offer(heap *queue, int32_t item, double key) {
    int32_t place = queue->place[item] == NOT_IN_HEAP ? queue->count++ : queue->place[item];
    queue->key[item] = key;
    for (; place > 0 && key < queue->key[queue->items[(place - 1) / 2]]; place = (place - 1) / 2)
        heap_put(queue, place, queue->items[(place - 1) / 2]);
    heap_put(queue, place, item);
}

static inline int32_t heap_take(heap *queue) {
    const int32_t *items = queue->items, least = items[0], last = items[--queue->count];
    int32_t place = 0;
    for (int32_t child = 1; child < queue->count; place = child, child = 2 * child + 1) {
        child += queue->key[items[child + 1]] < queue->key[items[child]];
        if (!(queue->key[items[child]] < queue->key[last]))
            break;
        heap_put(queue, place, items[child]);
    }
    heap_put(queue, place, last);
    queue->place[least] = NOT_IN_HEAP;
    return least;
}

#endif
