/* A path limit in the streets method.
 *
 * The chains' curves are for each link's cheapest option, so all that is said of them still bounds
 * a tree from below. Three things are added. Propagation drops what not even the least uses allow.
 * A subproblem's bound gives a multiplier to the limit of each node that its trees surely have, and
 * charges for use on the links that surely lead there: see paths/sizing.h. While few are sure, it
 * has the multipliers of targets.h instead. And a tree is sized before it is priced. */
#pragma once

#include "domain.h"
#include "paths/sizing.h"

/* An edge of a chain, seen from one of its ends. */
typedef struct {
    int link, site; /* the site is the one that it leads to */
    double before;  /* the demand of the stops before it */
} leg;

typedef struct limits {
    const hopdp_path_limit *given;
    int sites, first_hanging; /* the hanging nodes are the last sites */
    int most_options;         /* of a tree */
    leg *legs;                /* by side, from `legs_of` */
    /* By cut and side: the edges that the side supplies, and the most that the sum at its end may
     * be. */
    struct reach {
        int edges;
        double slack;
    } (*reach)[2];
    double
        *slack; /* by site: the most that its sum may be, for its own sake and what hangs there */
    double *floor;       /* by piece: no flow from there on has a lower value in its shape */
    double *least_span;  /* by side: what passing through uses at any flow */
    bool binds_at_least; /* whether even those uses can break a limit */
    /* Guesses that have been sized in vain, by their signatures. A key is the signature with the
     * bits of `above` flipped, so that a slot which two threads have written matches nothing. */
    struct rejection {
        _Atomic uint64_t key;
        _Atomic double above;
    } *rejections;
    curve (*shapes)[COARSENESSES]; /* by shape: ever fewer pieces */
} limits;

/* Sets t->limits, if the problem has a path limit. Check owner->failed. */
void limits_init(town *t, arena *owner);

static inline const leg *legs_of(const town *t, int side) {
    const int first = 2 * t->problem->first_edge[side / 2];
    return t->limits->legs + first + side % 2 * t->chain[side / 2].edges;
}

static inline const struct reach *reach_of(const town *t, int side, int position) {
    return &t->limits->reach[t->chain[side / 2].first_cut + position][side % 2];
}

/* Whether every tree has this site. */
bool is_required(const town *t, int site);

/* Make each a whole multiple of one power of two, so that their sums are exact. */
void round_multipliers(double *multiplier, int count);

/* For the sites that do not hang, with all that hangs from each. They are rounded. */
void fold_multipliers(const town *t, const double *multiplier, double *folded);

/* Lower bounds on an option's cost and use at this flow. Where it is forbidden, they are infinite.
 */
double option_cost(const town *t, int option, double flow);
double option_use(const town *t, int option, double flow);

/* No higher flow has a lower cost. */
double option_cost_from(const town *t, int option, double flow);

/* The least of cost + rate * use among the link's options. */
double link_value(const town *t, int link, double flow, double rate);

/* As `propagate`, with the path limit too. Sets the least `sum` at each crossroad. */
bool propagate_limits(const town *t, domain *d, structure *s, double *sum, arena *owner);

/* Whether these options are known to cost more than `most` with their sizes. Two trees may be taken
 * for one, so this is only for guesses. */
bool is_rejected(const town *t, const int32_t *option, double most);
void reject(const town *t, const int32_t *option, double above);

/* ---- Trees, edge by edge. */

typedef struct {
    hopdp_sizing sizing;
    int *node_of;     /* by site: its node, or -1 */
    int *site, *link; /* by node; the link is -1 unless an edge of a chain enters it */
    tree_prices prices;
    bool possible; /* whether some choice of options keeps the limits, so that it has prices */
} layout;

/* The tree of these options, with its crossroads' flows. Check owner->failed. */
layout lay_out_tree(const town *t, const int32_t *option, const double *flow, arena *owner);

/* What all of a subproblem's trees have. Where the way from a dominator is open, one link of the
 * least use stands for it. `taken` is what each chain is expected to take from its first end. */
layout lay_out_sure_part(const town *t, const domain *d, const structure *s, const double *sum,
                         const double *taken, arena *owner);

/* The hanging nodes' cost in their cheapest options, which the search leaves out of every cost. */
double hanging_cost(const town *t);

/* ---- The bound. */

/* The town with the sure part's rates in its curves and cuts, as far as the domain has those. They
 * may lose about `slack` in all. Check owner->failed. */
town with_rates(const town *t, const domain *d, const layout *sure, double slack, arena *owner);
