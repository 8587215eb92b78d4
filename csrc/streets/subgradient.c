/* The search for the targets and their multipliers. It affects only speed. */
#include "anneal.h"
#include "targets.h"

typedef struct {
    const town *t;
    double *multiplier; /* by site */
    double *excess;     /* by site: how far its sum is above its limit, if it is to be a target */
} climber;

/* The bound's value for this tree. Sets each node's sum. */
static double value_of(const climber *c, const layout *own, double *sum, arena *owner) {
    const hopdp_sizing *sizing = &own->sizing;
    double *rate = TAKE(owner, sizing->nodes, double);
    if (!rate) return INFINITY;
    for (int node = sizing->nodes - 1; node > 0; node--) {
        rate[node] += c->multiplier[own->site[node]];
        rate[sizing->parent[node]] += rate[node];
    }
    double value = -hanging_cost(c->t);
    for (int node = 1; node < sizing->nodes; node++) {
        const int option = best_option(sizing, node, rate[node]);
        if (option < 0) return INFINITY;
        const double use = (double)sizing->use[option];
        sum[node] = sum[sizing->parent[node]] + use;
        value += sizing->cost[option] + rate[node] * use;
        value -= c->multiplier[own->site[node]] * (double)sizing->limit[node];
    }
    return value;
}

/* Of the nodes whose paths have a good part in common, only the worst becomes a new target. Returns
 * the square of the subgradient's length. */
static double find_excesses(const climber *c, const layout *own, const double *sum, arena *owner) {
    const hopdp_sizing *sizing = &own->sizing;
    int *top = TAKE(owner, sizing->nodes, int);
    int *worst = TAKE(owner, sizing->nodes, int);
    double *excess = TAKE(owner, sizing->nodes, double);
    if (owner->failed) return 0;
    for (int node = 1; node < sizing->nodes; node++) {
        const int parent = sizing->parent[node];
        top[node] = parent && sum[parent] > COMMON_PART * (double)HOPDP_FAR ? top[parent] : node;
        if (!is_required(c->t, own->site[node]) || sizing->limit[node] == HOPDP_NO_LIMIT) continue;
        excess[node] = sum[node] - (double)sizing->limit[node];
        if (excess[node] > excess[worst[top[node]]]) worst[top[node]] = node;
    }
    double norm = 0;
    for (int node = 1; node < sizing->nodes; node++) {
        const int site = own->site[node];
        c->excess[site] = c->multiplier[site] > 0 || worst[top[node]] == node ? excess[node] : 0;
        norm += c->excess[site] * c->excess[site];
    }
    return norm;
}

/* Returns whether there is a direction to go in. */
static bool step_from(const climber *c, const int32_t *option, double stride, double aim,
                      arena *owner) {
    const town *t = c->t;
    double *flow = TAKE(owner, t->nodes, double);
    double *sum = TAKE(owner, t->limits->sites, double);
    if (owner->failed || tree_bound(t, option, flow, owner) == INFINITY) return true;
    const layout own = lay_out_tree(t, option, flow, owner);
    const double value = owner->failed ? INFINITY : value_of(c, &own, sum, owner);
    if (value == INFINITY) return true;
    const double norm = find_excesses(c, &own, sum, owner);
    const double gap = aim < INFINITY ? MAX(0, aim - value) : t->typical;
    for (int site = 0; norm > 0 && site < t->limits->sites; site++)
        c->multiplier[site] = MAX(0, c->multiplier[site] + stride * gap / norm * c->excess[site]);
    return norm > 0;
}

double *find_multipliers(const town *t, tree *best, uint64_t *random, arena *owner) {
    const limits *l = t->limits;
    const climber c = {t, TAKE(owner, l->sites, double), TAKE(owner, l->sites, double)};
    double *folded = TAKE(owner, l->first_hanging, double);
    int32_t *start = TAKE(owner, t->chains, int32_t);
    int32_t *found = TAKE(owner, t->chains, int32_t);
    if (owner->failed) return NULL;
    memcpy(found, best->option, (size_t)t->chains * sizeof *found);
    const schedule plan = {TARGET_EFFORT * l->first_hanging, TARGET_HEAT};
    arena scratch = {.allowance = owner->allowance};
    bool going = true;
    for (int step = 0; step < TARGET_STEPS && going && !scratch.failed && !stopped(t->run);
         step++) {
        arena_clear(&scratch);
        fold_multipliers(t, c.multiplier, folded);
        memcpy(start, found, (size_t)t->chains * sizeof *found);
        run_annealer(t, step || best->cost < INFINITY ? start : NULL, folded, plan, random, found,
                     &scratch);
        if (scratch.failed) break;
        if (step % 2) submit(t, found, true, best, &scratch);
        going = step_from(&c, found, FIRST_TARGET_STRIDE * pow(TARGET_SHORTENING, step), best->cost,
                          &scratch);
    }
    owner->failed |= scratch.failed;
    arena_clear(&scratch);
    round_multipliers(c.multiplier, l->sites);
    return c.multiplier;
}
