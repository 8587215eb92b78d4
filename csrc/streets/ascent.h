/* The volume algorithm of Barahona and Anbil. Its direction is an average of subgradients, and the
 * same average of the solutions says where to split. All of this affects only speed. */
#pragma once

#include "relaxation.h"

typedef struct {
    relaxation r;
    double *centre, bound; /* the best multipliers, and their bound */
    double first_bound;    /* the bound before the first step */
    double stride;
    double *trial, *direction, *gradient, *step;
    /* A price passes a part of each step on to the prices below it in a spanning tree of much used
     * arcs. Otherwise a change would creep along a street, one crossroad at a time. */
    struct rung {
        int32_t slot, above;
    } *ladder;
    int rungs;
    double *uses, weight; /* by cut, then by arc; and of all solutions in them */
    /* With a grid, each of those solutions. */
    struct solution {
        struct pick *picks;
        double weight;
    } *solutions;
    int solution_count;
} ascent;

/* Prim's tree of much used arcs. Returns the number of crossroads in `order`. */
int span_by_use(const relaxation *r, const float *arc_use, int *order, int *entering, arena *owner);

/* Once a->r is laid out. `arc_use` is by arc. Check owner->failed. */
void ascent_init(ascent *a, const float *arc_use, arena *owner);

/* Step toward the value `aim`, and return early once the bound is above `enough`. A `careful`
 * ascent is slower and gets further. It leaves the solution at the centre in a->r. With a grid,
 * it takes at most BALANCE_STEPS. */
void climb(ascent *a, int steps, bool careful, double aim, double enough);

/* The share of the solutions in which an open chain has this option. */
double use_of(const ascent *a, int c, int32_t option);

/* The same for every arc. */
void note_uses(const ascent *a, float *arc_use);
