/* A list of states (S, x, h) for one place, with at most one for each set S. */
#pragma once

#include "support/arena.h"
#include "support/set.h"

typedef struct {
    set nodes;
    double cost;     /* f(S, x, h) */
    double discount; /* by which its arcs' envelopes are below their links' */
    double value;    /* the cost less that, with the multipliers */
    double bound;    /* on any tree that holds it */
    int32_t weight;
    int32_t origin; /* how it was made, in its place's history; -1 for the empty set */
    int32_t branch; /* not -1: it is `origin` plus this branch, and is not yet in the history */
} state;

typedef struct {
    state *at;
    int count, capacity;
    int32_t *slots; /* a hash table of positions + 1, twice the capacity */
} states;

/* Room for one more state, keeping the hash table if there is one. False if memory fails. */
bool states_reserve(states *list, arena *owner);

/* (Re)build the hash table. False if memory fails. */
bool states_index(states *list, arena *owner);

/* The slot that holds this set, or the empty one where it belongs. */
static inline int32_t *states_slot(const states *list, set nodes) {
    const uint32_t mask = 2 * (uint32_t)list->capacity - 1;
    assert((mask & (mask + 1)) == 0 && list->count <= list->capacity);
    uint32_t slot = (uint32_t)(set_hash(nodes) >> 32) & mask;
    while (list->slots[slot] && !set_equal(list->at[list->slots[slot] - 1].nodes, nodes))
        slot = (slot + 1) & mask;
    return &list->slots[slot];
}

/* Keep `count` states of the lowest bounds. Returns a bound that no dropped state was below. */
double states_keep_best(states *list, int count);

/* By `bound`, then value, then set: an order without ties. */
void states_sort(states *list);

void states_free(states *list, arena *owner);
