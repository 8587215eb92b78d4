#include "explorer.h"

double limit(const explorer *x, margin error) {
    const double cost = to_beat(x->m, x->best);
    return cost + error_at(error, cost);
}

bool holds_witness(const explorer *x) {
    return witness_among(x->m, x->g.arcs, x->g.count, x->best);
}

bool raise_bound(explorer *x, double bound, margin error, const char *rule) {
    assert(!isnan(bound));
    if (holds_witness(x)) {
        const double cost = x->m->witness->cost;
        witness_expect(x->m, bound <= cost + error_at(error, cost), rule);
    }
    if (bound == INFINITY || bound > limit(x, error)) return false;
    if (bound > -INFINITY) x->part->bound = MAX(x->part->bound, bound - error_at(error, bound));
    if (x->part->depth == 0) report(x->m->run, x->best->cost, x->part->bound);
    return x->part->bound <= to_beat(x->m, x->best) && !stopped(x->m->run) && !x->memory.failed;
}

bool tighten(explorer *x) {
    const margin sums = {4 * (x->m->nodes + 8) * DBL_EPSILON, x->m->magnitude};
    const bool held = holds_witness(x), open = graph_tighten(&x->g, limit(x, sums));
    if (held) witness_expect(x->m, open && holds_witness(x), "tightening the graph");
    if (!open || x->g.count > x->m->nodes) return open;
    /* With one arc left into each node, the subproblem is that tree. */
    tree last;
    for (int a = 0; a < x->g.count; a++) last.link[x->g.arcs[a].head] = x->g.arcs[a].link;
    offer(x->m, &last, x->best);
    return false;
}
