#include "knapsack.h"

#include <stdlib.h>
#include <string.h>

/* Returns the number of moves, and gives up after `most` of them. */
static int64_t sort_by_insertion(item *items, int count, int64_t most) {
    int64_t moves = 0;
    for (int i = 1; i < count && moves <= most; i++) {
        if (items[i - 1].rate <= items[i].rate) continue;
        const item own = items[i];
        int at = i;
        for (; at > 0 && items[at - 1].rate > own.rate; at--) items[at] = items[at - 1];
        items[at] = own;
        moves += i - at;
    }
    return moves;
}

int64_t sort_items(item *items, int count, item *room) {
    const int64_t most = (int64_t)MOVES_AN_ITEM * count;
    const int64_t moves = sort_by_insertion(items, count, most);
    if (moves <= most) return count + 2 * moves;
    const int half = count / 2;
    int64_t effort = 2 * moves + 6 * count;
    effort += sort_items(items, half, room);
    effort += sort_items(items + half, count - half, room);
    memcpy(room, items, (size_t)half * sizeof *room);
    const item *right = items + half;
    item *next = items;
    for (const item *left = room; left < room + half;)
        *next++ = right < items + count && right->rate < left->rate ? *right++ : *left++;
    return effort;
}

/* Take or leave items until the next is the one that the piece's best load has a part of. */
static load settle(knapsack *k, const piece *p, load at) {
    const int start = at.next;
    for (; at.next > 0; at.next--) {
        const item *last = &k->items[at.next - 1];
        if (last->fixed) continue;
        if (at.flow <= (last->rate < -p->slope ? p->high : p->low)) break;
        at.flow -= last->demand;
        at.price -= last->rate * last->demand;
    }
    for (; at.next < k->count; at.next++) {
        const item *own = &k->items[at.next];
        if (own->fixed) continue;
        if (at.flow + own->demand > (own->rate < -p->slope ? p->high : p->low)) break;
        at.flow += own->demand;
        at.price += own->rate * own->demand;
    }
    k->effort += 10 + 2 * abs(at.next - start);
    return at;
}

/* The value of a settled load with the best part of its next item, and the flow that makes. */
static double value_with_part(const knapsack *k, const piece *p, load at, double *flow) {
    *flow = at.flow;
    if (at.next < k->count) {
        const double rate = k->items[at.next].rate;
        *flow = MAX(at.flow, rate < -p->slope ? p->high : p->low);
        at.price += rate * (*flow - at.flow);
    }
    return p->low <= *flow && *flow <= p->high ? on_piece(p, *flow) + at.price : INFINITY;
}

static void search_piece(knapsack *k, const piece *p, load at, fixings *fixed, int branchings) {
    double flow;
    const double value = value_with_part(k, p, at, &flow);
    if (!(value < k->best)) return;
    item *const part = k->items + at.next;
    if (fixed->count == branchings || flow == at.flow || part->divisible ||
        SMALL_ITEM * part->demand < flow) {
        k->best = value;
        k->flow = flow;
        k->chosen = at;
        k->fixed = *fixed;
        return;
    }
    struct fixing *own = &fixed->at[fixed->count++];
    part->fixed = true;
    *own = (struct fixing){at.next, false};
    search_piece(k, p, settle(k, p, at), fixed, branchings);
    own->taken = true;
    at.flow += part->demand;
    at.price += part->rate * part->demand;
    search_piece(k, p, settle(k, p, at), fixed, branchings);
    part->fixed = false;
    fixed->count--;
}

void pack(knapsack *k, int branchings) {
    /* The most promising piece goes first, as its value then rules most others out. */
    const piece *const end = k->g.at + k->g.count;
    const piece *first = NULL;
    load first_load = k->empty;
    double least = k->best;
    double second = k->best;
    load at = k->empty;
    for (const piece *p = k->g.at; p < end; p++) {
        double flow;
        at = settle(k, p, at);
        const double value = value_with_part(k, p, at, &flow);
        second = MIN(second, MAX(least, value));
        if (!(value < least)) continue;
        least = value;
        first = p;
        first_load = at;
    }
    k->flow = INFINITY;
    fixings fixed = {0};
    if (first) search_piece(k, first, first_load, &fixed, branchings);
    at = k->empty;
    for (const piece *p = k->g.at; p < end && second < k->best; p++) {
        at = settle(k, p, at);
        if (p != first) search_piece(k, p, at, &fixed, branchings);
    }
}

