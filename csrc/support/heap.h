/* A binary heap for Dijkstra's method. */
#ifndef HOPDP_HEAP_H
#define HOPDP_HEAP_H

#include <stdint.h>

/* Nodes by their values, with each one's position in it plus 1, or 0. */
typedef struct {
    const double *values;
    int32_t *at, *position, count;
} heap;

static inline void put(heap *h, int position, int node) {
    h->at[position] = node;
    h->position[node] = position + 1;
}

/* The node is new, or its value has fallen. */
static inline void lift(heap *h, int node) {
    int i = h->position[node] ? h->position[node] - 1 : h->count++;
    for (; i && h->values[h->at[(i - 1) / 2]] > h->values[node]; i = (i - 1) / 2)
        put(h, i, h->at[(i - 1) / 2]);
    put(h, i, node);
}

static inline int take_least(heap *h) {
    const int least = h->at[0], last = h->at[--h->count];
    int i = 0;
    for (int child = 1; child < h->count; i = child, child = 2 * i + 1) {
        child += child + 1 < h->count && h->values[h->at[child + 1]] < h->values[h->at[child]];
        if (h->values[h->at[child]] >= h->values[last]) break;
        put(h, i, h->at[child]);
    }
    put(h, i, last);
    h->position[least] = 0;
    return least;
}

#endif
