#include "knapsack.h"

void relaxation_init(relaxation *r, graph *g, arena *owner, pool *team, int threads) {
    const model *m = g->m;
    *r = (relaxation){.g = g, .team = team};
    r->picks = TAKE(owner, m->nodes, pick);
    r->lower = TAKE(owner, g->count, double);
    r->distance = TAKE(owner, m->places, double);
    r->workspace =
        TAKE(owner, threads + 1, workspace); /* the last has no rows, and marks the end */
    for (int worker = 0; r->workspace && worker < threads; worker++) {
        workspace *b = &r->workspace[worker];
        b->stride = 2 * PADDED(m->heaviest + 1);
        b->rows = TAKE(owner, (m->nodes + 1) * b->stride, double);
        for (int i = 0; b->rows && i < (m->nodes + 1) * b->stride; i++) b->rows[i] = INFINITY;
    }
}

/* The line of this gradient that supports the envelope, and how many weights it touches. */
static int support(const arc *a, const double *envelope, double gradient, double *intercept) {
    *intercept = INFINITY;
    for (int q = a->least; q <= a->most; q++)
        *intercept = MIN(*intercept, envelope[q] - gradient * q);
    const double rounding = 1e-13 * (fabs(*intercept) + fabs(gradient) * a->most);
    int touched = 0;
    for (int q = a->least; q <= a->most; q++)
        touched += one_if(envelope[q] - gradient * q <= *intercept + rounding);
    if (gradient != 0) *intercept -= rounding;
    return touched;
}

/* The chord, or the envelope's first segment if that fits more of it. */
static void fit_line(arc *a, const double *envelope) {
    assert(envelope[a->least] < INFINITY && envelope[a->most] < INFINITY);
    a->gradient = 0;
    a->intercept = envelope[a->least];
    if (a->least == a->most) return;
    int second = a->least + 1;
    while (envelope[second] == INFINITY) second++;
    const double chord = (envelope[a->most] - envelope[a->least]) / (a->most - a->least);
    const double first = (envelope[second] - envelope[a->least]) / (second - a->least);
    a->gradient = chord;
    const int touched = support(a, envelope, chord, &a->intercept);
    double intercept;
    if (first != chord && support(a, envelope, first, &intercept) > touched) {
        a->gradient = first;
        a->intercept = intercept;
    }
}

void fit_lines(graph *g) {
    for (int a = 0; a < g->count && !stopped(g->m->run); a++)
        fit_line(&g->arcs[a], g->arcs[a].envelope);
}

/* What a unit of demand adds on the arc's line. */
static double rate_of(const model *m, const arc *a) {
    const double gradient = a->least < a->most ? a->gradient : a->intercept / MAX(1, a->least);
    return MAX(0, m->problem->slope[a->link] + gradient * m->total / m->demand);
}

void start_from_paths(const graph *g, double *v, arena *owner) {
    const model *m = g->m;
    for (const arc *a = g->arcs; a < g->arcs + g->count && g->count > 4 * m->nodes; a++)
        if (a->least < a->most && fabs(a->intercept) > 1e-9 * rate_of(m, a) * m->demand) return;
    double *distance = TAKE(owner, m->places, double);
    if (!distance) return;
    for (int place = 0; place < m->source; place++) distance[place] = INFINITY;
    for (bool fell = true; fell;) {
        fell = false;
        for (const arc *a = g->arcs; a < g->arcs + g->count; a++) {
            const double way = distance[a->from] + rate_of(m, a);
            if (way < distance[a->to]) {
                distance[a->to] = way;
                fell = true;
            }
        }
    }
    for (int i = 1; i < g->live; i++)
        FOR_NODES(k, g->below[g->order[i]])
            multipliers(m, v, g->order[i])[k] = m->demands[k] * distance[g->order[i]];
}

void collect_effort(relaxation *r) {
    for (workspace *b = r->workspace; b->rows; b++) {
        r->effort += b->effort;
        b->effort = 0;
    }
}

/* Rounding is monotone, so a computed minimum is at most the computed value of any one tree. That
 * is a sum of the tree's costs, its node duals twice, and two multipliers for each node and each
 * arc above it, in which no term passes through more than 4 (nodes + 8) additions. */
margin relaxation_margin(const relaxation *r) {
    const graph *g = r->g;
    const model *m = g->m;
    double largest = 0;
    double terms = m->magnitude;
    for (int i = 1; i < g->live; i++)
        FOR_NODES(k, g->below[g->order[i]])
            largest = MAX(largest, fabs(multipliers(m, r->v, g->order[i])[k]));
    terms += 2 * largest * m->nodes * (m->layered ? m->levels : m->nodes);
    for (int node = 0; node < m->nodes; node++) terms += 2 * fabs(node_duals(m, r->v)[node]);
    return (margin){4 * (m->nodes + 8) * DBL_EPSILON + r->discounts.rate,
                    terms + r->discounts.size};
}
