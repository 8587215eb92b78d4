/* Two Lagrangian relaxations, both valid for any multipliers and any cost function.
 *
 * Each node k is a commodity that flows from the source to k. Its conservation at each place is
 * relaxed with the multiplier v[place][k], which is 0 at the source. An arc into node j that
 * carries the set K of nodes is then worth
 *
 *     value(arc, K) = cost(d(K)) + sum(k in K) v[from][k] - sum(k in K - j) v[to][k]
 *
 * and the multipliers cancel along any tree.
 *
 * By node: each node picks its cheapest entering arc and K, worth node_dual[j]. The bound is their
 * sum. By flow: the arcs must form a tree of places whose weights add up, which may visit a node
 * any number of times; each visit earns the multiplier node_dual[j]. This is stronger, and dearer.
 *
 * v[place][k] is infinite where k cannot lie below the place. */
#pragma once

#include "pruned/graph.h"

/* One arc of a relaxed solution, used `times` times. */
typedef struct {
    int arc, weight;
    double times;
    set load;
} pick;

typedef struct relaxation {
    graph *g;
    pool *team;
    const struct bound_rule *rule;
    double *v;        /* `width` multipliers for each place, then one for each node */
    margin discounts; /* of the arcs' envelopes */
    pick *picks;
    int picked;
    int64_t effort;              /* roughly in nanoseconds, but the same on every machine */
    struct workspace *workspace; /* working space, one for each thread */
    double *lower;               /* by node: each arc's value on its line */
    double *distance;            /* by node: the least excess on the way to each place */
    struct flow_tables *flow;
} relaxation;

static inline double *multipliers(const model *m, double *v, int place) {
    return v + (int64_t)place * m->width;
}
static inline double *node_duals(const model *m, double *v) { return multipliers(m, v, m->places); }
static inline int64_t dimension(const model *m) { return (int64_t)(m->places + 1) * m->width; }

/* Check owner->failed. */
void relaxation_init(relaxation *r, graph *g, arena *owner, pool *team, int threads);

/* One way to bound a subproblem from its multipliers. */
typedef struct bound_rule {
    const char *name, *elimination; /* for the checked mode */
    /* Whether it sets the node duals itself, so that arcs' excesses add up over different nodes. */
    bool additive;
    /* The ascent measures the commodities' multipliers in this unit, and the node duals in 1. */
    double unit;
    /* Optional: lay out tables for the graph as it now is. Check owner->failed. */
    void (*prepare)(relaxation *r, arena *owner);
    /* The bound at r->v, with its solution in r->picks. A stopped run may get -infinity. */
    double (*bound)(relaxation *r);
    /* After the bound: set each arc's excess, and drop the weights whose excess is above `gap`. */
    void (*eliminate)(relaxation *r, double bound, double gap);
    /* Unless additive, after that: by weight below the arc's tail, the least that the rest of a
     * tree adds to the values of the branches up to this arc. */
    const double *(*completion)(const relaxation *r, int a);
} bound_rule;

extern const bound_rule BY_NODE, BY_FLOW;

/* The effort of one bound by flow. */
int64_t flow_effort(const graph *g);

/* Give each arc of a tightened graph its line. */
void fit_lines(graph *g);

/* Set each multiplier to what its commodity pays on the cheapest path to its place, where that
 * beats starting from 0: if the arcs' lines have no fixed part, as the bound is then exact unless a
 * limit binds, and on the long paths of a thin graph. Check owner->failed. */
void start_from_paths(const graph *g, double *v, arena *owner);

margin relaxation_margin(const relaxation *r);

/* The pool, if a loop of this effort is worth sharing. */
static inline pool *team_for(const relaxation *r, int64_t effort) {
    return effort > 40000 ? r->team : NULL;
}
