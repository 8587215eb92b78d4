#include "subproblem.h"

#include "pruned/witness.h"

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

static bool choose_split(explorer *x) {
    shortlist one = {&x->split, 0, 1};
    if (!x->split.rule) list_questions(&x->g, &one);
    assert(x->split.rule);
    return true;
}

/* Cuts and commodities see different things. Within a hop limit, the second build on the first. */
static bool narrow_down(explorer *x) {
    subproblem *part = x->part;
    if (!tighten(x)) return false;
    if (!part->by_cuts) return explore_by_ascent(x);
    if (!explore_by_cuts(x)) return false;
    if (x->paused || (part->by_cuts && !part->discounts.rate)) return true;
    const double before = part->bound, gap = to_beat(x->m, x->best) - before;
    const question by_cuts = x->split;
    x->split.rule = NULL;
    part->pause = 0;
    if (!explore_by_ascent(x)) return false;
    /* The splits go on with whichever has the clearly higher bound, and otherwise with the cuts. */
    part->by_cuts &= part->bound - before < 0.05 * gap;
    if (!part->by_cuts) return true;
    undiscount(&x->g);
    part->discounts = (margin){0, 0};
    arena_release(&part->memory, part->v);
    part->v = NULL;
    x->split = by_cuts;
    return true;
}

verdict explore(const model *m, subproblem *part, privileges own, tree *best) {
    explorer x = {.m = m, .part = part, .own = own, .best = best, .memory.allowance = m->allowance};
    graph_init(&x.g, m, &x.memory, part->arcs, part->count);
    const bool open = !x.memory.failed && narrow_down(&x) && (x.paused || choose_split(&x));
    verdict result = {.end = x.paused ? PAUSED : SPLIT, .split = x.split, .effort = x.effort};
    if (!open) result.end = CLOSED;
    else if (part->program) round_use(&x.g, result.rounded);
    part->count = x.g.count;
    if (stopped(m->run)) result.end = INTERRUPTED;
    if (x.memory.failed || part->memory.failed) result.end = OUT_OF_MEMORY;
    arena_clear(&x.memory);
    return result;
}
