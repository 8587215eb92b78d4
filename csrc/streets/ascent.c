#include "ascent.h"
#include "balance/grid.h"
#include "rated.h"

#include <string.h>

#include "support/heap.h"

int span_by_use(const relaxation *r, const float *use, int *order, int *entering, arena *owner) {
    const town *t = r->t;
    double *key = TAKE(owner, t->nodes, double);
    heap queue = {key, TAKE(owner, t->nodes + HEAP_WAYS, heap_entry),
                  TAKE(owner, t->nodes, int32_t), 0};
    if (owner->failed) return 0;
    int count = 0;
    for (lift(&queue, 0); queue.count;) {
        const int node = take_least(&queue);
        order[count++] = node;
        key[node] = -INFINITY;
        FOR_SIDES(s, t, node) {
            const int head = t->end[s ^ 1];
            const double own = -1.0 - use[s] - use[s ^ 1];
            if (alive(r->d, s) && own < key[head]) {
                key[head] = own;
                entering[head] = s;
                lift(&queue, head);
            }
        }
    }
    return count;
}

/* The targets' slots come last. Those that cannot move are on no ladder. */
static void add_target_rungs(ascent *a, const int *order, const int *entering, int reached) {
    const relaxation *r = &a->r;
    struct rung *next = a->ladder + r->first_rated;
    for (const int *node = order + 1; node < order + reached; node++)
        for (int number = 0; number < r->t->targets->count; number++) {
            const int above = r->t->end[entering[*node]];
            *next++ =
                (struct rung){slot_of(r, number, *node), above ? slot_of(r, number, above) : 0};
        }
    a->rungs = (int)(next - a->ladder);
}

static void reserve_solutions(ascent *a, arena *owner) {
    const int chains = a->r.t->chains;
    a->solutions = TAKE(owner, BALANCE_STEPS + 1, struct solution);
    struct pick *picks = TAKE(owner, (BALANCE_STEPS + 1) * chains, struct pick);
    for (int i = 0; i <= BALANCE_STEPS && !owner->failed; i++)
        a->solutions[i].picks = picks + i * chains;
}

void ascent_init(ascent *a, const float *arc_use, arena *owner) {
    const relaxation *r = &a->r;
    const town *t = r->t;
    a->centre = TAKE(owner, r->slots, double);
    a->trial = TAKE(owner, r->slots, double);
    a->direction = TAKE(owner, r->slots, double);
    a->gradient = TAKE(owner, r->slots, double);
    a->step = TAKE(owner, r->slots, double);
    a->ladder = TAKE(owner, r->slots, struct rung);
    a->uses = TAKE(owner, t->cut_count + 2 * t->chains, double);
    if (r->grid) reserve_solutions(a, owner);
    int *order = TAKE(owner, t->nodes, int);
    int *entering = TAKE(owner, t->nodes, int);
    int *slot = TAKE(owner, t->nodes + 1, int);
    const int reached = span_by_use(r, arc_use, order, entering, owner);
    for (int row = 1; row <= t->problem->rows && !owner->failed; row++) a->ladder[row].slot = row;
    for (int k = 0, rungs = 1 + t->problem->rows; k < r->layout.count && !owner->failed; k++) {
        const int first = r->layout.commodities[k].first_slot;
        const int end = r->layout.commodities[k + 1].first_slot;
        if (end == first + 1) a->ladder[rungs++].slot = first;
        if (end <= first + 1) continue;
        for (int i = first; i < end; i++) slot[r->layout.slots[i].node] = i;
        for (const int *node = order; node < order + reached; node++)
            if (slot[*node] >= first) {
                const int above = slot[t->end[entering[*node]]];
                a->ladder[rungs++] = (struct rung){slot[*node], above >= first ? above : 0};
            }
        if (r->hop_slot[k]) a->ladder[rungs++].slot = r->hop_slot[k];
        assert(rungs == end);
    }
    for (int i = r->slots - r->layout.banded; i < r->slots && !owner->failed; i++)
        a->ladder[i] = (struct rung){i, r->grid->coarser[i - r->grid->first_band]};
    a->rungs = r->slots;
    if (t->targets && !owner->failed) add_target_rungs(a, order, entering, reached);
}

static double *count_of(const ascent *a, int c, int32_t option) {
    const town *t = a->r.t;
    return &a->uses[option >= 0 ? t->chain[c].first_cut + option
                                : t->cut_count + arc_of(c, option)];
}

