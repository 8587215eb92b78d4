#include "rates.h"

/* The sum of the terms with this number, by the flow that the arc delivers. */
static curve terms_curve(const charger *c, int number, double times, double shift) {
    const limits *l = c->t->limits;
    curve sum = {0};
    for (int at = l->given->first_term[number]; at < l->given->first_term[number + 1]; at++) {
        const hopdp_term *term = &l->given->term[at];
        const curve own =
            curve_part(c->memory, l->shapes[term->shape][c->coarseness], times * term->factor,
                       shift, c->flows.low, MIN(c->flows.high, term->capacity - shift));
        sum = sum.at ? curve_sum(c->memory, sum, own) : own;
    }
    return sum;
}

/* Infinite unless it has every flow of the range. */
static double highest_on(curve g, range flows) {
    double highest = -INFINITY;
    double next = flows.low;
    for (const piece *p = g.at; p < g.at + g.count && p->low <= next; p++) {
        highest = MAX(highest, MAX(p->value, on_piece(p, p->high)));
        next = p->high + 1;
    }
    return next > flows.high ? highest : INFINITY;
}

static curve link_curve(const charger *c, const leg *at) {
    const int32_t *first = c->t->limits->given->first_option + at->link;
    const double shift = c->load - at->before;
    const double rate = c->rate[at->link];
    curve least = {0};
    double highest = INFINITY;
    for (int option = first[0]; option < first[1]; option++) {
        if (option_cost_from(c->t, option, c->flows.low + shift) >= highest) continue;
        curve own = terms_curve(c, 2 * option, 1, shift);
        if (rate > 0) own = curve_sum(c->memory, own, terms_curve(c, 2 * option + 1, rate, shift));
        least = least.at ? curve_least(c->memory, least, own) : own;
        highest = highest_on(least, c->flows);
    }
    return least;
}

curve edges_curve(const charger *c, int first, int end) {
    if (end - first == 1) return link_curve(c, &c->legs[first]);
    const curve near = edges_curve(c, first, (first + end) / 2);
    const curve far = edges_curve(c, (first + end) / 2, end);
    return curve_simplified(curve_sum(c->memory, near, far), 0, CHAIN_LOSS, false);
}

double cut_value(const charger *c, int chain_number, int position) {
    const town *t = c->t;
    double value = 0;
    double size = 0;
    for (int side = 2 * chain_number; side < 2 * chain_number + 2; side++) {
        const double taken = cut_of(t, chain_number, position)->load[side % 2];
        const leg *legs = legs_of(t, side);
        for (const leg *at = legs; at < legs + reach_of(t, side, position)->edges; at++) {
            const double own = link_value(t, at->link, taken - at->before, c->rate[at->link]);
            value += own;
            size += fabs(own);
        }
    }
    if (value == INFINITY) return value;
    return value - (t->chain[chain_number].edges + 9) * DBL_EPSILON * size;
}

/* Rates fall along a chain, so it has one if its first link at either end has. */
static void charge_chain(charger *c, const domain *d, int number, town *result) {
    const town *t = c->t;
    chain *own = &result->chain[number];
    bool charged = false;
    for (int side = 2 * number; side < 2 * number + 2; side++) {
        c->legs = legs_of(t, side);
        if (c->rate[c->legs->link] == 0) continue;
        charged = true;
        if (!alive(d, side)) continue;
        c->load = own->load;
        c->flows = d->arc[side];
        own->through[side % 2] = edges_curve(c, 0, own->edges);
    }
    for (int position = 0; charged && position <= own->stops; position++)
        if (d->may_cut[own->first_cut + position])
            result->cuts[own->first_cut + position].cost = cut_value(c, number, position);
}

/* The bound's terms for the nodes' limits, and for the links that are in no chain. */
static void add_constant(const layout *sure, town *result) {
    const hopdp_sizing *sizing = &sure->sizing;
    for (int node = 1; node < sizing->nodes; node++) {
        const double rate = sure->prices.rate[node];
        if (rate == 0) continue;
        const double earned = sure->prices.multiplier[node] * (double)sizing->limit[node];
        result->constant -= earned;
        result->magnitude += earned;
        if (sure->link[node] >= 0) continue;
        const int best = best_option(sizing, node, rate);
        const double cheapest = sizing->cost[best_option(sizing, node, 0)];
        result->constant += sizing->cost[best] - cheapest + rate * (double)sizing->use[best];
    }
    result->constant -= sure->prices.error;
}

town with_rates(const town *t, const domain *d, const layout *sure, double slack, arena *owner) {
    town result = *t;
    if (!sure->possible || sure->prices.rate[0] == 0) return result;
    charger c = {t, owner, .rate = TAKE(owner, 2 * t->problem->first_edge[t->chains], double)};
    chain *chains = TAKE(owner, t->chains, chain);
    cut *cuts = TAKE(owner, t->cut_count, cut);
    if (owner->failed) return result;
    result.chain = memcpy(chains, t->chain, (size_t)t->chains * sizeof(chain));
    result.cuts = memcpy(cuts, t->cuts, (size_t)t->cut_count * sizeof(cut));
    for (int node = 1; node < sure->sizing.nodes; node++)
        if (sure->link[node] >= 0) c.rate[sure->link[node]] = sure->prices.rate[node];
    add_constant(sure, &result);
    const double charged = result.magnitude - t->magnitude;
    while (c.coarseness + 1 < COARSENESSES &&
           FINEST_LOSS * pow(10, c.coarseness + 1) * charged < slack)
        c.coarseness++;
    for (int number = 0; number < t->chains && !owner->failed; number++)
        charge_chain(&c, d, number, &result);
    return result;
}
