/* One chain on the grid: from its options to values by knot, and back. */
#include "grid.h"

static int count_knots(extent own) { return own.high - own.low + 1; }

static double taken_by(const relaxation *r, int side, const struct offer *o) {
    return cut_of(r->t, side / 2, o->position)->load[side % 2];
}

/* Each of these two sets the least value within a width of each knot. */
static void price_cuts(relaxation *r, const double *v, int c, double *least) {
    const grid *g = r->grid;
    for (int i = 0; i < count_knots(g->cuts[c]); i++) least[i] = INFINITY;
    FOR_OFFERS(o, r, c) {
        const double value = value_of(r, v, c, o);
        double *below = &least[knot_below(g, 2 * c, taken_by(r, 2 * c, o)) - g->cuts[c].low];
        double *above = &least[knot_above(g, 2 * c, taken_by(r, 2 * c, o)) - g->cuts[c].low];
        *below = MIN(*below, value);
        *above = MIN(*above, value);
        r->effort += 8;
    }
}

static double delivered_at(const relaxation *r, int a, int knot) {
    return taken_at_knot(r->grid, a, knot) - r->t->chain[a / 2].load;
}

static void price_arc(relaxation *r, const double *v, int a, double *least) {
    grid *g = r->grid;
    const int count = count_knots(g->arcs[a]);
    if (!count) return;
    knapsack *k = &g->loads[a];
    *k = price_items(r, v, a, r->arcs[a].fitted.g, INFINITY);
    least_by_cell(k, delivered_at(r, a, g->arcs[a].low), g->width, count, least);
    for (int i = count - 1; i > 0 && g->width > 1; i--) least[i] = MIN(least[i], least[i - 1]);
    r->effort += k->effort;
}

static span in_units(grid *g, extent own, const double *values, double least) {
    const span result = level_span(&g->room, own.low, own.high, 0);
    const double inverse = 1 / g->unit;
    for (int i = 0; i < length_of(result); i++)
        result.values[i] = (float)((values[i] - least) * inverse);
    return result;
}

void price_ways(relaxation *r, const double *v, int c) {
    grid *g = r->grid;
    double *const cuts = g->cells;
    double *const forward = cuts + count_knots(g->cuts[c]);
    double *const back = forward + count_knots(g->arcs[2 * c]);
    double *const end = back + count_knots(g->arcs[2 * c + 1]);
    price_runs(r, v, c);
    price_cuts(r, v, c, cuts);
    price_arc(r, v, 2 * c, forward);
    price_arc(r, v, 2 * c + 1, back);
    double least = INFINITY;
    for (const double *at = cuts; at < end; at++) least = MIN(least, *at);
    g->least[c] = least;
    if (least == INFINITY) return;
    const ways own = {in_units(g, g->cuts[c], cuts, least),
                      in_units(g, g->arcs[2 * c], forward, least),
                      in_units(g, g->arcs[2 * c + 1], back, least)};
    g->own[2 * c] = own;
    g->own[2 * c + 1] = (ways){mirrored(&g->room, own.cut), own.entering, own.leaving};
    r->effort += 100 + (end - cuts);
}

static span half_with_bands(grid *g, const double *v, span f, extent bands, double sign) {
    const span own = level_span(&g->room, f.low, f.high, 0);
    const double factor = sign / g->unit;
    for (int i = 0; i < length_of(own); i++) {
        const double price = bands.slot ? v[bands.slot[f.low - bands.low + i]] : 0;
        own.values[i] = (float)(f.values[i] / 2 + factor * price);
    }
    return own;
}

/* An arc's tail pays for its bands, and so does a cut's first end. */
ways severed_ways(relaxation *r, const double *v, int side) {
    grid *g = r->grid;
    const span cuts =
        half_with_bands(g, v, g->own[side & ~1].cut, g->cuts[side / 2], side % 2 ? -1 : 1);
    return (ways){side % 2 ? mirrored(&g->room, cuts) : cuts,
                  half_with_bands(g, v, g->own[side].leaving, g->arcs[side], 1),
                  half_with_bands(g, v, g->own[side].entering, g->arcs[side ^ 1], -1)};
}

