/* The cheapest load of each weight for one arc: a knapsack over the nodes that it can carry. */
#pragma once

#include "relaxation.h"

typedef struct workspace {
    double *rows; /* nodes + 1 rows, each with infinities on its left */
    int stride;
    int64_t effort;
    /* The last knapsack: the nodes that it had to take, and those that it could choose. */
    set taken;
    int taken_weight, items;
    int16_t item[MAX_NODES];
    char apart[64]; /* from the next thread's */
} workspace;

INLINED double *knapsack_row(const workspace *b, int row) {
    return b->rows + (int64_t)row * b->stride + b->stride / 2;
}

/* What carrying node k adds to the arc's value, beyond the envelope. */
INLINED double item_cost(const relaxation *r, const arc *a, int k) {
    const model *m = r->g->m;
    const double onward = k == a->head ? 0 : multipliers(m, r->v, a->to)[k];
    return multipliers(m, r->v, a->from)[k] - onward + m->problem->slope[a->link] * m->demands[k];
}

INLINED set candidates(const graph *g, const arc *a) {
    return set_common(g->below[a->from], g->below[a->to]);
}

INLINED void add_item(double *restrict next, const double *restrict row, int weight, double price,
                      int width) {
    for (int q = 0; q < width; q += VECTOR) {
        ROLLED for (int lane = 0; lane < VECTOR; lane++) {
            const double with = row[q + lane - weight] + price;
            const double without = row[q + lane];
            next[q + lane] = MIN(with, without);
        }
    }
}

/* The least sum of item costs for each weight from b->taken_weight to `most`. It is exact for the
 * loads whose value is within `gap` of the arc's line bound, which fixes most nodes in or out.
 * Only if `traced` can knapsack_load follow. */
INLINED const double *knapsack(const relaxation *r, workspace *b, const arc *a, int most,
                               double gap, bool traced) {
    const model *m = r->g->m;
    double item_costs[MAX_NODES];
    double fixed = item_cost(r, a, a->head);
    b->taken = set_of(a->head);
    b->taken_weight = m->weight[a->head];
    b->items = 0;
    FOR_NODES(k, candidates(r->g, a)) {
        const double price = item_cost(r, a, k);
        const double perturbed = price + a->gradient * m->weight[k];
        if (m->weight[k] ? perturbed < -gap : price < 0) {
            b->taken = set_union(b->taken, set_of(k));
            b->taken_weight += m->weight[k];
            fixed += price;
        } else if (m->weight[k] && perturbed <= gap) {
            item_costs[b->items] = price;
            b->item[b->items++] = (int16_t)k;
        }
    }
    const int width = MAX(0, most - b->taken_weight) + 1;
    double *row = knapsack_row(b, 0);
    for (int q = 0; q < PADDED(width); q++) row[q] = INFINITY;
    row[0] = fixed;
    for (int i = 0; i < b->items; i++) {
        double *next = knapsack_row(b, traced ? i + 1 : (i + 1) % 2);
        add_item(next, row, m->weight[b->item[i]], item_costs[i], width);
        row = next;
    }
    b->effort += 2 * m->nodes + b->items * (8 + width / 6);
    return row - b->taken_weight;
}

INLINED set knapsack_load(const model *m, const workspace *b, int weight) {
    set load = b->taken;
    weight -= b->taken_weight;
    for (int i = b->items; i > 0; i--)
        if (knapsack_row(b, i)[weight] < knapsack_row(b, i - 1)[weight]) {
            load = set_union(load, set_of(b->item[i - 1]));
            weight -= m->weight[b->item[i - 1]];
        }
    assert(weight == 0);
    return load;
}

/* Add the threads' efforts to the relaxation's. */
void collect_effort(relaxation *r);
