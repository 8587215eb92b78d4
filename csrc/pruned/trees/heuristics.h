/* Ways to find good trees. They affect only speed: `suggest` prices whatever they find. */
#pragma once

#include "pruned/graph.h"

/* What a relaxation suggests, apart from the graph, which may change while a heuristic runs. */
typedef struct {
    const model *m;
    int32_t option[MAX_NODES][OPTIONS]; /* each node's entering links, the most promising first */
    int options[MAX_NODES];
    int32_t rounded[MAX_NODES]; /* the most used arcs as a tree, which may have forbidden flows */
} guide;

void guide_init(guide *own, const graph *g);

/* Grow a tree by the most used arcs. A node that this strands takes its shortest path. */
void round_use(const graph *g, int32_t *links);

/* Spend about `effort`, from the tree `start`. Better trees replace `best`. */
void iterated_descent(const guide *hints, const int32_t *start, int64_t effort, uint64_t *random,
                      tree *best);

/* As `offer`. In the checked mode it holds back a tree as good as the witness, with which nothing
 * would be left to check. */
void suggest(const model *m, tree *candidate, tree *best);

/* Run that from the rounded tree and from the best one, side by side. */
void improve(const graph *g, pool *team, int64_t effort, uint64_t *random, tree *best);
