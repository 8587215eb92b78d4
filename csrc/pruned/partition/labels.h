/* The (S, x, h) recurrence on the branches whose reduced cost is within a limit.
 *
 * A label is a forest below a place, and labels are kept by place and weight. One is dropped unless
 * some rest of a branch would keep it within the limit. Those rests come from a relaxation, in
 * which a forest remembers only the nodes near its place and may repeat the others (ng-sets). The
 * same recurrence solves that, first from the leaves up and then from the source down. */
#pragma once

#include "stock.h"

typedef struct {
    set nodes;
    double value, cost, demand; /* the value is the reduced cost */
    int32_t first, second;      /* two labels that were joined, or the label below ~arc */
} label;

/* Labels by rising value. */
typedef struct {
    int32_t first, count;
    double least;
} cell;

/* By place and weight: the labels whose last step was an arc, and all of them. */
typedef struct {
    label *at;
    int count, capacity;
    cell *lifted, *joined;
} chart;

typedef struct {
    const prices *p;
    arena memory; /* if it fails, the search in hand gives up */
    set *near;    /* by place */
    chart inside, outside;
    int64_t effort;
} labeller;

typedef struct {
    double limit;
    int beam; /* 0 finds every branch; otherwise, the most labels of a place and weight */
    bool
        relaxed; /* whether the relaxation has been solved at these prices, to this limit or more */
    bool complete;  /* whether to list all that a tree needs at true costs, and not only for a bound
                     */
    int64_t effort; /* after which it gives up */
} request;

static const int64_t ENDLESS = INT64_MAX / 2;

/* Check l->memory.failed. */
void labeller_init(labeller *l, const prices *p);

/* Solve the relaxation. Like the last function, it returns false if it gives up. */
bool relax_branches(labeller *l, double limit, int64_t effort);

/* Right after that: narrow the graph's arcs to what a branch within the limit can use. */
void eliminate_by_branches(labeller *l, double limit);

/* Append branches to `found`. Only a beam can do without the relaxation. */
bool find_branches(labeller *l, request r, stock *found, arena *owner);
