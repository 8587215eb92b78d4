/* The best load for one arc: the least of its curve plus the prices of what it carries.
 *
 * Commodities may be carried in part, so the cheapest way to reach each flow takes them in the
 * order of price over demand. That cost is convex in the flow. Rather than sort them all, this
 * partitions as quicksort does, and passes over each part in which two tangents show that nothing
 * is gained. */
#pragma once

#include <string.h>

#include "curve.h"
#include "domain.h"

typedef struct {
    double rate, demand; /* its price is their product */
    int index;
    bool divisible;
} item;

/* A point of the convex cost, with a slope there. */
typedef struct {
    double flow, price, rate;
} tangent;

typedef struct {
    curve g;
    item *items;
    double best; /* only loads that are worth less than this count */
    /* If `listing`, `best` stays, and `found` spans all flows that count. Otherwise the best load
     * is the first `whole` items, and a part of the next that makes up found.low. */
    bool listing;
    range found;
    int whole;
    int64_t effort;
} knapsack;

/* The flows from `from` to `to` on one line of prices. */
static inline void scan(knapsack *k, int first_piece, tangent from, double to, int whole) {
    for (const piece *p = k->g.at + first_piece; p < k->g.at + k->g.count && p->low <= to; p++) {
        const double low = MAX(p->low, from.flow);
        const double high = MIN(p->high, to);
        if (low > high) continue;
        const double left = on_piece(p, low) + from.price + from.rate * (low - from.flow);
        const double right = on_piece(p, high) + from.price + from.rate * (high - from.flow);
        if (!(MIN(left, right) < k->best)) continue;
        if (!k->listing) {
            k->best = MIN(left, right);
            k->found.low = left <= right ? low : high;
            k->whole = whole;
            continue;
        }
        const double crossing = low + (high - low) * ((k->best - left) / (right - left));
        k->found.low = MIN(k->found.low, left < k->best ? low : MAX(low, floor(crossing) - 1));
        k->found.high = MAX(k->found.high, right < k->best ? high : MIN(high, ceil(crossing) + 1));
    }
}

/* Whether some flow between two tangents may count. */
static inline bool is_promising(knapsack *k, int first_piece, tangent a, tangent b) {
    const double apart = b.rate - a.rate;
    const double span = b.flow - a.flow;
    const double turn =
        a.flow + (apart > 0 ? MAX(0, MIN(span, (b.rate * span - (b.price - a.price)) / apart)) : 0);
    for (const piece *p = k->g.at + first_piece; p < k->g.at + k->g.count && p->low <= b.flow;
         p++) {
        const double low = MAX(p->low, a.flow);
        const double high = MIN(p->high, b.flow);
        const double middle = MAX(low, MIN(high, turn));
        /* Each tangent is below the cost everywhere, so an inexact `turn` does no harm. */
#define UNDER(t, x) (on_piece(p, x) + (t).price + (t).rate * ((x) - (t).flow) < k->best)
        if ((low <= turn && (UNDER(a, low) || UNDER(a, middle))) ||
            (high >= turn && (UNDER(b, middle) || UNDER(b, high))))
            return true;
#undef UNDER
        k->effort += 4;
    }
    return false;
}

/* Search the items from `first` to `end`, which lead from tangent a to tangent b. */
static inline void pack(knapsack *k, int first, int end, int first_piece, tangent a, tangent b) {
    while (first_piece < k->g.count && k->g.at[first_piece].high < a.flow) first_piece++;
    if (first == end || !is_promising(k, first_piece, a, b)) return;
    item *const at = k->items;
    const item pivot = at[(first + end) / 2];
    at[(first + end) / 2] = at[end - 1];
    tangent before = {a.flow, a.price, pivot.rate};
    int middle = first;
    for (int i = first; i < end - 1; i++) {
        const item own = at[i];
        const bool earlier = own.rate < pivot.rate || (own.rate == pivot.rate && i % 2);
        at[i] = at[middle];
        at[middle] = own;
        middle += one_if(earlier);
        before.flow += one_if(earlier) * own.demand;
        before.price += one_if(earlier) * (own.rate * own.demand);
    }
    at[end - 1] = at[middle];
    at[middle] = pivot;
    k->effort += 10 + 3 * (end - first);
    const tangent after = {before.flow + pivot.demand, before.price + pivot.rate * pivot.demand,
                           pivot.rate};
    int own_piece = first_piece;
    while (own_piece < k->g.count && k->g.at[own_piece].high < before.flow) own_piece++;
    scan(k, own_piece, before, after.flow, middle);
    pack(k, first, middle, first_piece, a, before);
    pack(k, middle + 1, end, own_piece, after, b);
}

static inline void fill(knapsack *k, int first, int end, tangent empty, tangent full) {
    scan(k, 0, (tangent){empty.flow, empty.price, 0}, empty.flow, first);
    pack(k, first, end, 0, empty, full);
}

/* The same, but if the best load has a part of a large item that cannot be divided, try without it
 * and with all of it. The `given` items before `first` are taken. Each level needs `end` of `room`.
 */
static inline void fill_whole(knapsack *k, const item *given, item *room, int first, int end,
                              tangent empty, tangent full, int levels) {
    knapsack own = {k->g, memcpy(room, given, (size_t)end * sizeof *room), k->best,
                    .found.low = INFINITY};
    fill(&own, first, end, empty, full);
    k->effort += own.effort + end;
    if (own.found.low == INFINITY) return;
    double part = own.found.low - empty.flow;
    for (int i = first; i < own.whole; i++) part -= room[i].demand;
    const item c = own.whole < end ? room[own.whole] : (item){.demand = 0};
    if (!levels || part <= 0 || part >= c.demand || c.divisible ||
        SMALL_ITEM * c.demand < own.found.low) {
        k->best = own.best;
        k->found = own.found;
        memcpy(k->items, room, (size_t)end * sizeof *room);
        return;
    }
    room[own.whole] = room[end - 1];
    const tangent without = {full.flow - c.demand, full.price - c.rate * c.demand, full.rate};
    fill_whole(k, room, room + end, first, end - 1, empty, without, levels - 1);
    room[end - 1] = room[first];
    room[first] = c;
    const tangent with = {empty.flow + c.demand, empty.price + c.rate * c.demand, empty.rate};
    fill_whole(k, room, room + end, first + 1, end, with, full, levels - 1);
}