void pack_between(knapsack *k, range flows) {
    fixings none = {0};
    load at = k->empty;
    k->best = k->flow = INFINITY;
    for (int i = piece_from(k->g, flows.low); i < k->g.count && k->g.at[i].low <= flows.high; i++) {
        const piece *p = &k->g.at[i];
        const double low = MAX(p->low, flows.low);
        const piece part = {low, MIN(p->high, flows.high), on_piece(p, low), p->slope};
        at = settle(k, &part, at);
        search_piece(k, &part, at, &none, 0);
    }
}

/* The line's flows count in cells. Only its first cell and its last can have another line. */
static void lower_cells(piece line, double last_in_cell, double *least) {
    const double best_in_cell = line.slope < 0 ? last_in_cell : 0;
    const int ends[2] = {(int)line.low, (int)line.high};
    for (int cell = ends[0] + 1; cell < ends[1]; cell++)
        least[cell] = on_piece(&line, cell + best_in_cell);
    for (const int *cell = ends; cell < ends + 2; cell++) {
        const double at = MAX(line.low, MIN(line.high, *cell + best_in_cell));
        least[*cell] = MIN(on_piece(&line, at), least[*cell]);
    }
}

void least_by_cell(knapsack *k, double start, double width, int count, double *least) {
    for (int cell = 0; cell < count; cell++) least[cell] = INFINITY;
    const double inverse = 1 / width;
    const piece *const end = k->g.at + k->g.count;
    load at = k->empty;
    for (const piece *p = k->g.at; p < end && at.next <= k->count;) {
        const item own = at.next < k->count ? k->items[at.next] : (item){.demand = 0};
        const double low = MAX(p->low, at.flow);
        const double high = MIN(p->high, at.flow + own.demand);
        const piece line = {(low - start) * inverse, (high - start) * inverse,
                            on_piece(p, low) + at.price + own.rate * (low - at.flow),
                            (p->slope + own.rate) * width};
        if (low <= high) lower_cells(line, 1 - inverse, least);
        if (p->high <= at.flow + own.demand) p++;
        else at = (load){at.next + 1, at.flow + own.demand, at.price + own.rate * own.demand};
    }
    k->effort += 10 * (k->count + k->g.count) + 2 * count;
}

double share_of(const knapsack *k, int place) {
    for (const struct fixing *own = k->fixed.at; own < k->fixed.at + k->fixed.count; own++)
        if (own->place == place) return own->taken;
    if (place != k->chosen.next) return place < k->chosen.next;
    return (k->flow - k->chosen.flow) / k->items[place].demand;
}

/* Widen `found` by the flows of the piece that count, as this item is added to the load. */
static void list_on_line(const knapsack *k, const piece *p, load at, item own, range *found) {
    const double low = MAX(p->low, at.flow);
    const double high = MIN(p->high, at.flow + own.demand);
    const double left = on_piece(p, low) + at.price + own.rate * (low - at.flow);
    const double right = on_piece(p, high) + at.price + own.rate * (high - at.flow);
    if (!(MIN(left, right) < k->best)) return;
    const double crossing = low + (high - low) * ((k->best - left) / (right - left));
    found->low = MIN(found->low, left < k->best ? low : MAX(low, floor(crossing) - 1));
    found->high = MAX(found->high, right < k->best ? high : MIN(high, ceil(crossing) + 1));
}

range list_flows(knapsack *k) {
    range found = {INFINITY, -INFINITY};
    const piece *const end = k->g.at + k->g.count;
    const piece *first = k->g.at;
    load at = k->empty;
    for (; at.next <= k->count; at.next++) {
        const item own = at.next < k->count ? k->items[at.next] : (item){.demand = 0};
        while (first < end && first->high < at.flow) first++;
        for (const piece *p = first; p < end && p->low <= at.flow + own.demand; p++)
            list_on_line(k, p, at, own, &found);
        at.flow += own.demand;
        at.price += own.rate * own.demand;
    }
    k->effort += 10 * (k->count + k->g.count);
    return found;
}
