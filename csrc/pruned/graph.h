/* A subproblem: the arcs between places that its trees may still use. */
#pragma once

#include "model.h"

/* A link between two places, carrying a weight from `least` to `most`. It is dead if least > most.
 * On that range, after fit_lines, intercept + gradient * weight is never above its envelope. */
typedef struct {
    int32_t link, from, to;
    int16_t least, most, tail, head;
    const double
        *envelope; /* by weight, for the relaxations: its link's, unless cuts discount it */
    double intercept, gradient;
    double use;    /* its average use in relaxed solutions */
    double excess; /* a tree that uses it costs at least this much more than the bound */
} arc;

typedef struct {
    const model *m;
    int count;
    arc *arcs;      /* sorted by `to` */
    int *first_in;  /* the arcs into place p are first_in[p] to first_in[p + 1] */
    int *first_out; /* likewise, as positions in `out` */
    int *out;
    set *below, *above; /* the nodes that can lie below a place; that must lie on the way to it */
    int *room;          /* the most weight below a place; negative if the place is dead */
    int *order;         /* the live places by level, the source first */
    int *first_level;   /* level l is order[first_level[l + 1]] to order[first_level[l + 2]] */
    int live;
    double *weight_use; /* for each node and weight: as an arc's `use` */
} graph;

/* Every arc of the problem, sorted. NULL if memory fails. */
arc *all_arcs(const model *m, arena *owner, int *count);

/* A graph over `arcs`, which it will change. Check owner->failed. */
void graph_init(graph *g, const model *m, arena *owner, arc *arcs, int count);

/* Narrow the arcs by what follows from the others, drop the dead ones, and index the rest.
 * `most_cost` is the highest cost of a tree of interest. False if no tree is left, or the run
 * is stopped. */
bool graph_tighten(graph *g, double most_cost);

/* The link of all live arcs into the node, or UNDECIDED. */
int sole_link(const graph *g, int node);

/* Index the arcs as they are, and narrow nothing. */
void graph_describe(graph *g);

/* The pairs of an arc and a weight. */
int64_t graph_columns(const graph *g);

static inline double *weight_use(const graph *g, int node, int weight) {
    assert(weight <= g->m->heaviest);
    return g->weight_use + node * (g->m->heaviest + 1) + weight;
}

#define FOR_ARCS_INTO(a, g, place) \
    for (int a = (g)->first_in[place]; a < (g)->first_in[(place) + 1]; a++)
#define FOR_ARCS_INTO_NODE(a, g, node) \
    for (int a = (g)->first_in[place_of((g)->m, node, 0)]; \
         a < (g)->first_in[place_of((g)->m, (node) + 1, 0)]; a++)
