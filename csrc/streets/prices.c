/* Where a relaxation's multipliers start. That affects only speed. */
#include <string.h>

#include "balance/grid.h"
#include "rated.h"

/* The mean slope between the pieces nearest to two flows, if that is positive. */
static double slope_between(curve g, double low, double high) {
    const double first = g.count ? curve_near(g, &low) : 0;
    const double last = g.count ? curve_near(g, &high) : 0;
    return MAX(0, (last - first) / (high - low + 1));
}

/* Each unit pays the slopes on its cheapest path: near the best tree's flows, where it has any. */
static void start_from_slopes(const relaxation *r, const tree *best, double *v, arena *owner) {
    const town *t = r->t;
    double *distance = TAKE(owner, t->nodes, double);
    double *flow = TAKE(owner, t->nodes, double);
    if (owner->failed) return;
    if (best->cost < INFINITY) tree_bound(t, best->option, flow, owner);
    for (int node = 1; node < t->nodes; node++) distance[node] = INFINITY;
    for (bool moved = true; moved;) {
        moved = false;
        for (int i = 0; i < r->s->reached; i++)
            FOR_SIDES(a, t, r->s->order[i]) {
                if (!alive(r->d, a)) continue;
                const bool used = best->cost < INFINITY && best->option[a / 2] == through_option(a);
                const double usual = flow[t->end[a ^ 1]];
                const double slope = slope_between(r->arcs[a].fitted.g, used ? usual / 2 : 0,
                                                   used ? 1.5 * usual : t->total);
                const double way =
                    distance[t->end[a]] + MIN(slope, 1e3 * t->nodes * t->typical / (t->total + 1));
                if (way < distance[t->end[a ^ 1]]) {
                    distance[t->end[a ^ 1]] = way;
                    moved = true;
                }
            }
    }
    for (int k = 0; k < r->layout.count; k++) {
        const commodity *own = &r->layout.commodities[k];
        for (int i = own->first_slot; i < own[1].first_slot; i++)
            if (i != r->hop_slot[k])
                v[i] = r->demand[k] *
                       (distance[r->layout.slots[i].node] - distance[origin_of(r, *own)]);
    }
}

static void add_prices(double *row, const prices *from, const commodity *k, double share) {
    for (int i = k->first_slot; share > 0 && i < k[1].first_slot; i++)
        row[from->slots[i].node] += share * from->slots[i].price;
}

/* A commodity's prices are the sum of those of the older ones that are now part of it. Each
 * required crossroad has a row of them, and so has each run. */
static void inherit(const relaxation *r, const prices *from, double *v, arena *owner) {
    const town *t = r->t;
    const structure *s = r->s;
    const commodity *now = r->layout.commodities;
    const int64_t width = t->nodes + 1;
    int *row_of = TAKE(owner, t->nodes, int);
    int count = 1 + r->layout.count - r->first_run[0];
    for (int node = 0; row_of && node < t->nodes; node++)
        row_of[node] = s->required[node] ? count++ : 0;
    double *rows = TAKE(owner, count * width, double);
    if (owner->failed) return;
#define AT(node) (rows + row_of[node] * width)
#define OF(k) (now[k].chain < 0 ? AT(now[k].first) : rows + (1 + (k) - r->first_run[0]) * width)
    for (const commodity *old = from->commodities; old < from->commodities + from->count; old++) {
        const int c = old->chain;
        if (c < 0) {
            add_prices(AT(old->first), from, old, 1);
            continue;
        }
        add_prices(AT(t->end[2 * c]), from, old, share_before(t, *old, s->choice[c].first));
        add_prices(AT(t->end[2 * c + 1]), from, old, 1 - share_before(t, *old, s->choice[c].last));
        for (int k = r->first_run[c]; k < r->first_run[c + 1]; k++) {
            const double share =
                share_before(t, *old, now[k].last) - share_before(t, *old, now[k].first);
            add_prices(OF(k), from, old, share);
            add_prices(AT(origin_of(r, now[k])), from, old, share);
        }
    }
    for (const int *node = s->order + s->reached - 1; node > s->order; node--)
        for (int at = 0; s->required[*node] && at < width; at++)
            AT(s->dominator[*node])[at] += AT(*node)[at];
    /* The optional crossroads share row 0, as each has only its own price. */
    for (int k = 0; k < r->layout.count; k++) {
        const double *row = OF(k);
        const double start = row == rows ? 0 : row[origin_of(r, now[k])];
        for (int i = now[k].first_slot; i < now[k + 1].first_slot; i++)
            v[i] = row[r->layout.slots[i].node] - start;
        v[r->hop_slot[k]] = r->hop_slot[k] ? MAX(0, row[t->nodes]) : 0;
    }
    arena_release(owner, rows);
}

void load_prices(const relaxation *r, const prices *from, const tree *best, double *v,
                 arena *owner) {
    for (int row = 1; from->commodities && row <= r->t->problem->rows; row++)
        v[row] = from->slots[row].price;
    for (int i = 0; i < from->rated && r->t->targets; i++)
        v[r->first_rated + i] = from->slots[from->commodities[from->count].first_slot + i].price;
    if (r->t->targets && !from->rated) start_targets(r, best, v, owner);
    if (r->grid && from->banded) inherit_bands(r, from, v);
    if (from->commodities) inherit(r, from, v, owner);
    else {
        start_from_slopes(r, best, v, owner);
        if (is_on(r->t->run, MOATS)) add_moats(r, v, owner);
    }
}

prices copy_prices(const prices *from, arena *owner) {
    const size_t slots =
        (size_t)(from->commodities[from->count].first_slot + from->rated + from->banded);
    const prices own = {from->count,
                        TAKE(owner, from->count + 1, commodity),
                        TAKE(owner, slots, hopdp_slot),
                        from->rated,
                        from->width,
                        from->banded};
    if (owner->failed) return own;
    memcpy(own.commodities, from->commodities, (size_t)(own.count + 1) * sizeof *own.commodities);
    memcpy(own.slots, from->slots, slots * sizeof *own.slots);
    return own;
}

prices save_prices(const relaxation *r, const double *v, arena *owner) {
    for (int i = 0; i < r->slots; i++)
        r->layout.slots[i].price = (float)MAX(-FLT_MAX, MIN(FLT_MAX, v[i]));
    return copy_prices(&r->layout, owner);
}
