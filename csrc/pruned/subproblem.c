#include "subproblem.h"

#include <string.h>

#include "local.h"
#include "sparse.h"
#include "tune.h"
#include <time.h>
static double now(void){struct timespec t; timespec_get(&t,TIME_UTC); static double s; double x=(double)t.tv_sec+1e-9*(double)t.tv_nsec; if(!s)s=x; return x-s;}

typedef struct {
    const model *m;
    subproblem *part;
    tree *best;
    arena memory;
    graph g;
    relaxation r;
    volume s;
    int64_t bounding, searching; /* the effort spent on the bound, and in the sparse program */
    double failed_gap;           /* at which the sparse program last gave up */
    int64_t failed_effort;
} explorer;

/* The highest computed bound that a better tree can have. */
static double limit(const explorer *x) {
    const double cost = to_beat(x->m, x->best);
    return cost + rounding_margin(&x->r, cost);
}

/* Take in a computed bound. Returns whether the subproblem is still open. */
static bool raise_bound(explorer *x, double bound) {
    if (bound > limit(x)) return false;
    if (bound > -INFINITY)
        x->part->bound = MAX(x->part->bound, bound - rounding_margin(&x->r, bound));
    if (x->part->depth == 0) report(x->m->run, x->best->cost, x->part->bound);
    return x->part->bound <= to_beat(x->m, x->best);
}

/* Bring the graph, the multipliers and the bound in line with the arcs. */
static bool settle(explorer *x) {
    if (!graph_tighten(&x->g, limit(x))) return false;
    if (x->r.by_flow) flow_prepare(&x->r, &x->memory);
    if (x->memory.failed) return false;
    volume_settle(&x->s);
    return raise_bound(x, x->s.bound);
}

static void eliminate(explorer *x) {
    const double gap = limit(x) - x->s.bound;
    if (x->r.by_flow) eliminate_by_flow(&x->r, x->s.bound, gap);
    else eliminate_by_node(&x->r, gap);
}

static bool run_sparse(explorer *x, int64_t effort, bool beam) {
    const int budget = x->m->problem->state_budget;
    const int64_t before = x->r.effort;
    const double fit = beam ? sqrt((double)effort / x->g.count / T(BEAM,1)) : (double)effort / T(STATES,2000);
    const sparse_plan plan = {x->s.bound, limit(x), (int)MAX(1, MIN(budget, fit)), beam, beam ? 4 * effort : effort};
    const double t0=now();
    const double bound = sparse_solve(&x->r, plan, x->best);
    x->searching += x->r.effort - before;
    if (T(LOG,0)>1 || (T(LOG,0) && !x->part->depth)) fprintf(stderr,"   dp beam=%d states %d -> %.1f best %.1f effort %.3f/%.3f time %.3f\n",beam,plan.states,bound,x->best->cost,(double)(x->r.effort-before)*1e-9,(double)effort*1e-9,now()-t0);
    return raise_bound(x, bound);
}

static bool can_go_by_flow(const explorer *x) {
    return !x->r.by_flow && x->m->layered && x->m->total && flow_effort(&x->g) < T(FLOWMAX,2e7);
}

/* Returns whether the subproblem is still open. */
static bool narrow_down(explorer *x) {
    const model *m = x->m;
    const bool root = x->part->depth == 0;
    if (!settle(x)) return false;
    volume_restart(&x->s, root ? T(STRIDE,0.5) : T(STRIDE1,0.2));
    for (int round = 0, stalls = 0; !stopped(m->run); round++) {
        const double before = x->s.bound;
        const int64_t start = x->r.effort;
        const int arcs = x->g.count;
        const int steps = root && !round ? 20 : (int)(root ? T(STEPS,100) : T(STEPS1,50));
        volume_climb(&x->s, steps, MIN(x->best->cost, m->ceiling + m->spread), limit(x));
        if (!raise_bound(x, x->s.bound)) return false;
        x->bounding += x->r.effort - start;
        eliminate(x);
        const double known = x->best->cost;
        improve(&x->g, (int64_t)((double)(x->r.effort - start) * (root ? T(LS,0.1) : T(LS1,0.03))), &x->part->random, x->best);
        if (!raise_bound(x, x->s.bound)) return false;

        const double gap = limit(x) - x->s.bound, gain = x->s.bound - before;
        const double spare = T(DPSHARE,0.5) * (double)x->bounding - (double)x->searching;
        const bool slow = !(gain > (root ? T(SLOW,0.02) : T(SLOW1,0.08)) * MIN(gap, fabs(x->s.bound - m->base) + m->spread) + rounding_margin(&x->r, x->s.bound)) && x->best->cost == known && x->g.count > 0.9 * arcs;
        stalls = slow ? stalls + 1 : 0;
        if (T(LOG,0)>1 || (T(LOG,0) && root)) fprintf(stderr,"%.3f d%d r%d flow=%d arcs %d L %.2f U %.1f stride %.4f norm %.3f effort %.3f\n",now(),x->part->depth,round,x->r.by_flow,x->g.count,x->s.bound,x->best->cost,x->s.stride,x->s.norm,(double)x->r.effort*1e-9);
        if (gain < T(SLOWMIX,0.1) * gap) x->s.mixing = MAX(T(MIXMIN,0.02), x->s.mixing / 2);
        const bool last = stalls >= (root ? T(STALLS,3) : T(STALLS1,1));
        if (last || spare > 0.25 * T(DPSHARE,0.5) * (double)x->bounding) {
            const int64_t effort = (int64_t)MAX(spare, last && root ? T(DPMIN,1e7) : 3e5);
            if (!run_sparse(x, effort, false)) return false;
            if (root && gain < 0.5 * gap && !run_sparse(x, effort / 2, true)) return false;
        }
        const bool switching = (last || (root && stalls)) && can_go_by_flow(x);
        x->r.by_flow |= switching;
        if (!settle(x)) return false;
        if (switching) {
            volume_restart(&x->s, T(STRIDE2,0.1));
            stalls = 0;
        } else if (last) {
            break;
        }
    }
    return true;
}

verdict explore(const model *m, subproblem *part, pool *team, tree *best) {
    explorer x = {.m = m, .part = part, .best = best, .memory = {.allowance = m->allowance}};
    graph_init(&x.g, m, &x.memory, part->arcs, part->count);
    relaxation_init(&x.r, &x.g, &x.memory, team, team ? m->run->threads : 1);
    volume_init(&x.s, &x.r, &x.memory, part->v);
    x.r.by_flow = part->by_flow;
    x.r.v = part->v;
    verdict result = {.end = CLOSED};
    if (!x.memory.failed && narrow_down(&x)) {
        result.end = SPLIT;
        if (!list_questions(&x.s, &result.split, 1)) {
            tree last;
            for (int a = 0; a < x.g.count; a++) last.link[x.g.arcs[a].head] = x.g.arcs[a].link;
            offer(m, &last, best);
            result.end = CLOSED;
        }
        if (x.s.centre != part->v) memcpy(part->v, x.s.centre, (size_t)dimension(m) * sizeof(double));
        part->by_flow = x.r.by_flow;
    }
    part->count = x.g.count;
    if (stopped(m->run)) result.end = INTERRUPTED;
    if (x.memory.failed) result.end = OUT_OF_MEMORY;
    result.effort = x.r.effort;
    arena_clear(&x.memory);
    return result;
}
