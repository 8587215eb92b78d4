/* Lay out a grid: its forest, its knots and its memory. */
#include "grid.h"

#include "support/heap.h"

bool suits_balance(const town *t) {
    if (t->chains > MOST_BALANCED_CHAINS) return false;
    for (int node = 1; node < t->nodes; node++)
        if (t->first_side[node + 1] - t->first_side[node] > MOST_BALANCED_SIDES) return false;
    return t->bends_up || t->bends_down;
}

/* What a side may take by its arc. */
static range leaving_range(const relaxation *r, int side) {
    const curve g = r->arcs[side].fitted.g;
    const double demand = r->t->chain[side / 2].load;
    if (!alive(r->d, side) || !g.count) return (range){INFINITY, -INFINITY};
    return (range){g.at[0].low + demand, g.at[g.count - 1].high + demand};
}

/* What a chain's cuts may take from its first end. */
static range cut_range(const relaxation *r, int c) {
    const struct offer *first = r->offers + r->first_offer[c];
    const struct offer *end = r->offers + r->first_offer[c + 1];
    if (first == end) return (range){INFINITY, -INFINITY};
    return (range){cut_of(r->t, c, first->position)->load[0],
                   cut_of(r->t, c, end[-1].position)->load[0]};
}

/* The same for all of its options. */
static range chain_range(const relaxation *r, int c) {
    const range cuts = cut_range(r, c);
    const range forward = leaving_range(r, 2 * c);
    const range back = leaving_range(r, 2 * c + 1);
    const double demand = r->t->chain[c].load;
    return (range){MIN(MIN(cuts.low, forward.low), demand - back.high),
                   MAX(MAX(cuts.high, forward.high), demand - back.low)};
}

/* Prim's forest, of the chains whose taking is still open. A chain that joins it needs no bands,
 * but one that left it would have no prices for them. So the older forest goes first. The source's
 * chains never need bands, and go last. */
static void grow_forest(relaxation *r, const prices *from, const float *use, arena *owner) {
    const town *t = r->t;
    grid *g = r->grid;
    double *key = TAKE(owner, t->nodes, double);
    heap queue = {key, TAKE(owner, t->nodes + HEAP_WAYS, heap_entry),
                  TAKE(owner, t->nodes, int32_t), 0};
    bool *was_severed = TAKE(owner, t->chains, bool);
    if (owner->failed) return;
    mark_severed(t, from, was_severed);
    for (int c = 0; c < t->chains; c++) g->severed[c] = t->end[2 * c] && t->end[2 * c + 1];
    for (int root = 0, count = 0; root < t->nodes; root++) {
        if (key[root] < 0) continue;
        g->upward[root] = -1;
        for (lift(&queue, root); queue.count;) {
            const int node = take_least(&queue);
            g->order[count++] = node;
            key[node] = -INFINITY;
            if (node != root) g->severed[g->upward[node] / 2] = false;
            FOR_SIDES(s, t, node) {
                const int other = t->end[s ^ 1];
                const range open = chain_range(r, s / 2);
                const double rank = was_severed[s / 2] ? 3 : 5;
                const double own = -(node ? rank : 1) - use[s] - use[s ^ 1];
                if (open.low >= open.high || own >= key[other]) continue;
                key[other] = own;
                g->upward[other] = s ^ 1;
                lift(&queue, other);
            }
        }
    }
}

/* A chain outside the forest has a knot at its lowest cut, or else at its least. The forest's
 * chains make each crossroad's demand a whole number of knots. A root other than the source has no
 * such chain: if its demand is not whole, the fixed takings round its part of the forest do not add
 * up. */
static void place_zeros(relaxation *r) {
    const town *t = r->t;
    grid *g = r->grid;
    const int64_t width = (int64_t)g->width;
    for (int c = 0; c < t->chains; c++) {
        const range cuts = cut_range(r, c);
        const range anchor = cuts.low <= cuts.high ? cuts : chain_range(r, c);
        g->zero[2 * c] = fmod(anchor.low, g->width);
        g->zero[2 * c + 1] = t->chain[c].load - g->zero[2 * c];
    }
    for (int i = t->nodes - 1; i > 0; i--) {
        const int node = g->order[i];
        const int up = g->upward[node];
        int64_t needed = (int64_t)t->problem->crossroad[node].demand;
        FOR_SIDES(s, t, node)
            if (s != up) needed += (int64_t)g->zero[s];
        g->demand[node] = (int)(needed / width);
        const double rest = (double)(needed % width);
        if (up < 0) g->possible &= rest == 0;
        else {
            g->zero[up] = -rest;
            g->zero[up ^ 1] = t->chain[up / 2].load + rest;
        }
    }
}

static extent extent_of(const grid *g, int side, range taken) {
    if (taken.low > taken.high) return (extent){.low = 0, .high = -1};
    return (extent){.low = knot_below(g, side, taken.low), .high = knot_above(g, side, taken.high)};
}

