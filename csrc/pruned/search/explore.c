/* Explore a subproblem by ascent, by cuts, by branches, or by two of them in turn. */
#include "explorer.h"
#include "pruned/trees/heuristics.h"

static bool choose_split(explorer *x) {
    shortlist one = {&x->split, 0, 1};
    if (!x->split.rule && x->m->rules) {
        int32_t rounded[MAX_NODES];
        round_use(&x->g, rounded);
        x->split = question_on_breach(&x->g, rounded);
    }
    if (!x->split.rule) list_questions(&x->g, &one);
    assert(x->split.rule);
    return true;
}

/* Cuts and commodities see different things. Within a hop limit, the second build on the first. */
static bool narrow_down(explorer *x) {
    subproblem *part = x->part;
    if (!tighten(x)) return false;
    if (!part->by_cuts) return explore_by_ascent(x);
    if (!part->by_branches && !explore_by_cuts(x)) return false;
    if (part->by_branches) {
        if (!explore_by_branches(x)) return false;
        if (part->by_branches) return true;
        if (!tighten(x) || !explore_by_cuts(x)) return false;
    }
    if (x->paused || (part->by_cuts && !part->discounts.rate)) return true;
    /* Only cuts see the rules, so they go on after a subproblem in which they could not help. */
    if (x->m->rules) return part->by_cuts = explore_by_ascent(x);
    const double before = part->bound;
    const double gap = to_beat(x->m, x->best) - before;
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

verdict explore(const model *m, subproblem *part, exclusive own, tree *best) {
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
