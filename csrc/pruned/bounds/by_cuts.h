/* The bound by cuts, which is valid for any multipliers, wherever they come from.
 *
 * Weight is conserved at each place, which has a multiplier, its potential. Each cut has a dual
 * of at least 0. A column into node j is then worth
 *
 *     value = envelope[weight] + potential[from] weight - potential[to] (weight - j's own)
 *             - sum(cuts) cut_dual coefficient
 *
 * The potentials cancel along a tree, and its coefficients in each cut add up to at least that
 * cut's least sum. So it costs at least the cut duals times those, plus its columns' values, and
 * each node's least value gives the bound.
 *
 * Rounded weights have a second potential, for their residual, which cancels in the same way. */
#pragma once

#include "cuts.h"

typedef struct {
    graph *g;
    double *potential;     /* for each place; 0 at the source */
    double *residual_dual; /* the same for the residual, or NULL */
    const cut *cuts;
    double *cut_dual;
    int cut_count;
    /* What bound_by_cuts leaves. Arc a's values by weight start at value + offset[a]. */
    double *value, node_dual[MAX_NODES], cut_duals, bound;
    int64_t *offset;
    double size; /* of the multipliers, for the margin */
    int64_t effort;
} valuation;

/* For the graph as it now is, or any part of that. Check owner->failed. */
void valuation_init(valuation *v, graph *g, arena *owner, int most_cuts);

/* -infinity if memory fails. */
double bound_by_cuts(valuation *v, arena *owner);

/* The arc at this weight, with the demand that the multipliers favour. */
column cheapest_column(const valuation *v, const arc *a, int weight);

/* The column's cost, or a lower bound on it. */
double column_cost(const valuation *v, column c);

/* After the bound: what a column is worth beyond the cheapest of its arc and weight. */
double column_surplus(const valuation *v, const arc *a, column c);

/* After the bound: set each arc's excess, and drop the weights whose excess is above `gap`. */
void eliminate_by_cuts(valuation *v, arena *owner, double gap);

/* After the bound, for any node duals: by place and weight, a lower bound on the excesses of the
 * rest of a branch at the source, if a forest of that weight hangs from that place. No weight may
 * be 0. NULL if memory fails. */
double *rest_of_branch(valuation *v, arena *owner);

/* After the bound: make the arcs' values their envelopes, for the relaxations by commodity. No
 * tree's envelopes then add up to more than they did. It lasts until the next bound, or
 * `undiscount`. */
void discount(valuation *v);
void undiscount(graph *g);

margin cuts_margin(const valuation *v);
