#include "by_cuts.h"

#include <string.h>

#include "residual.h"

void valuation_init(valuation *v, graph *g, arena *owner, int most_cuts) {
    *v = (valuation){.g = g, .bound = -INFINITY};
    v->potential = TAKE(owner, 2 * g->m->places, double);
    if (v->potential && balances_residual(g->m)) v->residual_dual = v->potential + g->m->places;
    v->cut_dual = TAKE(owner, most_cuts, double);
    v->offset = TAKE(owner, g->count, int64_t);
    v->value = TAKE(owner, graph_columns(g), double);
}

/* Rounding is monotone, so a computed minimum is at most the computed value of any one tree. No
 * term of that passes through more additions than there are cuts and nodes, twice over, or through
 * more than eight other operations. */
margin cuts_margin(const valuation *v) {
    const model *m = v->g->m;
    return (margin){2 * (v->cut_count + m->nodes + 8) * DBL_EPSILON, m->magnitude + v->size};
}

static double pull_on(const valuation *v, const arc *a) {
    return v->residual_dual[a->from] - v->residual_dual[a->to];
}

column cheapest_column(const valuation *v, const arc *a, int weight) {
    const model *m = v->g->m;
    column c = column_at(a, weight);
    if (!v->residual_dual) return c;
    double value;
    c.demand = weight_worth(m) * weight;
    costs_with_residual(m, a->link, pull_on(v, a), weight, weight, &value, &c.demand);
    return c;
}

double column_cost(const valuation *v, column c) {
    const model *m = v->g->m;
    if (!v->residual_dual) return least_cost(m, c.link, c.weight);
    /* A knot ends two ranges, and counts for the cheaper. */
    const int below = range_at(m, c.weight, c.demand);
    const int above = range_at(m, c.weight, nextafter(c.demand, INFINITY));
    return MIN(on_line(m, c.link, below, c.demand), on_line(m, c.link, above, c.demand)) +
           m->problem->slope[c.link] * c.demand;
}

double column_surplus(const valuation *v, const arc *a, column c) {
    const column cheapest = cheapest_column(v, a, c.weight);
    if (c.demand == cheapest.demand) return 0;
    return column_cost(v, c) - column_cost(v, cheapest) +
           pull_on(v, a) * (c.demand - cheapest.demand);
}

/* The cuts that have a cut dual. */
typedef struct {
    valuation *v;
    int width;
    int *number; /* of each in v->cuts */
    membership members;
    double *earned; /* for each rounding cut, by weight: its dual times the coefficient going out,
                       then coming in */
} active_cuts;

INLINED void value_arc(const active_cuts *r, const arc *a, double *restrict value) {
    valuation *v = r->v;
    const model *m = v->g->m;
    const double from = v->potential[a->from];
    const double to = v->potential[a->to];
    const int own = m->weight[a->head];
    const int least = a->least;
    const int most = a->most;
    if (v->residual_dual) {
        const double left = v->residual_dual[a->to] * residual_of(m, own, m->demands[a->head]);
        costs_with_residual(m, a->link, pull_on(v, a), least, most, value + least, NULL);
        for (int q = least; q <= most; q++) value[q] += left + (from * q - to * (q - own));
        v->effort += 30 + 4 * (most - least);
    } else {
        for (int q = least; q <= most; q++)
            value[q] = least_cost(m, a->link, q) + (from * q - to * (q - own));
    }
    for (int word = 0; word < r->members.words; word++) {
        const touched_cuts on = cuts_on(m, r->members, a->link, a->tail, a->head, word);
        for (uint64_t left = on.rounding; left; left &= left - 1) {
            const int bit = lowest_bit(left);
            const int entering = on.entering >> bit & 1;
            const double *earned =
                r->earned + (int64_t)(2 * (64 * word + bit) + entering) * r->width;
            for (int q = least; q <= most; q++) value[q] -= earned[q];
            v->effort += 6 + (most - least) / 4;
        }
        for (uint64_t left = on.rules; left; left &= left - 1) {
            const int number = r->number[64 * word + lowest_bit(left)];
            int first;
            const int sign = rule_coefficient(m, v->cuts[number].rule, a->link, &first);
            for (int q = MAX(least, first); sign && q <= most; q++)
                value[q] -= sign * v->cut_dual[number];
            v->effort += 10;
        }
        for (uint64_t left = on.reach; left; left &= left - 1) {
            const int number = r->number[64 * word + lowest_bit(left)];
            int first;
            int last;
            reach_range(m, &v->cuts[number], a->from, a->to, a->head, &first, &last);
            for (int q = MAX(least, first); q <= MIN(most, last); q++)
                value[q] -= v->cut_dual[number];
            v->effort += 6 + (most - least) / 8;
        }
    }
    double node_dual = v->node_dual[a->head];
    for (int q = least; q <= most; q++) node_dual = MIN(value[q], node_dual);
    v->node_dual[a->head] = node_dual;
    v->effort += 20 + 3 * (most - least);
}

