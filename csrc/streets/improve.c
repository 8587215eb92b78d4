/* With a path limit, the annealer needs multipliers for the nodes' limits. Those of one tree leave
 * it free to put other nodes far away, so it runs several times, with an average over the trees so
 * far. */
#include "improve.h"

#include "limits.h"

/* The nodes that hang count with the site that they hang from. An optional one counts for nothing.
 */
static void mix_in(const town *t, const layout *own, double share, double *multiplier) {
    const limits *l = t->limits;
    for (int site = 0; site < l->first_hanging; site++) multiplier[site] *= 1 - share;
    for (int node = 1; node < own->sizing.nodes; node++) {
        if (own->prices.multiplier[node] == 0) continue;
        int site = own->site[node];
        while (site >= l->first_hanging) site = l->given->hung_from[site - l->first_hanging];
        const hopdp_stop stop =
            site < t->nodes ? t->problem->crossroad[site] : t->problem->stop[site - t->nodes];
        if (stop.height >= 0) multiplier[site] += share * own->prices.multiplier[node];
    }
    round_multipliers(multiplier, l->first_hanging);
}

/* A close lower bound on the cost of these options. If they are a tree that can keep the limits,
 * its multipliers replace this share of the others. */
static double appraise(const town *t, const int32_t *option, double share, double *multiplier,
                       arena *owner) {
    double *flow = TAKE(owner, t->nodes, double);
    if (owner->failed || tree_bound(t, option, flow, owner) == INFINITY) return INFINITY;
    const layout own = lay_out_tree(t, option, flow, owner);
    if (!own.possible) return INFINITY;
    mix_in(t, &own, share, multiplier);
    return own.prices.bound;
}

static void anneal_with_rates(const town *t, const int32_t *start, schedule plan, uint64_t *random,
                              int32_t *kept, arena *owner) {
    double *multiplier = TAKE(owner, t->limits->first_hanging, double);
    int32_t *found = TAKE(owner, t->chains, int32_t);
    if (owner->failed) return;
    arena scratch = {.allowance = owner->allowance};
    double least = start ? appraise(t, start, 1, multiplier, &scratch) : INFINITY;
    if (start) memcpy(kept, start, (size_t)t->chains * sizeof *kept);
    const int runs = (int)MAX(1, MIN(RATED_RUNS, plan.effort / (200 * t->limits->most_options)));
    plan.effort = plan.effort / runs + 1;
    for (int run = 0; run < runs && !scratch.failed; run++) {
        arena_clear(&scratch);
        run_annealer(t, start || run ? kept : NULL, multiplier, plan, random, found, &scratch);
        const double share = least < INFINITY ? NEW_MULTIPLIERS : 1;
        const double value = appraise(t, found, share, multiplier, &scratch);
        if (value <= least) memcpy(kept, found, (size_t)t->chains * sizeof *kept);
        least = MIN(least, value);
        plan.heat = MAX(plan.heat / 2, COOLEST / 4);
    }
    owner->failed |= scratch.failed;
    arena_clear(&scratch);
}

void look_for_tree(const town *t, const int32_t *start, schedule plan, uint64_t *random, tree *best,
                   arena *owner) {
    int32_t *found = TAKE(owner, t->chains, int32_t);
    if (owner->failed) return;
    if (t->limits) anneal_with_rates(t, start, plan, random, found, owner);
    else run_annealer(t, start, NULL, plan, random, found, owner);
    if (!owner->failed) submit(t, found, true, best, owner);
}
