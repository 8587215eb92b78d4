/* The targets' part in the relaxation: see targets.h. Each is a commodity from the source that has
 * a rate and no demand, with a price at every crossroad. */
#pragma once

#include "relaxation.h"
#include "targets.h"

/* What an arc does about the targets. */
typedef struct rated_load {
    double value;
    int level;    /* its load is a mix of the best at this level */
    double share; /* and, with this share, the best at the next that is known */
    int next;
    int count; /* of the targets that it takes */
    struct taken {
        double ratio; /* of price to rate */
        int target;
    } *taken;
    knapsack loads[MOST_LEVELS];
} rated_load;

static inline int slot_of(const relaxation *r, int number, int node) {
    return r->first_rated + node * r->t->targets->count + number;
}

/* Give the targets their slots. Check owner->failed. */
void lay_out_targets(relaxation *r, double slack, arena *owner);

/* What the chain's own targets pay at its ends, if it is cut here. */
double targets_price(const relaxation *r, const double *v, int c, int position);
void add_targets(const relaxation *r, int c, int position, double *gradient);

/* What the targets at crossroads pay for arriving. */
double arrivals(const relaxation *r, const double *v, double *gradient);

/* A lower bound on the arc's value with any targets, and the choice that has it. The value is
 * infinite unless it is below `best`. There is room for the choices of two turns. */
rated_load *load_rated_arc(relaxation *r, const double *v, int a, int turn, double best);
void add_rated_load(const relaxation *r, const double *v, int a, const rated_load *own,
                    double *gradient);

/* The least that the arc pays for any targets, without the rise of its curve. */
double least_targets_price(relaxation *r, const double *v, int a);

/* Prices from the curves' slopes near the best tree's flows. */
void start_targets(const relaxation *r, const tree *best, double *v, arena *owner);
