/* Where weights are rounded demands, a load's drift is its true demand less its weight's worth.
 * Drift is conserved as weight is, so a relaxation that balances it cannot take every arc's load to
 * be the cheapest of its weight. */
#ifndef HOPDP_DRIFT_H
#define HOPDP_DRIFT_H

#include "pruned/model.h"

/* Under tight capacities, the second balance slows the program more than it lifts the bound. */
static inline bool drift_counts(const model *m) {
    return m->problem->price && 2 * m->heaviest >= m->total;
}

/* The demand that a weight of 1 stands for. */
static inline double weight_worth(const model *m) { return m->demand / m->total; }

static inline double drift_of(const model *m, int weight, double demand) {
    return demand - weight_worth(m) * weight;
}

/* For each weight from `least` to `most`, a lower bound on the link's cost plus `pull` times the
 * drift, over the demands of that weight. Both arrays start at `least`; `at` is for those demands,
 * and may be NULL. The sum is linear on each range of the lines, so it is least at an end. */
INLINED void drifting_costs(const model *m, int link, double pull, int least, int most,
                            double *restrict out, double *restrict at) {
    const hopdp_problem *problem = m->problem;
    const double rate = problem->slope[link] + pull, limit = problem->limit[link];
    const double *lows = m->least_demand + least, *highs = m->most_demand + least;
    const int count = most - least + 1;
    for (int i = 0; i < count; i++) out[i] = INFINITY;
    for (int range = m->first_range[least], first = 0, end = 0; range < problem->ranges; range++) {
        const double start = problem->knot[range], stop = MIN(problem->knot[range + 1], limit);
        while (first < count && m->bulkiest[least + first] < start) first++;
        while (end < count && m->lightest[least + end] <= stop) end++;
        if (first == count || start > stop) break;
        const hopdp_line line = problem->line[(int64_t)link * problem->ranges + range];
        const double gradient = line.gradient + rate;
        for (int i = first; i < end; i++) {
            const double low = MAX(start, lows[i]), high = MIN(stop, highs[i]);
            const double demand = gradient > 0 ? low : high;
            const double value = line.intercept + gradient * demand;
            const double reached = low <= high ? value : INFINITY;
            if (at && reached < out[i]) at[i] = demand;
            out[i] = MIN(reached, out[i]);
        }
    }
    const double *floor = floor_of(m, link) + least, worth = weight_worth(m);
    for (int i = 0; i < count; i++)
        out[i] = floor[i] < INFINITY ? out[i] - pull * worth * (least + i) : INFINITY;
}

#endif
