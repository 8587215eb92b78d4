/* Explore a subproblem with the relaxations by commodity, and the sparse recurrence. */
#include <string.h>

#include "pruned/bounds/volume.h"
#include "pruned/paths.h"
#include "pruned/states/sparse.h"
#include "pruned/trees/heuristics.h"
#include "explorer.h"

/* How hard a subproblem is worked on. These settings affect only speed. */
typedef struct {
    int steps;        /* of the volume algorithm, in a round */
    double stride;    /* its first */
    double slow;      /* a round is slow if it closes less of the gap than this */
    int patience;     /* slow rounds in a row before a split */
    double searching; /* the local search's effort, relative to the bound's */
    double last_try;  /* the least effort of the sparse program before a split */
} policy;

static const policy WHOLE = {100, 0.5, 0.03, 3, 0.1, 1e7}, PART = {30, 0.04, 0.08, 1, 0.03, 3e5};

typedef struct {
    explorer *x;
    relaxation r;
    volume s;
    bool fresh;                  /* it starts from no multipliers */
    bool finished;               /* by the sparse recurrence */
    int64_t bounding, searching; /* the effort spent on the bound, and in the sparse program */
} relaxer;

static double ceiling(const relaxer *a) { return limit(a->x, relaxation_margin(&a->r)); }

static bool take_bound(relaxer *a) {
    return raise_bound(a->x, a->s.bound, relaxation_margin(&a->r), a->r.rule->name);
}

/* Bring the multipliers and the bound in line with a tightened graph. */
static bool settle(relaxer *a, bool first) {
    fit_lines(&a->x->g);
    if (first && a->x->m->total) start_from_paths(&a->x->g, a->s.centre, &a->x->memory);
    if (a->r.rule->prepare) a->r.rule->prepare(&a->r, &a->x->memory);
    if (a->x->memory.failed || stopped(a->x->m->run)) return false;
    volume_settle(&a->s);
    return take_bound(a);
}

static void eliminate(relaxer *a) {
    const bool held = holds_witness(a->x);
    a->r.rule->eliminate(&a->r, a->s.bound, ceiling(a) - a->s.bound);
    if (held) witness_expect(a->x->m, holds_witness(a->x), a->r.rule->elimination);
}

static bool run_sparse(relaxer *a, double effort, bool beam) {
    explorer *x = a->x;
    if (!is_on(x->m->run, beam ? BEAM : SPARSE_RECURRENCE)) return true;
    const int64_t before = a->r.effort;
    const double old_cost = x->best->cost;
    /* A beam must get through every arc, at a cost of up to the square of its width each. */
    const double states = beam ? sqrt(effort / 4 / x->g.count) : effort / EFFORT_A_STATE;
    const sparse_plan plan = {.bound = a->s.bound,
                              .limit = ceiling(a),
                              .beam = beam,
                              .states = (int)MAX(1, MIN(x->m->problem->state_budget, states)),
                              .effort = (int64_t)effort,
                              .watched = holds_witness(x)};
    tree offender = {.cost = INFINITY};
    const double bound = sparse_solve(&a->r, plan, x->best, &offender);
    if (offender.cost < INFINITY && x->m->rules)
        x->split = question_on_breach(&x->g, offender.link);
    if (offender.cost < INFINITY && x->m->problem->price_sized && !x->split.rule)
        x->split = question_on_path(&x->g, offender.link);
    a->searching += a->r.effort - before;
    const bool open = raise_bound(x, bound, relaxation_margin(&a->r), "the sparse recurrence");
    if (beam) tally_if(x->m->run, BEAM, a->r.effort - before, x->best->cost < old_cost);
    else tally_if(x->m->run, SPARSE_RECURRENCE, a->r.effort - before, !open);
    a->finished = !open;
    return open;
}

/* Try the sparse program if it has effort to spend and some hope, or if a split is next. */
static bool try_to_finish(relaxer *a, const policy *p, int slow_rounds) {
    const explorer *x = a->x;
    const double earned = SPARSE_SHARE * (double)a->bounding;
    const double spare = earned - (double)a->searching;
    const bool last = slow_rounds >= p->patience;
    const bool hopeful =
        slow_rounds || ceiling(a) - a->s.bound < 0.3 * x->m->spread || x->g.count < 8 * x->m->nodes;
    if (!last && !(hopeful && spare > earned / 4)) return true;
    const double effort = MAX(spare, last ? p->last_try + x->part->grant : PART.last_try);
    if (!run_sparse(a, effort, false)) return false;
    return x->split.rule || p != &WHOLE || !slow_rounds || run_sparse(a, 2 * effort, true);
}

