/* What the two halves of exploring by branches share: branches.c has the rounds, and generation.c
 * finds the columns. Each function returns whether to go on; if not, `state` says why. */
#pragma once

#include "explorer.h"
#include "pruned/partition/labels.h"

/* CONFUSED: the program's numbers fail, or even the relaxation has too many labels. */
typedef enum { GOING, STALLED, ENDED, CONFUSED } generator_state;

typedef struct {
    explorer *x;
    generator_state state;
    /* These last until the graph changes. */
    arena memory;
    master p;
    prices prices;
    labeller labels;
    double *trial; /* the duals of the prices */
    bool proven;   /* whether the prices leave no reduced cost below 0, and so give a bound */
    double bound;  /* at the centre, or an estimate while the beam is trusted */
    /* The rounds so far: the gap at the last elimination, and the last optima. */
    double trimmed, history[BRANCH_MEMORY];
    int rounds, slow_rounds;
    /* Effort: before the graph last changed, on trees, and of the last round and searches. */
    int64_t spent, searching, last_round, last_beam, last_proof;
} generator;

static inline int64_t effort_of(const generator *c) {
    return c->spent + c->searching + c->p.effort + c->p.lp.effort + c->prices.v.effort +
           c->labels.effort;
}

static inline double gap_from(const generator *c, double bound) {
    return limit(c->x, c->prices.error) - bound;
}

static inline bool end_as(generator *c, generator_state state) {
    c->state = state;
    return false;
}

static inline bool is_going(generator *c) {
    c->x->memory.failed |= c->memory.failed;
    return (!c->x->memory.failed && !stopped(c->x->m->run)) || end_as(c, ENDED);
}

bool solve_master(generator *c);

/* Set the prices between the program's duals (0) and the centre (1), and price the stock. */
bool set_prices(generator *c, double smoothing);
void price_stock(generator *c);

/* Take in the bound of proven prices. */
bool take_prices(generator *c);

/* Generate columns until the bound is near the program's optimum. This leaves the prices at the
 * centre, unless the subproblem is paused. */
bool generate_columns(generator *c);
