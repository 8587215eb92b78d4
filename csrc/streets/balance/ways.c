/* One chain on the grid: from its options to values by knot, and back. */
#include "grid.h"

static double taken_by(const relaxation *r, int side, const struct offer *o) {
    return cut_of(r->t, side / 2, o->position)->load[side % 2];
}

/* Each of these two sets the least value within a width of each knot. */
static void price_cuts(relaxation *r, const double *v, int c) {
    const grid *g = r->grid;
    double *least = g->cuts[c].value;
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

static void price_arc(relaxation *r, const double *v, int a) {
    grid *g = r->grid;
    double *least = g->arcs[a].value;
    const int count = count_knots(g->arcs[a]);
    if (!count) return;
    knapsack *k = &g->loads[a];
    *k = price_items(r, v, a, r->arcs[a].fitted.g, INFINITY);
    /* A knot has the cell on either side of it, unless the cells are single flows. */
    const int below = g->width > 1 ? 1 : 0;
    least_by_cell(k, delivered_at(r, a, g->arcs[a].low - below), g->width, count + below, least);
    for (int i = 0; i < count && below; i++) least[i] = MIN(least[i], least[i + 1]);
    r->effort += k->effort;
}

static double weight_of(const grid *g, int c) { return g->severed[c] ? 0.5 : 1; }

/* What one side pays for a way. An arc's tail pays for its bands, and so does a cut's first end. */
typedef struct {
    extent way;
    double of_value, of_bands;
} charge;

enum { CUT, LEAVING, ENTERING, CHARGES };

static charge charge_of(const grid *g, int side, int kind) {
    const double weight = weight_of(g, side / 2);
    if (kind == CUT) return (charge){g->cuts[side / 2], weight, side % 2 ? -1 : 1};
    return kind == LEAVING ? (charge){g->arcs[side], weight, 1}
                           : (charge){g->arcs[side ^ 1], weight, -1};
}

static double charged_at(charge own, const double *v, int i) {
    const double price = own.way.slot ? v[own.way.slot[i]] : 0;
    return own.of_value * own.way.value[i] + own.of_bands * price;
}

/* Several least values at once, so that none waits for the one before. */
static double least_of_charge(charge own, const double *v) {
    enum { LANES = 4 };
    double least[LANES] = {INFINITY, INFINITY, INFINITY, INFINITY};
    int i = 0;
    for (; i + LANES <= count_knots(own.way); i += LANES)
        for (int lane = 0; lane < LANES; lane++)
            least[lane] = MIN(charged_at(own, v, i + lane), least[lane]);
    for (; i < count_knots(own.way); i++) least[0] = MIN(charged_at(own, v, i), least[0]);
    return MIN(MIN(least[0], least[1]), MIN(least[2], least[3]));
}

static double least_charged(const grid *g, const double *v, int side) {
    double least = INFINITY;
    for (int kind = 0; kind < CHARGES; kind++) {
        const double own = least_of_charge(charge_of(g, side, kind), v);
        least = MIN(own, least);
    }
    return least;
}

typedef struct {
    const relaxation *r;
    const double *v;
} pricing;

/* Each task has a copy of the relaxation, for the chain in hand. */
static void pricing_task(void *context, int64_t index, int worker) {
    const pricing *job = context;
    const int c = (int)index;
    grid *g = job->r->grid;
    double before[HOPDP_MOST_RUNS + 2];
    relaxation own = *job->r;
    own.before = before;
    own.room = g->sorting + worker * own.layout.count;
    own.effort = 100 + count_knots(g->cuts[c]) + count_knots(g->arcs[2 * c]) +
                 count_knots(g->arcs[2 * c + 1]);
    price_runs(&own, job->v, c);
    price_cuts(&own, job->v, c);
    price_arc(&own, job->v, 2 * c);
    price_arc(&own, job->v, 2 * c + 1);
    g->least[2 * c] = least_charged(g, job->v, 2 * c);
    g->least[2 * c + 1] = g->severed[c] ? least_charged(g, job->v, 2 * c + 1) : 0;
    g->effort[c] = own.effort;
}

double price_chains(relaxation *r, const double *v) {
    const grid *g = r->grid;
    pool_for(r->t->idle_team, r->t->chains, pricing_task, &(pricing){r, v});
    double sum = 0;
    for (int c = 0; c < r->t->chains; c++) {
        sum += g->least[2 * c] + g->least[2 * c + 1];
        r->effort += g->effort[c];
    }
    return sum;
}

static span in_units(grid *g, const double *v, int side, int kind, int32_t most) {
    const charge own = charge_of(g, side, kind);
    const span result = new_span(&g->room, own.way.low, own.way.high);
    const double least = g->least[side];
    const double inverse = 1 / g->unit;
    for (int i = 0; i < length_of(result); i++) {
        const double units = (charged_at(own, v, i) - least) * inverse;
        result.values[i] = (int32_t)MIN(units, BEYOND);
    }
    return trimmed(result, most);
}

void set_ways(relaxation *r, const double *v, int32_t most) {
    grid *g = r->grid;
    for (int s = 0; s < 2 * r->t->chains; s++) {
        ways *own = &g->own[s];
        if (s % 2 && !g->severed[s / 2])
            *own = (ways){own[-1].cut, own[-1].entering, own[-1].leaving};
        else
            *own = (ways){in_units(g, v, s, CUT, most), in_units(g, v, s, LEAVING, most),
                          in_units(g, v, s, ENTERING, most)};
        if (s % 2) own->cut = mirrored(&g->room, own->cut);
    }
}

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
    const extent cuts = g->cuts[side / 2];
    const double least = cuts.value[(side % 2 ? -knot : knot) - cuts.low];
    return value_at(excess, knot) + (value - least) / g->unit;
}

int keep_ways(relaxation *r, const double *v, int side, ways excess, double most) {
    const grid *g = r->grid;
    const int c = side / 2;
    int dropped = 0;
    if (narrow_arc(r, side, trimmed(excess.leaving, (int32_t)most))) dropped++;
    if (narrow_arc(r, side ^ 1, trimmed(excess.entering, (int32_t)most))) dropped++;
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