static double weight_of(const grid *g, int c) { return g->severed[c] ? 0.5 : 1; }

void add_cut_at(relaxation *r, const double *v, int side, int knot, double *gradient) {
    const grid *g = r->grid;
    const int c = side / 2;
    const struct offer *best = r->offers + r->first_offer[c];
    double least = INFINITY;
    price_runs(r, v, c);
    FOR_OFFERS(o, r, c) {
        if (fabs(taken_by(r, side, o) - taken_at_knot(g, side, knot)) >= g->width) continue;
        if (value_of(r, v, c, o) >= least) continue;
        least = value_of(r, v, c, o);
        best = o;
    }
    r->picks[c].option = best->position;
    add_offer(r, c, *best, weight_of(g, c), gradient);
    const extent bands = g->cuts[c];
    const int sign = side % 2 ? -1 : 1;
    if (bands.slot) gradient[bands.slot[sign * knot - bands.low]] += sign;
}

void add_arc_at(relaxation *r, const double *v, int side, bool entering, int knot,
                double *gradient) {
    const grid *g = r->grid;
    const int a = entering ? side ^ 1 : side;
    const double flow = delivered_at(r, a, knot);
    knapsack k = g->loads[a];
    k.effort = 0;
    pack_between(&k, (range){g->width > 1 ? flow - g->width : flow, flow + g->width - 1});
    r->effort += k.effort;
    if (k.flow == INFINITY) return;
    r->picks[a / 2].option = through_option(a);
    note_flow(r, a, k.flow);
    add_load(r, v, a, &k, weight_of(g, a / 2), gradient);
    add_offer(r, a / 2, offer_of_arc(r, a), weight_of(g, a / 2), gradient);
    const extent bands = g->arcs[a];
    if (bands.slot) gradient[bands.slot[knot - bands.low]] += entering ? -1 : 1;
}

/* Returns whether that kills it. */
static bool narrow_arc(relaxation *r, int a, span kept) {
    range *own = &r->d->arc[a];
    if (!alive(r->d, a)) return false;
    const double reach = r->grid->width - 1;
    *own = (range){MAX(own->low, delivered_at(r, a, kept.low) - reach),
                   MIN(own->high, delivered_at(r, a, kept.high) + reach)};
    if (!length_of(kept)) kill_arc(r->d, a);
    return !alive(r->d, a);
}

/* A tree with this cut pays the cut's own value, and not only the least at its knot. */
static double excess_of_cut(const grid *g, int side, span excess, int knot, double value) {
    if (value_at(excess, knot) == INFINITY) return INFINITY;
    const double own = (value - g->least[side / 2]) / g->unit;
    return value_at(excess, knot) + MAX(0, own - value_at(g->own[side].cut, knot));
}

int keep_ways(relaxation *r, const double *v, int side, ways excess, float most) {
    const grid *g = r->grid;
    const int c = side / 2;
    int dropped = 0;
    if (narrow_arc(r, side, trimmed(excess.leaving, most))) dropped++;
    if (narrow_arc(r, side ^ 1, trimmed(excess.entering, most))) dropped++;
    price_runs(r, v, c);
    FOR_OFFERS(o, r, c) {
        bool *allowed = &r->d->may_cut[r->t->chain[c].first_cut + o->position];
        const double taken = taken_by(r, side, o);
        const double value = value_of(r, v, c, o);
        const double below = excess_of_cut(g, side, excess.cut, knot_below(g, side, taken), value);
        const double above = excess_of_cut(g, side, excess.cut, knot_above(g, side, taken), value);
        if (!*allowed || MIN(below, above) <= most) continue;
        *allowed = false;
        dropped++;
    }
    return dropped;
}