static void lay_out_extents(relaxation *r, arena *owner) {
    grid *g = r->grid;
    const int sides = 2 * r->t->chains;
    const int count = sides + r->t->chains;
    g->arcs = TAKE(owner, count, extent);
    if (!g->arcs) return;
    g->cuts = g->arcs + sides;
    for (int s = 0; s < sides; s++) g->arcs[s] = extent_of(g, s, leaving_range(r, s));
    for (int c = 0; c < r->t->chains; c++) g->cuts[c] = extent_of(g, 2 * c, cut_range(r, c));
    int64_t knots = 0;
    for (const extent *own = g->arcs; own < g->arcs + count; own++) knots += count_knots(*own) + 1;
    double *values = TAKE(owner, knots, double);
    for (extent *own = g->arcs; values && own < g->arcs + count; own++) {
        own->value = values;
        values += count_knots(*own) + 1; /* `price_arc` needs one more */
    }
}

/* In knots. Joining two chains takes the product of theirs. */
static double work_at(const relaxation *r, double width) {
    double work = 0;
    for (int c = 0; c < r->t->chains; c++) {
        const range own = chain_range(r, c);
        const double knots = (own.high - own.low) / width;
        work += knots + knots * knots / LONG_SPAN;
    }
    return work;
}

/* The finest for the usual work. One that hides a chain's share of the demand is worth more. */
static double choose_width(const relaxation *r) {
    const town *t = r->t;
    const double usual = t->chains * (t->problem->knots ? t->problem->knots : KNOTS);
    double width = 1;
    while (t->total / width > FARTHEST_KNOT || work_at(r, width) > usual) width *= 2;
    while (width > 1 && t->total / width < KNOTS_A_SHARE * t->chains &&
           work_at(r, width / 2) <= MOST_WORK * usual && !t->problem->knots)
        width /= 2;
    return width;
}

/* More than the knots of any of its spans. */
static int64_t knots_of(const relaxation *r, int c) {
    const range own = chain_range(r, c);
    return (int64_t)((own.high - own.low) / r->grid->width) + 8;
}

/* Both passes make a few spans for each side, and a few tables. A table has no more knots than all
 * of its crossroad's sides together. */
static void reserve_room(relaxation *r, arena *owner) {
    const town *t = r->t;
    grid *g = r->grid;
    int64_t kept = 0;
    int64_t longest = 0;
    for (int node = 0; node < t->nodes; node++) {
        const int joins = node ? t->first_side[node + 1] - t->first_side[node] : 1;
        int64_t knots = 2;
        FOR_SIDES(s, t, node) knots += knots_of(r, s / 2);
        kept += (12 + 3 * joins) * knots;
        longest = MAX(longest, knots);
    }
    const int64_t all = kept + 2 * longest + 3 * STRIP;
    g->bottom = TAKE(owner, all, int32_t);
    if (!owner->failed) g->room = (store){g->bottom, g->bottom + all, t->run->isa, 0};
}

void lay_out_grid(relaxation *r, const prices *from, const float *arc_use, double cutoff,
                  double gap, arena *owner) {
    const town *t = r->t;
    const int sides = 2 * t->chains;
    grid *g = TAKE(owner, 1, grid);
    if (!g) return;
    r->grid = g;
    g->zero = TAKE(owner, sides, double);
    g->order = TAKE(owner, t->nodes, int);
    g->upward = TAKE(owner, t->nodes, int);
    g->severed = TAKE(owner, t->chains, bool);
    g->sorting = TAKE(owner, t->run->threads * r->layout.count, item);
    g->least = TAKE(owner, sides, double);
    g->effort = TAKE(owner, t->chains, int64_t);
    g->own = TAKE(owner, sides, ways);
    g->loads = TAKE(owner, sides, knapsack);
    g->below = TAKE(owner, sides, ways);
    g->brought = TAKE(owner, sides, table);
    g->before = TAKE(owner, sides, table);
    g->whole = TAKE(owner, t->nodes, table);
    g->above = TAKE(owner, t->nodes, table);
    g->goals = TAKE(owner, t->nodes, goal);
    g->demand = TAKE(owner, t->nodes, int);
    g->ceiling = cutoff + 0.1 * gap + 0.01 * t->typical;
    g->first_band = r->slots;
    g->possible = true;
    for (int c = 0; c < t->chains; c++)
        if (chain_range(r, c).low == INFINITY) g->possible = false;
    if (!owner->failed) grow_forest(r, from, arc_use, owner);
    if (owner->failed || !g->possible) return;
    g->width = choose_width(r);
    if (from->width > 0) g->width = MIN(g->width, from->width); /* or the bound would fall */
    r->layout.width = g->width;
    place_zeros(r);
    lay_out_extents(r, owner);
    reserve_room(r, owner);
    if (!owner->failed) lay_out_bands(r, owner);
}
