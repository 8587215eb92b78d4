/* The cheapest options for one tree that keep the limits along its paths.
 *
 * Give each node's limit a multiplier of at least 0, and let the rate of a link be the sum of the
 * multipliers at and below its head. Then no choice that keeps the limits costs less than
 *
 *     the sum over the links of the least of cost + rate * use among their options,
 *     less the sum over the nodes of multiplier * limit.
 *
 * That holds for any multipliers, so those that are found here affect only speed. */
#pragma once

#include "labels.h"
#include "support/run.h"

typedef struct {
    double *multiplier, *rate; /* by node */
    double bound, error;       /* the bound, and more than its rounding error */
    int64_t effort;
} tree_prices;

/* The best multipliers: those of the relaxation in which a link may be part one option and part
 * another. False if no choice keeps the limits. Check owner->failed. */
bool price_limits(const hopdp_sizing *tree, tree_prices *prices, arena *owner);

/* The option of least cost + rate * use for the link into this node; -1 if it has none. */
int best_option(const hopdp_sizing *tree, int node, double rate);

/* The least cost, given the tree's prices, and each node's option. Infinity if it is above
 * `cutoff`, or the run is stopped. Check owner->failed. */
double choose_sizes(const hopdp_sizing *tree, tree_prices *prices, double cutoff, int32_t *chosen,
                    hopdp_run *run, arena *owner);
