/* The primal heuristic: simulated annealing by edge exchange. It affects only speed. */
#pragma once

#include "tree.h"

/* One run of about this effort, from the options `start`, in which no crossroad has two arcs or
 * lies on a cycle; or NULL. `heat` is a share of a typical
 * chain's cost. A better tree replaces `best`. Check owner->failed. */
void anneal(const town *t, const int32_t *start, int64_t effort, double heat, uint64_t *random,
            tree *best, arena *owner);
