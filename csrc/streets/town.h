/* The problem as the search sees it, fixed for the whole run: what each chain can do, at what cost.
 *
 * Chain c has the sides 2c and 2c + 1, one at each end. Side s is also the arc that carries flow
 * through the chain from that end, so s ^ 1 is its reverse. */
#pragma once

#include <float.h>

#include "curve.h"
#include "support/run.h"
#include "tuning.h"

typedef hopdp_cut cut;

typedef struct {
    int stops, first_cut; /* it has stops + 1 cuts */
    int edges;
    double load;
    curve through[2]; /* by side, and by the flow that reaches the other end */
} chain;

typedef struct town {
    const hopdp_streets *problem;
    hopdp_run *run;
    allowance *allowance;
    int nodes, chains, hops;
    const int32_t *end; /* by side */
    chain *chain;
    cut *cuts;
    int cut_count;
    int *first_side, *sides;   /* by crossroad */
    int *first_row, *row_of;   /* by side: the rules' rows that have it */
    double total;              /* of all demands */
    double base, magnitude;    /* no tree costs less; no part of a tree is below minus this */
    double ceiling;            /* by the curves, no tree costs more */
    double typical;            /* the cost of one chain */
    double constant;           /* what the bound adds to the chains' values */
    bool bends_up, bends_down; /* whether some curve was seen to be convex in a part, or concave */
    const struct limits *limits;   /* NULL without a path limit */
    const struct targets *targets; /* NULL unless the bound has some */
    const struct town *charged;    /* the same town with targets, once there is one */

    pool *idle_team;         /* the threads, while the search has only one task; or NULL */
    arena *arenas;           /* one for each thread that built curves */
    struct witness *witness; /* NULL outside the checked mode */
} town;

/* `sides` and `row_of` have one spare entry at their ends. */
#define FOR_SIDES(s, t, node) \
    for (int s##_at = (t)->first_side[node], s = (t)->sides[s##_at]; \
         s##_at < (t)->first_side[(node) + 1]; s = (t)->sides[++s##_at])

#define FOR_ROWS(row, t, side) \
    for (int row##_at = (t)->first_row[side], row = (t)->row_of[row##_at]; \
         row##_at < (t)->first_row[(side) + 1]; row = (t)->row_of[++row##_at])

/* Returns a hopdp_status. Call town_clear whatever that is. */
int town_init(town *t, const hopdp_streets *problem, hopdp_run *run, arena *owner, pool *team);
void town_clear(town *t);

/* Its steps before and after the chains get their costs. False if memory fails. */
bool town_outline(town *t, const hopdp_streets *problem, hopdp_run *run, arena *owner);
void town_measure(town *t);

static inline const cut *cut_of(const town *t, int c, int position) {
    assert(0 <= position && position <= t->chain[c].stops);
    return &t->cuts[t->chain[c].first_cut + position];
}

/* The cut at which this side supplies all of the chain's stops. */
static inline const cut *all_from(const town *t, int side) {
    return cut_of(t, side / 2, side % 2 ? 0 : t->chain[side / 2].stops);
}

static inline int32_t through_option(int side) { return side % 2 ? HOPDP_BACKWARD : HOPDP_FORWARD; }

/* Whether this option has the side's first edge, away from its crossroad. */
static inline bool leaves_by(const town *t, int side, int32_t option) {
    return option < 0 ? option == through_option(side)
                      : cut_of(t, side / 2, option)->depth[side % 2] > 0;
}

static inline int arc_of(int c, int32_t through) {
    return through == HOPDP_BACKWARD ? 2 * c + 1 : 2 * c;
}

/* A chain's options lie in the order of what it takes from its first end: backward, each cut, and
 * forward. */
static inline int32_t option_at(const town *t, int c, int place) {
    if (place < 0) return HOPDP_BACKWARD;
    return place > t->chain[c].stops ? HOPDP_FORWARD : place;
}
