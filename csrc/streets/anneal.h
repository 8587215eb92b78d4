/* Simulated annealing by edge exchange. It affects only speed. */
#pragma once

#include "town.h"

typedef struct {
    int64_t effort;
    double heat; /* the first temperature, as a share of a typical chain's cost */
} schedule;

/* One run from the options `start`, in which no crossroad has two arcs or lies on a cycle; or NULL.
 * With a `multiplier` for each site, links also pay for what they use of the path limit. Sets the
 * best options that it has `found`. Check owner->failed. */
void run_annealer(const town *t, const int32_t *start, const double *multiplier, schedule plan,
                  uint64_t *random, int32_t *found, arena *owner);
