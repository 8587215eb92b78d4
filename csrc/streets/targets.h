/* Multipliers for the limits of a few far sites, the targets, wherever their paths may run.
 *
 * An arc's rate is the sum of the multipliers of the targets that it supplies. It is a second load,
 * in which the least of cost + rate * use is concave. So the arc has a curve for each of a few
 * levels of rate, and the chord between two levels is a lower bound. */
#pragma once

#include "limits.h"

typedef struct {
    int node;       /* its crossroad, or -1 */
    int chain, cut; /* otherwise: its first end supplies it from this cut on */
    double rate;    /* its multiplier, with those of the nodes that hang from it */
} target;

typedef struct targets {
    int count, levels;
    target *at;                /* those at crossroads, and then by chain */
    int *first;                /* by chain */
    double level[MOST_LEVELS]; /* from 0 to the sum of all */
    /* By side and level: with that rate beyond the arc, and with its own chain's targets. */
    curve (*through)[MOST_LEVELS];
} targets;

/* A multiplier for each site, by subgradient steps on the trees that the annealer finds. Any would
 * be valid. Better trees replace `best`. Check owner->failed. */
double *find_multipliers(const town *t, tree *best, uint64_t *random, arena *owner);

/* The town with these multipliers in its cuts, its constant and its targets. Check owner->failed.
 */
town with_targets(const town *t, const double *multiplier, arena *owner);
