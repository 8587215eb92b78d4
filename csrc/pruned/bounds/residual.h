/* Where weights are rounded demands, a load's residual is its true demand less its weight's worth.
 * The residual is conserved as weight is, so a relaxation that balances it cannot take every arc's
 * load to be the cheapest of its weight. */
#pragma once

#include "pruned/model.h"

/* Under tight capacities, the second balance slows the program more than it lifts the bound. */
static inline bool balances_residual(const model *m) {
    return m->problem->price && 2 * m->heaviest >= m->total;
}

/* The demand that a weight of 1 stands for. */
static inline double weight_worth(const model *m) { return m->demand / m->total; }

static inline double residual_of(const model *m, int weight, double demand) {
    return demand - weight_worth(m) * weight;
}

/* For each weight from `least` to `most`, a lower bound on the link's cost plus `residual_dual`
 * times the residual, over the demands of that weight. Both arrays start at `least`; `at` is for
 * those demands, and may be NULL. The sum is linear on each range of the lines, so it is least at
 * an end. */
INLINED void costs_with_residual(const model *m, int link, double residual_dual, int least,
                                 int most, double *restrict out, double *restrict at) {
    const hopdp_problem *problem = m->problem;
    const double rate = problem->slope[link] + residual_dual;
    const double limit = problem->limit[link];
    const double *lows = m->least_demand + least;
    const double *highs = m->most_demand + least;
    const int count = most - least + 1;
    for (int i = 0; i < count; i++) out[i] = INFINITY;
    for (int range = m->first_range[least], first = 0, end = 0; range < problem->ranges; range++) {
        const double start = problem->knot[range];
        const double stop = MIN(problem->knot[range + 1], limit);
        while (first < count && m->most_up_to[least + first] < start) first++;
        while (end < count && m->lightest[least + end] <= stop) end++;
        if (first == count || start > stop) break;
        const hopdp_line line = problem->line[(int64_t)link * problem->ranges + range];
        const double gradient = line.gradient + rate;
        for (int i = first; i < end; i++) {
            const double low = MAX(start, lows[i]);
            const double high = MIN(stop, highs[i]);
            const double demand = gradient > 0 ? low : high;
            const double value = line.intercept + gradient * demand;
            const double reached = low <= high ? value : INFINITY;
            if (at && reached < out[i]) at[i] = demand;
            out[i] = MIN(reached, out[i]);
        }
    }
    const double *envelope = envelope_of(m, link) + least;
    const double worth = weight_worth(m);
    for (int i = 0; i < count; i++)
        out[i] = envelope[i] < INFINITY ? out[i] - residual_dual * worth * (least + i) : INFINITY;
}
