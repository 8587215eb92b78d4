/* Explore a subproblem by commodities, by cuts, by branches, or by two of them in turn. */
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

static bool is_for_cuts(const explorer *x) { return x->part->kind == BY_CUTS; }
static bool is_for_branches(const explorer *x) { return x->part->kind == BY_BRANCHES; }
static bool is_for_commodities(const explorer *x) { return x->part->kind == BY_COMMODITIES; }

/* Within a hop limit, the cuts on the whole problem leave discounts for the commodities. */
static bool has_discounts(const explorer *x) {
    return is_for_cuts(x) && !x->paused && x->part->discounts.rate;
}

/* If the branches are too many, the cuts take the subproblem back. */
static bool branches_or_cuts(explorer *x) {
    if (!explore_by_branches(x)) return false;
    return is_for_branches(x) || (tighten(x) && explore_by_cuts(x));
}

/* Only cuts see the rules, so they go on after a subproblem in which they could not help. */
static bool commodities_for_now(explorer *x) {
    const bool open = explore_by_commodities(x);
    if (x->m->rules && may_cut(x->m)) x->part->kind = BY_CUTS;
    return open;
}

/* The splits go on with whichever has the clearly higher bound, and otherwise with the cuts. */
static bool commodities_if_better(explorer *x) {
    subproblem *part = x->part;
    const double before = part->bound;
    const double gap = to_beat(x->m, x->best) - before;
    const question by_cuts = x->split;
    hand_to_commodities(x);
    if (!explore_by_commodities(x)) return false;
    if (!(part->bound - before < CLEAR_LEAD * gap)) return true;
    part->kind = BY_CUTS;
    undiscount(&x->g);
    part->discounts = (margin){0, 0};
    arena_release(&part->memory, part->v);
    part->v = NULL;
    x->split = by_cuts;
    return true;
}

/* Each step that is due runs in turn. One may hand the subproblem on to a later one. */
static const struct step {
    bool (*is_due)(const explorer *x);
    bool (*run)(explorer *x);
} STEPS[] = {
    {is_for_cuts, explore_by_cuts},
    {is_for_branches, branches_or_cuts},
    {is_for_commodities, commodities_for_now},
    {has_discounts, commodities_if_better},
};

static bool narrow_down(explorer *x) {
    bool open = tighten(x);
    for (size_t i = 0; open && i < sizeof STEPS / sizeof *STEPS; i++)
        if (STEPS[i].is_due(x)) open = STEPS[i].run(x);
    return open;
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