double use_of(const ascent *a, int c, int32_t option) {
    return *count_of(a, c, option) / a->weight;
}

void note_uses(const ascent *a, float *arc_use) {
    const relaxation *r = &a->r;
    for (int s = 0; s < 2 * r->t->chains; s++)
        arc_use[s] = r->picks[s / 2].option == through_option(s);
    for (const int *c = r->open; c < r->open + r->open_count; c++)
        for (int s = 2 * *c; s < 2 * *c + 2; s++)
            arc_use[s] = (float)use_of(a, *c, through_option(s));
}

static void count_uses(ascent *a, double weight) {
    for (const int *c = a->r.open; c < a->r.open + a->r.open_count; c++)
        *count_of(a, *c, a->r.picks[*c].option) += weight;
    a->weight += weight;
    if (!a->solutions) return;
    assert(a->solution_count <= BALANCE_STEPS);
    struct solution *own = &a->solutions[a->solution_count++];
    memcpy(own->picks, a->r.picks, (size_t)a->r.t->chains * sizeof *own->picks);
    own->weight = weight;
}

/* The bound at v, and the subgradient with respect to the steps. */
static double probe(ascent *a, const double *v, double *gradient) {
    memset(gradient, 0, (size_t)a->r.slots * sizeof *gradient);
    const double bound = evaluate(&a->r, v, gradient);
    for (const struct rung *at = a->ladder + a->rungs - 1; at > a->ladder; at--)
        gradient[at->above] += PASSED_ON * gradient[at->slot];
    a->r.effort += 5 * a->r.slots;
    return bound;
}

static double product(const ascent *a, const double *x, const double *y) {
    double sum = 0;
    for (int i = 1; i < a->r.slots; i++) sum += a->r.scale[i] * x[i] * y[i];
    return sum;
}

void climb(ascent *a, int steps, bool careful, double aim, double enough) {
    double *const d = a->direction;
    double *const g = a->gradient;
    const double usual_mixing = a->r.grid ? BALANCE_MIXING : MIXING;
    const double mixing = careful ? CAREFUL_MIXING : usual_mixing;
    a->bound = probe(a, a->centre, d);
    count_uses(a, 1);
    a->first_bound = a->bound;
    double norm = product(a, d, d);
    for (int failures = 0;
         steps-- && a->bound <= enough && norm > 1e-12 && !stopped(a->r.t->run);) {
        const double length = a->stride * MAX(0, aim - a->bound) / norm;
        for (const struct rung *at = a->ladder + 1; at < a->ladder + a->rungs; at++) {
            a->step[at->slot] =
                length * a->r.scale[at->slot] * d[at->slot] + PASSED_ON * a->step[at->above];
            a->trial[at->slot] = a->centre[at->slot] + a->step[at->slot];
        }
        for (const int *i = a->r.hop_slot; i < a->r.hop_slot + a->r.layout.count; i++)
            a->trial[*i] = MAX(0, a->trial[*i]);
        for (int row = 1; row <= a->r.t->problem->rows; row++)
            a->trial[row] = MAX(0, a->trial[row]);
        const double bound = probe(a, a->trial, g);
        const double along = product(a, g, d);
        const double own = product(a, g, g);
        /* The share that makes the new direction shortest, within limits. */
        const double apart = own - 2 * along + norm;
        const double shortest = apart > 0 ? (norm - along) / apart : 1;
        const double share = MAX(mixing / 10, MIN(mixing, shortest));
        for (int i = 1; i < a->r.slots; i++) d[i] += share * (g[i] - d[i]);
        norm = share * share * own + 2 * share * (1 - share) * along +
               (1 - share) * (1 - share) * norm;
        count_uses(a, a->weight * share / (1 - share));
        if (bound > a->bound) {
            double *const old = a->centre;
            a->centre = a->trial;
            a->trial = old;
            a->bound = bound;
            failures = 0;
            if (along >= 0) a->stride = MIN(LONGEST_STRIDE, a->stride * LENGTHEN);
        } else if (++failures == (careful ? CAREFUL_PATIENCE : PATIENCE)) {
            if (a->stride * SHORTEN < SHORTEST_STRIDE) break;
            a->stride *= SHORTEN;
            failures = 0;
        }
    }
    a->bound = probe(a, a->centre, g);
}
