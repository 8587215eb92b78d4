/* One part of the search: bound it, shrink it, and otherwise choose its split. */
#pragma once

#include "limits.h"
#include "split.h"

typedef struct {
    arena memory;
    domain d;
    double bound; /* none of its trees that beat the best one costs less */
    /* Where its ascent goes on from. */
    prices start;
    float *arc_use;
    double *taken;   /* with a path limit, by chain: the mean that its solutions take from the first
                        end */
    bool by_targets; /* whether its bound has the targets, and not the rates on its sure paths */
    bool by_balance; /* whether its bound is that by balance */
    int balance_rounds; /* those that it and its ancestors have had of that */
    double stride;
    uint64_t random;
    int depth, rounds;
    split next;
} subproblem;

typedef enum { CLOSED, TO_SPLIT, PAUSED } verdict;

/* Work on it until `*effort` reaches `until`, or the run is stopped. Better trees replace `best`.
 * Check scratch->failed. */
verdict work_on(const town *t, subproblem *part, tree *best, int64_t *effort, int64_t until,
                arena *scratch);

/* With a path limit: how much the tree `option` pays for use on links that are not sure. Sets a
 * split that makes more of them so, if there is one. */
double find_stake(const town *t, const relaxation *r, const layout *sure, const int32_t *option,
                  double gap, split *toward, arena *owner);
