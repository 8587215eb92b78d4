/* The multipliers of the severed chains. They affect only speed and strength.
 *
 * Bands are ranges of flow, whatever the grid, so their prices outlive it. Each lies in a wider
 * one, which has a slot only to pass its steps on: see `ascent.ladder`. */
#include "grid.h"

/* A chain's ways, in the order of their slots. */
enum { FIRST_ARC, SECOND_ARC, CUTS, WAYS };

/* The narrowest bands of one way. */
enum { BANDS = 1 << 2 * (BAND_LEVELS - 1) };
static_assert(MOST_BALANCED_CHAINS < INT32_MAX / BANDS / (WAYS + 1), "a key is an int32_t");

/* A slot's `node` is beyond the crossroads, and grows with its chain, way and band. */
static int32_t first_key(const town *t, int c, int way) {
    return t->nodes + 1 + (c * WAYS + way) * BANDS;
}

/* An arc's bands are narrowest at low flows, as its costs change fastest there. */
static int band_of(const relaxation *r, int c, int way, int knot) {
    const double demand = r->t->chain[c].load;
    const double taken = taken_at_knot(r->grid, way == SECOND_ARC ? 2 * c + 1 : 2 * c, knot);
    const double share =
        way == CUTS ? taken / (demand + 1) : sqrt(MAX(0, taken - demand) / (r->t->total + 1));
    return (int)MAX(0, MIN(BANDS - 1, share * BANDS));
}

/* The level of the narrowest bands of which the way has no more than its share. */
static int narrowest_level(const relaxation *r, int c, int way, const extent *own) {
    const int bands = band_of(r, c, way, own->high) - band_of(r, c, way, own->low);
    int level = BAND_LEVELS - 1;
    while (bands >> 2 * (BAND_LEVELS - 1 - level) >= MOST_BANDS) level--;
    return level;
}

static void add_bands(relaxation *r, int c, int way, extent *own, arena *owner) {
    grid *g = r->grid;
    if (own->low > own->high) return;
    own->slot = TAKE(owner, count_knots(*own), int32_t);
    const int narrowest = narrowest_level(r, c, way, own);
    const int widest = MAX(0, narrowest + 1 - USED_BAND_LEVELS);
    int32_t slot[BAND_LEVELS] = {0};
    for (int knot = own->low, last = -1; knot <= own->high && own->slot; knot++) {
        const int band = band_of(r, c, way, knot);
        for (int level = widest; level <= narrowest; level++) {
            const int shift = 2 * (BAND_LEVELS - 1 - level);
            if (last >= 0 && band >> shift == last >> shift) continue;
            const int middle = (band >> shift << shift) + (1 << shift) / 2;
            slot[level] = r->slots++;
            g->coarser[slot[level] - g->first_band] = level > widest ? slot[level - 1] : 0;
            r->layout.slots[slot[level]].node =
                level < narrowest ? r->t->nodes : first_key(r->t, c, way) + middle;
            r->scale[slot[level]] = BAND_SCALE * pow(PASSED_ON, 2 * (level - narrowest));
        }
        own->slot[knot - own->low] = slot[narrowest];
        last = band;
    }
}

static extent *extent_of(const grid *g, int c, int way) {
    return way == CUTS ? &g->cuts[c] : &g->arcs[2 * c + way];
}

/* The ends of a chain with one choice agree as it is. */
static bool needs_bands(const grid *g, int c) {
    int knots = 0;
    for (int way = 0; way < WAYS; way++) knots += count_knots(*extent_of(g, c, way));
    return g->severed[c] && knots > 1;
}

void lay_out_bands(relaxation *r, arena *owner) {
    grid *g = r->grid;
    size_t most = 0;
    for (int c = 0; c < r->t->chains; c++)
        for (int way = 0; way < WAYS && needs_bands(g, c); way++) {
            const extent *own = extent_of(g, c, way);
            most += (size_t)MIN(2 * MOST_BANDS + 20, BAND_LEVELS * count_knots(*own));
        }
    g->coarser = TAKE(owner, most, int32_t);
    const size_t all = (size_t)r->slots + most;
    r->layout.slots = arena_grow(owner, r->layout.slots, all, sizeof(hopdp_slot));
    r->scale = arena_grow(owner, r->scale, all, sizeof(double));
    for (int c = 0; c < r->t->chains && !owner->failed; c++)
        for (int way = 0; way < WAYS && needs_bands(g, c); way++)
            add_bands(r, c, way, extent_of(g, c, way), owner);
    r->layout.banded = r->slots - g->first_band;
}

static const hopdp_slot *first_band_of(const prices *from) {
    return from->slots + from->commodities[from->count].first_slot + from->rated;
}

/* Its chain times WAYS, plus its way. It is -1 for a wider band. */
static int way_of(const town *t, hopdp_slot own) {
    return own.node > t->nodes ? (own.node - first_key(t, 0, 0)) / BANDS : -1;
}

void mark_severed(const town *t, const prices *from, bool *severed) {
    for (int i = 0; i < from->banded; i++) {
        const int way = way_of(t, first_band_of(from)[i]);
        if (way >= 0) severed[way / WAYS] = true;
    }
}

void inherit_bands(const relaxation *r, const prices *from, double *v) {
    const hopdp_slot *old = first_band_of(from);
    const hopdp_slot *const end = old + from->banded;
    hopdp_slot before = {0};
    for (int i = r->grid->first_band; i < r->slots; i++) {
        const hopdp_slot own = r->layout.slots[i];
        const int way = way_of(r->t, own);
        if (way < 0) continue;
        for (; old < end && old->node <= own.node; old++)
            if (way_of(r->t, *old) >= 0) before = *old;
        const bool has_before = way_of(r->t, before) == way;
        const bool has_after = old < end && way_of(r->t, *old) == way;
        if (has_after && (!has_before || old->node - own.node < own.node - before.node))
            v[i] = old->price;
        else if (has_before) v[i] = before.price;
    }
}
