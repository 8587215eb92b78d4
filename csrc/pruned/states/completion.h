/* What the rest of a tree must add to a state of the sparse dynamic program. */
#pragma once

#include "pruned/bounds/relaxation.h"

/* For each node, the tails of its arcs by rising excess. The last entry is at infinity. */
typedef struct {
    struct supplier {
        double excess;
        int tail;
    } *of[MAX_NODES];
} suppliers;

/* The view from one place, once its arcs before some position are decided. */
typedef struct {
    const relaxation *r;
    const suppliers *suppliers;
    int place, node;
    const double *by_weight; /* by flow only */
    double bound;
    set needed;                           /* the nodes that have no other way in */
    set dependents[MAX_NODES];            /* the nodes whose best supplier each node is */
    double own[MAX_NODES];                /* the excess of the undecided arc from this place */
    double usual[MAX_NODES], usual_total; /* the least excess while all suppliers are free */
} completion_bound;

/* Check owner->failed. */
void list_suppliers(suppliers *s, const relaxation *r, arena *owner);

/* The completion bound after the arc at position `at` of g->out. `bound` is the relaxation's. */
void completion_init(completion_bound *o, const relaxation *r, const suppliers *s, double bound,
                     int at);

/* A lower bound on a tree's cost less the state's value, from the state's weight alone. */
static inline double completion_quick(const completion_bound *o, int weight) {
    return o->by_weight ? o->by_weight[weight] : o->bound + o->r->distance[o->place];
}

/* A stronger one, from its set. Any result above `enough` stands for infinity. */
double completion_full(const completion_bound *o, set nodes, int weight, double enough,
                       int64_t *effort);
