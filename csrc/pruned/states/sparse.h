/* The (S, x, h) dynamic program over the states that a relaxation cannot rule out. */
#pragma once

#include "pruned/bounds/relaxation.h"

typedef struct {
    double bound; /* the relaxation's */
    double limit; /* the highest bound that a state may have */
    int states;   /* the longest list */
    bool beam;    /* whether to go on with the best states of a list that is too long */
    int64_t effort;
    bool watched; /* whether the witness must survive */
} sparse_plan;

/* Call right after an elimination. Offers the best tree that it finds to `best`, and returns a
 * bound on the subproblem's other trees: infinite if it saw all of them within the limit, and
 * -infinite if it gave up. The recurrence does not see the layout rules. If they alone keep its
 * tree from being the best, that goes to `offender`, and its cost is the bound. */
double sparse_solve(relaxation *r, sparse_plan plan, tree *best, tree *offender);
