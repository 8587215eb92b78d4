/* A Lagrangian relaxation, which is valid for any multipliers and any cost function.
 *
 * A commodity is a required crossroad with all that it dominates, or a run of a chain's stops that
 * may be supplied from either end. It flows from its nearest dominator, above which it is a part of
 * that one's commodity. Its conservation at each crossroad on the way is relaxed, with a
 * multiplier: its price there, which is 0 at the dominator.
 *
 * Each chain then picks its cheapest option alone. It pays for what it takes at each end, and an
 * arc is paid for what it delivers. These terms cancel in any tree. An optional crossroad has a
 * price of at most 0 for being entered, which a tree earns at most once. Under a hop limit, each
 * commodity also pays a price of at least 0 for every hop, and is paid for as many as it may take.
 * Likewise each row of the rules has a price of at least 0, which its sides pay and its limit
 * earns. */
#pragma once

#include "domain.h"
#include "knapsack.h"

typedef hopdp_commodity commodity;

/* Multipliers that outlive their relaxation, to start a narrower one. */
typedef struct {
    int count;
    commodity *commodities; /* and one more, to end the slots */
    hopdp_slot *slots;
    int rated;    /* the further slots, of the targets */
    double width; /* of their grid, or 0 */
    int banded;   /* and those after them, of the bands */
} prices;

/* A curve on the flows that an arc has left. */
typedef struct {
    curve g;
    double least_slope; /* between any two flows; -infinity if a lower flow may be forbidden */
} fitted_curve;

typedef struct {
    const town *t;
    domain *d;
    const structure *s;
    prices layout; /* slot 0 is the price at the dominator, and the rows' prices follow */
    int slots;
    double *demand;  /* by commodity */
    int (*ends)[2];  /* by commodity of a chain: its slots at the two ends */
    int *first_run;  /* by chain: its commodities, which follow the crossroads' */
    int *own_slot;   /* by crossroad: its commodity's slot there, or 0 if its arc is settled */
    int *hop_slot;   /* by commodity, or 0 */
    int (*spare)[2]; /* by commodity: the most hops to its crossroad, or to each end of its chain */
    double *scale;   /* by slot: the size of its steps */
    struct arc {
        fitted_curve fitted;
        double last_flow;           /* a running mean of its flow in the solutions */
        int tail_slot, hop_slot;    /* of its head's commodity */
        int first, weightless, end; /* its cargo; that from `weightless` on has no demand */
    } *arcs;
    struct cargo {
        int32_t from, to, hop; /* slots */
        bool divisible;
        double demand, inverse;
    } *cargo;
    /* The cuts that are left, by chain. A cut takes this share of its run from the first end. */
    struct offer {
        double cost, share;
        int run, position;
        bool leaves[2]; /* by side */
    } *offers;
    int *first_offer;
    int *open, open_count; /* the chains whose value depends on the multipliers */
    double settled;        /* the cost of the others, and the town's constant */
    bool whole_items;      /* whether the knapsacks branch on commodities that they take in part */
    item *items;           /* as the cargo, but each arc's stay in their last order */
    item *room;            /* to sort them */
    double *before;        /* by run of one chain: the price of the cut before it */
    double leaving[2];     /* by side of that chain: the rules' price */
    int runs;              /* of that chain */
    /* With targets: see rated.h. */
    int first_rated;                     /* their slots, which follow all others */
    bool *passes;                        /* by crossroad and target: whether it must */
    fitted_curve (*levels)[MOST_LEVELS]; /* by arc */
    struct rated_load *rated;
    struct grid *grid; /* NULL unless it is the bound by balance: see balance/grid.h */
    /* The last solution, by chain. */
    struct pick {
        int32_t option;
        double value;
        double flow; /* of an arc */
    } *picks;
    int64_t effort;
} relaxation;

/* Curves may be lowered by `slack`, to have fewer pieces. Check owner->failed. */
void lay_out(relaxation *r, const town *t, domain *d, const structure *s, double slack,
             arena *owner);

fitted_curve arc_curve(relaxation *r, int a, curve whole, double slack, arena *owner);

#define FOR_OFFERS(o, r, c) \
    for (const struct offer *o = (r)->offers + (r)->first_offer[c]; \
         o < (r)->offers + (r)->first_offer[(c) + 1]; o++)

/* Take this chain in hand: set r->before, r->leaving and r->runs. */
void price_runs(relaxation *r, const double *v, int c);

/* A cut of the chain in hand, with its prices. */
double value_of(const relaxation *r, const double *v, int c, const struct offer *o);

/* What an arc does about its own chain's stops. */
struct offer offer_of_arc(const relaxation *r, int a);

/* Add a share of it to a subgradient. */
void add_offer(const relaxation *r, int c, struct offer own, double share, double *gradient);

/* Price the items of an arc of the chain in hand, and sort them. Those that cost `dearest` or more
 * are left out. */
knapsack price_items(relaxation *r, const double *v, int a, curve g, double dearest);

/* Count a solution's flow in the arc's `last_flow`. */
void note_flow(relaxation *r, int a, double flow);

/* Search the loads of an arc of the chain in hand for one that is worth less than `best`. */
knapsack load_arc(relaxation *r, const double *v, int a, fitted_curve on, double best);

/* Add a share of such a load to a subgradient. */
void add_load(const relaxation *r, const double *v, int a, const knapsack *k, double share,
              double *gradient);

int origin_of(const relaxation *r, commodity k);

/* The share of a run that lies before this cut: by demand or, if it has none, by number. */
double share_before(const town *t, commodity k, int position);

/* Multipliers from those of a wider domain or, with none, from the curves' slopes. */
void load_prices(const relaxation *r, const prices *from, const tree *best, double *v,
                 arena *owner);
void add_moats(const relaxation *r, double *v, arena *owner);
prices save_prices(const relaxation *r, const double *v, arena *owner);
prices copy_prices(const prices *from, arena *owner);

/* The bound at v, with its solution in r->picks. `gradient` must be 0, and gets a subgradient. */
double evaluate(relaxation *r, const double *v, double *gradient);

/* More than the rounding error of a bound at v that is near `cost`. */
double margin(const relaxation *r, const double *v, double cost);

/* After the bound at v: drop the options and flows that would raise it by more than `gap`.
 * Returns the number of options. */
int eliminate(relaxation *r, const double *v, double gap);
