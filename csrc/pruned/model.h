/* The problem as the search sees it, fixed for the whole run.
 *
 * A place is a node at a depth, which may also be a sum of uses. Each node has `levels` of them and
 * one more, which stands for leaving it out. The source has one place. Without a hop limit there is
 * one level, and the places form cycles. */
#pragma once

#include <assert.h>
#include <float.h>
#include <math.h>

#include "support/arena.h"
#include "support/pool.h"
#include "support/run.h"
#include "support/set.h"
#include "tuning.h"

typedef struct {
    const hopdp_problem *problem;
    const hopdp_rules *rules; /* NULL if there are none */
    hopdp_run *run;
    allowance *allowance;
    struct witness *witness; /* NULL outside the checked mode */
    int nodes, width, levels, places, source;
    int total, heaviest; /* the weight of all nodes, and the most on one link */
    double demand;       /* of all nodes */
    bool layered;
    set everyone;
    int weight[MAX_NODES + 1];
    double weights[MAX_NODES], demands[MAX_NODES]; /* zero from `nodes` to `width` */
    double cheapest[MAX_NODES];                    /* no entering link costs less */
    double base, ceiling;          /* every tree costs at least `base`, and less than `ceiling` */
    double spread;                 /* the size of typical differences between trees */
    double magnitude;              /* what cancellation can hide in a tree's cost */
    int first_link[MAX_NODES + 1]; /* into each node */
    int32_t *link_between;         /* see link_from */
    int16_t *rise;                 /* for each link: the levels from its tail to its head */
    int16_t reserve[MAX_NODES];    /* the deepest levels, which the node's own limit forbids it */
    int16_t *capacity;             /* for each link, the most weight at a finite cost, or -1 */
    /* If there is a `price`, by weight: the demands of its sets. */
    double *least_demand, *most_demand;
    double *lightest, *most_up_to; /* the least demand from each weight up; the most up to it */
    int *first_range;              /* that of the lightest */
} model;

/* Check owner->failed. */
void model_init(model *m, const hopdp_problem *problem, hopdp_run *run, arena *owner);

/* -1 if there is none. Of several sources' links, it is the last. */
static inline int link_from(const model *m, int tail, int head) {
    return m->link_between[tail * m->nodes + head];
}

static inline int node_at(const model *m, int place) { return place / (m->levels + 1); }
static inline int level_at(const model *m, int place) { return place % (m->levels + 1); }
static inline int level_above(const model *m, int link, int level) {
    return m->layered ? level - m->rise[link] : level;
}
static inline int place_of(const model *m, int node, int level) {
    assert(node >= 0 && node <= m->nodes && level >= 0 && level <= m->levels);
    return node * (m->levels + 1) + level;
}

static inline const double *envelope_of(const model *m, int link) {
    return m->problem->envelope + (int64_t)link * (m->heaviest + 1);
}

/* The range of the problem's lines that holds this demand. */
static inline int range_at(const model *m, int weight, double demand) {
    int range = m->first_range[weight];
    while (m->problem->knot[range + 1] < demand) range++;
    return range;
}

static inline double on_line(const model *m, int link, int range, double demand) {
    const hopdp_line line = m->problem->line[(int64_t)link * m->problem->ranges + range];
    return line.intercept + line.gradient * demand;
}

/* The link's cost, or a lower bound on it if the problem has a `price`. */
static inline double estimate(const model *m, int link, int weight, double demand) {
    assert(link >= 0 && link < m->problem->links && weight >= 0 && weight <= m->total);
    if (weight > m->heaviest) return INFINITY;
    const double envelope = envelope_of(m, link)[weight];
    if (!m->problem->price) return envelope;
    if (demand > m->problem->limit[link]) return INFINITY;
    const double finer = on_line(m, link, range_at(m, weight, demand), demand);
    return MAX(envelope, finer) + m->problem->slope[link] * demand;
}

/* The same, for any set of this weight. */
static inline double least_cost(const model *m, int link, int weight) {
    const double slope = m->problem->slope[link];
    const double envelope = envelope_of(m, link)[weight];
    return slope == 0 ? envelope
                      : envelope + slope * (slope > 0 ? m->least_demand : m->most_demand)[weight];
}

/* Whether this weight is a full load for the link: the most, or one just below a jump in cost. */
static inline bool is_full(const model *m, int link, int weight) {
    if (weight >= m->capacity[link]) return true;
    const double *envelope = envelope_of(m, link) + weight;
    return weight > 1 && envelope[1] < INFINITY &&
           envelope[1] - envelope[0] > 2 * fabs(envelope[0] - envelope[-1]);
}

/* Replace estimates by true costs, given each link's load. */
void price_exactly(const model *m, int64_t count, const int32_t *links, const set *loads,
                   double *costs);

/* A tree: each node's entering link. */
typedef struct {
    double cost, size; /* the sum of its arcs' costs, and of their absolute values */
    int32_t link[MAX_NODES];
} tree;

/* The highest cost at which another tree would count as better. */
double to_beat(const model *m, const tree *best);

/* Set the tree's cost in its cheapest options. Copy it to `best`, at its true cost, if it keeps the
 * rules and limits and is better. */
void offer(const model *m, tree *candidate, tree *best);

/* No rounding error in the bound of a tree that costs up to `cost` exceeds error_at(cost). */
typedef struct {
    double rate, size;
} margin;

static inline double error_at(margin e, double cost) { return e.rate * (fabs(cost) + e.size); }
