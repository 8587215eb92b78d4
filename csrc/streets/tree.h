/* Trees, the best one so far, and the checked mode. */
#pragma once

#include "town.h"

typedef struct {
    double cost, size; /* infinite, if there is none yet */
    int32_t *option;   /* by chain */
} tree;

/* An optimal tree that no rule may lose, until one as good is in hand. */
typedef struct witness {
    tree own;
    double *flow; /* by crossroad */
    _Atomic(const char *) fault;
} witness;

/* How many more of the row's sides these options have than it allows. */
int excess_in_row(const town *t, int row, const int32_t *option);

/* A lower bound on the cost of these options, which is infinite unless they are a tree that keeps
 * the rules. Leaves each crossroad's flow. Check owner->failed. */
double tree_bound(const town *t, const int32_t *option, double *flow, arena *owner);

/* Set the tree's true cost. Returns false, and stops the run, if that fails. */
bool price_tree(const town *t, tree *own);

/* The highest cost at which another tree would count as better. */
double cutoff(const town *t, const tree *best);

/* Copy these options to `best` if they are a better tree. In the checked mode, a `guess` that is as
 * good as the witness is held back, so that the search must find one. */
void submit(const town *t, const int32_t *option, bool guess, tree *best, arena *owner);

void copy_tree(const town *t, tree *to, const tree *from);

/* The checked mode: record the first rule for which this does not hold. */
void expect(const town *t, bool holds, const char *rule);
