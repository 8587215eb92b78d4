/* A chain's curves and cuts, with a charge for what its links use of the path limit. */
#pragma once

#include "limits.h"

typedef struct {
    const town *t;
    arena *memory;
    double *rate;   /* by link */
    int coarseness; /* of the shapes */
    /* The arc in hand. */
    const leg *legs;
    double load;
    range flows;
} charger;

/* The arc's curve on its edges from `first` to `end`. */
curve edges_curve(const charger *c, int first, int end);

/* A lower bound on the cut's cost with its charges. */
double cut_value(const charger *c, int chain_number, int position);
