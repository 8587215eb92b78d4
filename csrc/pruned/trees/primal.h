/* The search for trees under capacities and steps. It runs beside the bounds, and keeps what it has
 * learnt for the whole solve: annealing fills a pool of branches, which is then recombined. */
#pragma once

#include "branches.h"
#include "heuristics.h"

typedef struct {
    guide hints;
    branch_pool branches;
    uint64_t random;
    int64_t spent, recombining; /* effort: in all, and what recombining is owed */
    double step, penalty;       /* a typical difference in cost, and the price of an overload */
    double fine;                /* the price of a broken rule */
    double feeders;             /* the relaxed solution's number of branches */
    int runs, most_branches;    /* so far; for this run */
} primal;

/* Take hints and branches from a relaxed solution, ahead of a run of this effort. */
void primal_guide(primal *s, const support *solution, int64_t effort);

/* Spend about `effort`, once guided. Better trees replace `best`. */
void primal_run(primal *s, int64_t effort, tree *best);
