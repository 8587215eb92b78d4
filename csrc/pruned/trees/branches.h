/* A pool of branches at the source, and the best tree that can be made of them.
 *
 * A branch's cost and depth do not depend on the other branches. So good ones from many poor trees
 * can add up to a better tree, and finding it is a small set-partitioning problem. */
#pragma once

#include "pruned/bounds/cuts.h"

typedef struct {
    const model *m;
    arena memory; /* if it fails, the pool just stops growing */
    struct branch {
        set nodes;
        double cost;
        int first;  /* of its nodes' entering links, in `links` */
        int feeder; /* the link at its top */
    } *at;
    int32_t *slots, *links;
    int count, capacity, used, room;
} branch_pool;

void branches_init(branch_pool *s, const model *m, int capacity);

/* Keep the branch on these nodes, unless one is known at no higher cost. `link` is by node. */
void branches_add(branch_pool *s, set nodes, double cost, const int32_t *link);

/* Keep branches drawn from a relaxed solution, of about `count` nodes in all. */
void branches_samples(branch_pool *branches, const support *s, int count, uint64_t *random);

/* Spend up to `effort` on a better tree. Returns the effort spent. */
int64_t recombine(branch_pool *s, int64_t effort, tree *best);