INLINED void value_arcs(void *context, int64_t unused, int worker) {
    (void)unused;
    (void)worker;
    const active_cuts *r = context;
    valuation *v = r->v;
    int64_t next = 0;
    for (int i = 0; i < v->g->count; i++) {
        const arc *a = &v->g->arcs[i];
        assert(a->least <= a->most);
        v->offset[i] = next - a->least;
        next += a->most - a->least + 1;
        value_arc(r, a, v->value + v->offset[i]);
    }
}
VECTORISED(value_task, value_arcs);

/* Returns what they add to the bound, and leaves the size of their duals in v->size. */
static double list_active(active_cuts *r) {
    valuation *v = r->v;
    double cut_duals = 0;
    v->size = 0;
    for (int number = 0, at = 0; number < v->cut_count; number++) {
        const cut *c = &v->cuts[number];
        assert(v->cut_dual[number] >= 0);
        if (v->cut_dual[number] == 0) continue;
        const double least_sum = least_sum_of(v->g->m, c);
        cut_duals += v->cut_dual[number] * least_sum;
        v->size += v->cut_dual[number] * MAX(1, fabs(least_sum));
        enrol(v->g->m, r->members, c, at);
        for (int q = 0; c->modulus && q < r->width; q++) {
            r->earned[(int64_t)2 * at * r->width + q] =
                v->cut_dual[number] * rounding_coefficient(c, -q);
            r->earned[(int64_t)(2 * at + 1) * r->width + q] =
                v->cut_dual[number] * rounding_coefficient(c, q);
        }
        v->effort += 12 * r->width;
        r->number[at++] = number;
    }
    return cut_duals;
}

static double steepest(const model *m, const double *potential) {
    double most = 0;
    for (int place = 0; place < m->places; place++) most = MAX(most, fabs(potential[place]));
    return most;
}

double bound_by_cuts(valuation *v, arena *owner) {
    const model *m = v->g->m;
    assert(v->potential[m->source] == 0);
    arena memory = {.allowance = m->allowance};
    active_cuts r = {.v = v, .members.words = v->cut_count / 64 + 1, .width = m->heaviest + 1};
    r.number = TAKE(&memory, v->cut_count, int);
    r.members.bits = TAKE(&memory, membership_rows(m) * r.members.words, uint64_t);
    r.earned = TAKE(&memory, (int64_t)2 * v->cut_count * r.width, double);
    v->bound = -INFINITY;
    if (!memory.failed) {
        v->bound = v->cut_duals = list_active(&r);
        v->size = (m->nodes + 1) *
                  (v->size + 2 * steepest(m, v->potential) * m->heaviest +
                   (v->residual_dual ? 8 * steepest(m, v->residual_dual) * m->demand : 0));
        for (int node = 0; node < m->nodes; node++) v->node_dual[node] = INFINITY;
        value_task[m->run->isa](&r, 0, 0);
        for (int node = 0; node < m->nodes; node++) v->bound += v->node_dual[node];
    }
    owner->failed |= memory.failed;
    arena_clear(&memory);
    return v->bound;
}

void discount(valuation *v) {
    const model *m = v->g->m;
    assert(!v->residual_dual);
    for (int i = 0; i < v->g->count; i++) {
        arc *a = &v->g->arcs[i];
        double *value = v->value + v->offset[i];
        const double *envelope = envelope_of(m, a->link);
        /* Those relaxations count the slope themselves. */
        for (int q = a->least; q <= a->most; q++)
            if (value[q] < INFINITY)
                value[q] += envelope[q] - least_cost(m, a->link, q) + v->cut_duals / m->nodes;
        a->envelope = value;
    }
}

void undiscount(graph *g) {
    for (arc *a = g->arcs; a < g->arcs + g->count; a++) a->envelope = envelope_of(g->m, a->link);
}
