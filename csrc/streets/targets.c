#include "targets.h"

#include "rates.h"

/* Each hanging node passes its multiplier up, and pays for its link at that rate. Returns the
 * multipliers of the other sites, with those. */
static double *charge_hanging(const town *t, const double *multiplier, town *result, arena *owner) {
    const limits *l = t->limits;
    const hopdp_path_limit *given = l->given;
    double *rate = TAKE(owner, l->sites, double);
    if (!rate) return NULL;
    double size = 0;
    for (int site = l->sites - 1; site >= 0; site--) {
        const double earned = multiplier[site] * (double)given->limit[site];
        rate[site] += multiplier[site];
        result->constant -= earned;
        size += earned;
        if (site < l->first_hanging || rate[site] == 0) continue;
        const int node = site - l->first_hanging;
        double cheapest = INFINITY;
        double least = INFINITY;
        for (int at = given->first_hanging_option[node]; at < given->first_hanging_option[node + 1];
             at++) {
            cheapest = MIN(cheapest, given->hanging_cost[at]);
            least =
                MIN(least, given->hanging_cost[at] + rate[site] * (double)given->hanging_use[at]);
        }
        rate[given->hung_from[node]] += rate[site];
        result->constant += least - cheapest;
        size += fabs(least) + fabs(cheapest);
    }
    result->magnitude += size;
    result->constant -= (2 * l->sites + 9) * DBL_EPSILON * size;
    return rate;
}

static void list_targets(const town *t, const double *rate, targets *all) {
    for (int node = 1; node < t->nodes; node++)
        if (rate[node] > 0) all->at[all->count++] = (target){node, -1, 0, rate[node]};
    for (int c = 0; c < t->chains; c++) {
        all->first[c] = all->count;
        for (int position = 1; position <= t->chain[c].stops; position++) {
            const int site = legs_of(t, 2 * c)[reach_of(t, 2 * c, position)->edges - 1].site;
            if (rate[site] > 0) all->at[all->count++] = (target){-1, c, position, rate[site]};
        }
    }
    all->first[t->chains] = all->count;
    double total = 0;
    double least = INFINITY;
    for (const target *own = all->at; own < all->at + all->count; own++) {
        total += own->rate;
        least = MIN(least, own->rate);
    }
    all->levels = 2;
    while (all->levels < MOST_LEVELS && ldexp(total, 2 - all->levels) > least) all->levels++;
    for (int level = 1; level < all->levels; level++)
        all->level[level] = ldexp(total, level + 1 - all->levels);
}

/* Set the rates of so many links from a side's end, with this rate beyond them. The last link of
 * the chain leads to a crossroad, whose own target is beyond. */
static void set_rates(charger *c, const double *at_site, int side, int edges, double beyond) {
    const leg *legs = legs_of(c->t, side);
    for (int edge = edges - 1; edge >= 0; edge--) {
        if (legs[edge].site >= c->t->nodes) beyond += at_site[legs[edge].site];
        c->rate[legs[edge].link] = beyond;
    }
}

static void charge_for_targets(charger *c, const double *at_site, int number, targets *all,
                               town *result) {
    const town *t = c->t;
    const chain *own = &t->chain[number];
    for (int side = 2 * number; side < 2 * number + 2; side++) {
        c->legs = legs_of(t, side);
        c->load = own->load;
        c->flows = (range){0, t->total - own->load};
        for (int level = 0; level < all->levels && own->through[side % 2].count; level++) {
            set_rates(c, at_site, side, own->edges, all->level[level]);
            const bool is_free = c->rate[c->legs->link] == 0;
            all->through[side][level] =
                is_free ? own->through[side % 2] : edges_curve(c, 0, own->edges);
        }
    }
    if (all->first[number] == all->first[number + 1]) return;
    for (int position = 0; position <= own->stops; position++) {
        for (int side = 2 * number; side < 2 * number + 2; side++)
            set_rates(c, at_site, side, reach_of(t, side, position)->edges, 0);
        cut *charged = &result->cuts[own->first_cut + position];
        if (charged->cost < INFINITY) charged->cost = cut_value(c, number, position);
    }
}

town with_targets(const town *t, const double *multiplier, arena *owner) {
    town result = *t;
    charger c = {t, owner, .rate = TAKE(owner, 2 * t->problem->first_edge[t->chains], double),
                 .coarseness = TARGET_COARSENESS};
    const double *at_site = charge_hanging(t, multiplier, &result, owner);
    cut *cuts = TAKE(owner, t->cut_count, cut);
    targets *all = TAKE(owner, 1, targets);
    if (owner->failed) return result;
    all->at = TAKE(owner, t->limits->first_hanging, target);
    all->first = TAKE(owner, t->chains + 1, int);
    all->through = arena_take(owner, 2 * (size_t)t->chains, sizeof *all->through);
    if (owner->failed) return result;
    list_targets(t, at_site, all);
    if (!all->count) return result;
    result.targets = all;
    result.cuts = memcpy(cuts, t->cuts, (size_t)t->cut_count * sizeof(cut));
    for (int number = 0; number < t->chains && !owner->failed && !stopped(t->run); number++)
        charge_for_targets(&c, at_site, number, all, &result);
    return result;
}
