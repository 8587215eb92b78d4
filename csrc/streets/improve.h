/* The primal heuristic. It affects only speed. */
#pragma once

#include "anneal.h"
#include "tree.h"

/* Anneal from `start`, as in `run_annealer`. A better tree replaces `best`. Check owner->failed. */
void look_for_tree(const town *t, const int32_t *start, schedule plan, uint64_t *random, tree *best,
                   arena *owner);
