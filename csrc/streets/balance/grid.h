/* The bound by balance: the relaxation, with the flows also kept in balance at each crossroad.
 *
 * What a chain takes from an end lies between two knots of a grid, `width` apart. The knots 0 are
 * any takings that balance. A tree differs from those by a circulation, and a circulation stays one
 * if each of its values is rounded up or down in the right way. So every tree has knots next to its
 * own flows whose sum at each crossroad is 0. A chain's value at a knot is its least within a width
 * of there, and then the least sum over balanced knots is a lower bound.
 *
 * A recurrence finds that least sum on a spanning forest of the chains. Each other chain is
 * severed: its two ends choose apart, and each pays half of its value. They are drawn together by a
 * multiplier for each band of knots, which one end pays and the other earns. The source is left out
 * of the balance, so none of its chains is severed. */
#pragma once

#include "../relaxation.h"
#include "spans.h"

/* A chain's values as one of its sides sees them. The knots of `cut` and `leaving` are what it
 * takes there, and those of `entering` what it brings. */
typedef struct {
    span cut, leaving, entering;
} ways;

/* The least value of some of a crossroad's sides: by what they take if none enters, and by what
 * they leave over if one does. */
typedef struct {
    span taking, giving;
} table;

/* The knot of one half of a table. */
typedef struct {
    bool giving;
    int knot;
} goal;

/* The knots that a way has at most, from the first end for a cut and from the tail for an arc. */
typedef struct {
    int low, high;
    int32_t *slot; /* by knot, if it is severed: that of its band */
    double *value; /* by knot, in the last evaluation: the least within a width of it */
} extent;

static inline int count_knots(extent own) { return own.high - own.low + 1; }

typedef struct grid {
    double width;     /* a power of two */
    double ceiling;   /* the bound goes no higher, which lets it drop what is dearer */
    double *zero;     /* by side: what it takes at the knot 0 */
    int *demand;      /* by crossroad: with its sides' zeros, in knots */
    bool possible;    /* whether any takings balance */
    int *order;       /* of the crossroads: each comes after its parent in the forest */
    int *upward;      /* by crossroad: its side toward that parent, or -1 */
    bool *severed;    /* by chain */
    extent *cuts;     /* by chain */
    extent *arcs;     /* by side */
    int first_band;   /* the bands' slots, which follow all others */
    int32_t *coarser; /* by slot from there: that of a wider band, or 0 */
    store room;
    int32_t *bottom; /* of the room */
    item *sorting;   /* by thread: as relaxation.room */

    /* The last evaluation. */
    double bound;
    double unit;     /* of the values in spans: a power of two */
    bool solved;     /* whether it stayed below the ceiling */
    double *least;   /* by side: the value that is 0 in `own` */
    int64_t *effort; /* by chain: of finding its values */
    ways *own;       /* by side: its chain's values, or its part of a severed one's */
    knapsack *loads; /* by side */
    ways *below;     /* by side that is not upward: with all that lies beyond it */
    table *brought;  /* by such a side: its ways as a table */
    table *before;   /* by such a side: the sides before it */
    table *whole;    /* by crossroad: all but its upward side */
    table *above;    /* by crossroad: that side, with all that lies beyond it */
    goal *goals;     /* by crossroad: what `whole` does in the solution */
} grid;

/* Whether it is likely to pay. Mixing trees gains the plain relaxation little on straight curves.
 */
bool suits_balance(const town *t);

/* Set r->grid, for a bound that is `gap` short of the `cutoff`. The forest keeps that of `from`,
 * and otherwise prefers much used arcs. Check owner->failed. */
void lay_out_grid(relaxation *r, const prices *from, const float *arc_use, double cutoff,
                  double gap, arena *owner);

static inline double taken_at_knot(const grid *g, int side, int knot) {
    return g->zero[side] + knot * g->width;
}

/* The knots on either side of what a side takes. */
static inline int knot_below(const grid *g, int side, double taken) {
    return (int)floor((taken - g->zero[side]) / g->width);
}
static inline int knot_above(const grid *g, int side, double taken) {
    return (int)ceil((taken - g->zero[side]) / g->width);
}

/* ---- bands.c */

/* Give the severed chains their slots. Check owner->failed. */
void lay_out_bands(relaxation *r, arena *owner);

/* Mark the chains that have bands in `from`. */
void mark_severed(const town *t, const prices *from, bool *severed);

/* Each band takes the price of the nearest older one. */
void inherit_bands(const relaxation *r, const prices *from, double *v);

/* ---- ways.c */

/* Set every extent's values. Returns the sum of the chains' least, which may be infinite. */
double price_chains(relaxation *r, const double *v);

/* Then set the `own` ways, in whole units rounded down, without their ends that are above `most`.
 */
void set_ways(relaxation *r, const double *v, int32_t most);

/* Add the option that a side's way has at this knot to the subgradient, and to r->picks. */
void add_cut_at(relaxation *r, const double *v, int side, int knot, double *gradient);
void add_arc_at(relaxation *r, const double *v, int side, bool entering, int knot,
                double *gradient);

/* Drop the chain's options and flows that have an `excess` above `most` at each knot next to them.
 * Returns the number of options. */
int keep_ways(relaxation *r, const double *v, int side, ways excess, double most);

/* ---- balance.c */

/* As `evaluate`, for the chains alone. */
double balance_chains(relaxation *r, const double *v, double others, double *gradient);

/* As `eliminate`. */
int eliminate_by_balance(relaxation *r, const double *v, double gap);
