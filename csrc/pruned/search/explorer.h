/* What the three ways of exploring a subproblem share. Each function returns whether to go on: the
 * subproblem is still open, and so is the run. */
#pragma once

#include "pruned/witness.h"
#include "subproblem.h"

typedef struct {
    const model *m;
    subproblem *part;
    exclusive own;
    tree *best;
    arena memory;
    graph g;
    question split; /* if none is chosen, the graph's uses decide */
    bool paused;    /* it was put aside */
    int64_t effort;
} explorer;

/* commodities.c, cutting.c and branches.c. Only explore.c calls them, and they call only what
 * follows. */
bool explore_by_commodities(explorer *x);
bool explore_by_cuts(explorer *x);
bool explore_by_branches(explorer *x);

/* The highest computed bound that a better tree can have. */
double limit(const explorer *x, margin error);

/* Take in a computed bound. `rule` is for the checked mode. */
bool raise_bound(explorer *x, double bound, margin error, const char *rule);

bool tighten(explorer *x);

/* The cuts give the subproblem up, with the split and the pause that they had in mind. */
void hand_to_commodities(explorer *x);

/* The bound of the whole problem is one thread's `work`, so another looks for trees meanwhile, with
 * about this effort. A relaxed `solution` guides it; with none, the last one does. */
void beside_primal(explorer *x, const support *solution, int64_t effort,
                   void work(void *context, int64_t effort), void *context);

/* The checked mode: whether the graph holds a witness that is better than the best tree. */
bool holds_witness(const explorer *x);
