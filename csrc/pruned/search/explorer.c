#include "explorer.h"

double limit(const explorer *x, margin error) {
    const double cost = to_beat(x->m, x->best);
    return cost + error_at(error, cost);
}

bool holds_witness(const explorer *x) {
    bool held = witness_among(x->m, x->g.arcs, x->g.count, x->best);
    for (int node = 0; held && node < x->m->nodes; node++)
        if (x->m->problem->tail[x->m->witness->link[node]] >= x->m->nodes)
            held = keeps_pairs(x->part->pairs, x->m->witness->load[node], true);
    return held;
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
    const bool held = holds_witness(x);
    const bool open = graph_tighten(&x->g, limit(x, sums));
    if (held) witness_expect(x->m, open && holds_witness(x), "tightening the graph");
    if (!open || x->g.count > x->m->nodes) return open;
    /* With one arc left into each node, the subproblem is that tree. */
    tree last;
    for (int a = 0; a < x->g.count; a++) last.link[x->g.arcs[a].head] = x->g.arcs[a].link;
    offer(x->m, &last, x->best);
    return false;
}

void hand_to_commodities(explorer *x) {
    x->part->kind = BY_COMMODITIES;
    x->part->pause = 0;
    x->paused = false;
    x->split.rule = NULL;
}

typedef struct {
    primal *primal;
    void (*work)(void *context, int64_t effort);
    void *context;
    int64_t effort;
    tree found;
} slice;

static void slice_task(void *context, int64_t index, int worker) {
    (void)worker;
    slice *s = context;
    if (index) primal_run(s->primal, s->effort * 4 / 5, &s->found);
    else s->work(s->context, s->effort);
}

void beside_primal(explorer *x, const support *solution, int64_t effort,
                   void work(void *context, int64_t effort), void *context) {
    assert(x->own.primal);
    slice s = {x->own.primal, work, context, effort, *x->best};
    if (solution) primal_guide(s.primal, solution, effort);
    pool_for(x->own.team, 2, slice_task, &s);
    if (s.found.cost < x->best->cost) *x->best = s.found;
    report(x->m->run, x->best->cost, x->part->bound);
}