/* The relaxation by flow takes over when the one by node stalls, or is hardly cheaper. */
static bool should_go_by_flow(const relaxer *a, bool stalled, int64_t step_effort) {
    const model *m = a->x->m;
    if (a->r.rule == &BY_FLOW || !m->layered || !m->total || !is_on(m->run, BOUND_BY_FLOW))
        return false;
    const int64_t effort = flow_effort(&a->x->g);
    return (double)effort < MOST_FLOW_EFFORT && (stalled || effort < FLOW_WORTH * step_effort);
}

/* Raise the bound, drop arcs and improve the tree in turn, for as long as that pays. */
static bool narrow_down(relaxer *a, const policy *p) {
    explorer *x = a->x;
    const model *m = x->m;
    if (!settle(a, a->fresh)) return false;
    if (a->fresh) improve(&x->g, NULL, 0, &x->part->random, x->best);
    if (!take_bound(a)) return false;
    volume_restart(&a->s, a->fresh ? p->stride : PART.stride);
    for (int slow_rounds = 0; slow_rounds < p->patience && !x->paused && !stopped(m->run);) {
        const double old_bound = a->s.bound;
        const double old_cost = x->best->cost;
        const int old_arcs = x->g.count;
        /* The first round is short, since the steps need a good tree to aim at. */
        const bool first = a->fresh && !a->bounding;
        const int steps = first ? p->steps / 5 : p->steps;
        const int64_t old_effort = a->r.effort;
        volume_climb(&a->s, steps, MIN(old_cost, m->ceiling + m->spread), ceiling(a));
        const int64_t effort = a->r.effort - old_effort;
        a->bounding += effort;
        if (!take_bound(a)) return false;
        eliminate(a);
        improve(&x->g, x->own.team, (int64_t)(p->searching * (double)effort), &x->part->random,
                x->best);
        if (!take_bound(a)) return false;

        const double gap = MIN(ceiling(a) - a->s.bound, fabs(a->s.bound - m->base) + m->spread);
        const double error = error_at(relaxation_margin(&a->r), a->s.bound);
        const bool gained = a->s.bound - old_bound > p->slow * gap + error;
        slow_rounds = gained || old_cost - x->best->cost > 0.02 * gap ? 0 : slow_rounds + 1;
        if (!try_to_finish(a, p, slow_rounds)) return false;
        if (x->split.rule) break;

        const bool by_flow = should_go_by_flow(a, slow_rounds, effort / steps);
        if (by_flow) a->r.rule = &BY_FLOW;
        /* At zero multipliers all loads tie, and the ascent can stay stuck on that kink. */
        if (first && !gained) volume_leave(&a->s);
        if (!tighten(x) || !settle(a, false)) return false;
        if (by_flow) {
            volume_try_zero(&a->s); /* what suits the bound by node can be far off for this one */
            volume_restart(&a->s, MAX(a->s.stride, 0.1));
        }
        if (by_flow || x->g.count < 0.7 * old_arcs) slow_rounds = 0;
        x->paused = x->part->pause && a->r.effort > x->part->pause;
    }
    return true;
}

bool explore_by_commodities(explorer *x) {
    const model *m = x->m;
    subproblem *part = x->part;
    const bool fresh = !part->v;
    if (fresh) part->v = TAKE(&part->memory, dimension(m), double);
    if (!part->v) return false;
    relaxer a = {.x = x, .fresh = fresh};
    relaxation_init(&a.r, &x->g, &x->memory, x->own.team, x->own.team ? m->run->threads : 1);
    volume_init(&a.s, &a.r, &x->memory, part->v);
    a.r.rule = fresh ? &BY_NODE : part->rule;
    a.r.v = part->v;
    a.r.discounts = part->discounts;
    const bool open = !x->memory.failed && narrow_down(&a, fresh || !part->depth ? &WHOLE : &PART);
    if (a.s.centre != part->v && open)
        memcpy(part->v, a.s.centre, (size_t)dimension(m) * sizeof(double));
    part->rule = a.r.rule;
    x->effort += a.r.effort;
    const technique last = a.r.rule == &BY_FLOW ? BOUND_BY_FLOW : BOUND_BY_NODE;
    tally_if(m->run, last, a.r.effort - a.searching, !open && !a.finished);
    return open;
}
