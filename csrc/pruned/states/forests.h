/* The states of one place, from those of the places below it. */
#pragma once

#include "completion.h"
#include "sparse.h"
#include "states.h"

/* A state was made from an earlier one of its place, an arc, and a state below that arc. */
typedef struct {
    int32_t earlier, arc, below;
} origin;

typedef struct {
    arena memory;
    states done; /* what other places read */
    states next; /* what grow_forests leaves */
    origin *history;
    int recorded, capacity;
    double dropped; /* no state that was dropped for room had a lower bound */
    bool stale;     /* the states below it have changed since it grew */
    int64_t effort; /* not yet taken from effort_left */
} workshop;

typedef struct {
    const relaxation *r;
    sparse_plan plan;
    _Atomic int64_t *effort_left; /* negative once any place has given up */
    suppliers suppliers;
    workshop *of; /* for each place */
} sparse;

/* Add the place's children one at a time. Sets `dropped` to -infinity if it gives up. */
void grow_forests(const sparse *dp, int place);
