/* An arc's cheapest load where weights only approximate the demands, which are then used as they
 * are. If nodes may be carried in part, the best item cost for each demand comes from taking them
 * in the order of item cost over demand. Under a concave cost the optimum takes none in part;
 * otherwise a short branch and bound follows. */
#pragma once

#include "knapsack.h"

typedef struct {
    double value;       /* no load is worth less, unless it is worth `enough` or more */
    set nodes;          /* the best one that was seen */
    double least, most; /* the demands of the loads that may be worth no more than `enough` */
} load;

/* `lower` is the arc's value on its line. */
load cheapest_load(const relaxation *r, workspace *b, const arc *a, double lower, double enough);
