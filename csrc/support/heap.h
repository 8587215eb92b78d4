/* A heap for Dijkstra's method. Its entries hold their keys, and each has four children, so that
 * sifting stays within a few cache lines and needs few branches. */
#pragma once

#include <math.h>
#include <stdint.h>

#include "platform.h"

enum { HEAP_WAYS = 4 };

typedef struct {
    double key;
    int32_t node;
} heap_entry;

/* Nodes by their values. `at` has room for HEAP_WAYS more than all of them. */
typedef struct {
    const double *values;
    heap_entry *at;
    int32_t *position, count; /* each node's plus 1, or 0 */
} heap;

static inline void put(heap *h, int position, heap_entry entry) {
    h->at[position] = entry;
    h->position[entry.node] = position + 1;
}

/* The node is new, or its value has fallen. */
static inline void lift(heap *h, int node) {
    const heap_entry own = {h->values[node], node};
    int i = h->position[node] ? h->position[node] - 1 : h->count++;
    for (; i && h->at[(i - 1) / HEAP_WAYS].key > own.key; i = (i - 1) / HEAP_WAYS)
        put(h, i, h->at[(i - 1) / HEAP_WAYS]);
    put(h, i, own);
}

static inline int take_least(heap *h) {
    const int least = h->at[0].node;
    const heap_entry last = h->at[--h->count];
    for (int way = 0; way < HEAP_WAYS; way++) h->at[h->count + way].key = INFINITY;
    int i = 0;
    for (int first = 1; first < h->count; first = HEAP_WAYS * i + 1) {
        const int left = first + one_if(h->at[first + 1].key < h->at[first].key);
        const int right = first + 2 + one_if(h->at[first + 3].key < h->at[first + 2].key);
        const int child = left + (right - left) * one_if(h->at[right].key < h->at[left].key);
        if (h->at[child].key >= last.key) break;
        put(h, i, h->at[child]);
        i = child;
    }
    put(h, i, last);
    h->position[least] = 0;
    return least;
}
