/* Explore a subproblem with the bound by cuts, whose multipliers come from a linear program. */
#include "pruned/trees/heuristics.h"
#include "explorer.h"

typedef struct {
    explorer *x;
    program p;
    /* CONFUSED: the program cannot help, as its numbers fail or its solution is a tree already. */
    enum { GOING, STALLED, ENDED, CONFUSED } state;
    double trimmed;                  /* the gap at the last elimination */
    double history[CUT_MEMORY][2];   /* the program's optimum, and the bound, in the last rounds */
    int rounds, slow_rounds, sliced; /* the last is the rounds before this slice */
    int64_t last;                    /* the effort of a round in the last slice */
} cutter;

static margin error_of(const cutter *c) { return cuts_margin(&c->p.v); }

/* Solve the program and take in columns, until no more than `few` are missing. */
static bool converge(cutter *c, int few) {
    explorer *x = c->x;
    for (int idle = 0;;) {
        const simplex_end end = program_solve(&c->p, to_beat(x->m, x->best), PIVOTS_A_PRICING);
        if (x->memory.failed || stopped(x->m->run)) break;
        const double bound = bound_by_cuts(&c->p.v, &x->memory);
        if (!raise_bound(x, bound, error_of(c), "the bound by cuts")) break;
        const int added = program_add_columns(&c->p);
        x->paused = x->part->pause && program_effort(&c->p) > x->part->pause;
        if (x->paused || (end == OPTIMAL && added <= few)) return true;
        if (++idle == MOST_PRICINGS || (!added && end != UNFINISHED)) {
            c->state = CONFUSED;
            return false;
        }
    }
    c->state = ENDED;
    return false;
}

static bool eliminate(cutter *c, double share) {
    explorer *x = c->x;
    const double gap = limit(x, error_of(c)) - c->p.v.bound;
    if (gap >= share * c->trimmed) return true;
    c->trimmed = gap;
    const bool held = holds_witness(x);
    eliminate_by_cuts(&c->p.v, &x->memory, gap);
    if (held) witness_expect(x->m, holds_witness(x), "elimination by cuts");
    x->effort += 100 * x->g.count;
    if (x->memory.failed || !tighten(x)) {
        c->state = ENDED;
        return false;
    }
    program_follow(&c->p);
    return true;
}

/* One round of columns, elimination and cuts. */
static void advance(cutter *c) {
    explorer *x = c->x;
    const model *m = x->m;
    const bool whole = !x->part->depth;
    if (!converge(c, m->nodes / 4) || !eliminate(c, TRIMMING) || x->paused) return;
    const double optimum = program_objective(&c->p, &c->p.lp);
    const double gap = MIN(to_beat(m, x->best) - optimum, fabs(optimum - m->base) + m->spread);
    const int span = whole ? CUT_MEMORY : 1;
    const double *then = c->history[(c->rounds + CUT_MEMORY - span) % CUT_MEMORY];
    const double gain = MAX(optimum - then[0], x->part->bound - then[1]);
    const bool slow = c->rounds >= span && gain < gap * SLOW_CUTS;
    c->history[c->rounds % CUT_MEMORY][0] = optimum;
    c->history[c->rounds++ % CUT_MEMORY][1] = x->part->bound;
    /* A solution that breaks a rule may leave no doubt to split on, so those rows get more rounds.
     */
    if (slow) c->slow_rounds++;
    const bool cutting = c->slow_rounds <= (m->rules ? RULE_ROUNDS : 0);
    if (!cutting || !program_add_cuts(&c->p, MAX(8, m->nodes * 7 / 10), c->slow_rounds))
        c->state = STALLED;
}

/* Whether whole branches should take over as the columns. They must be small and have weight at
 * each node. The cuts first run for as long as some dozens of pricings would take, since most
 * problems end by then, and the rest lose many arcs. */
static bool suits_branches(const cutter *c) {
    const graph *g = &c->x->g;
    const model *m = g->m;
    if (c->x->part->depth || c->x->part->beam || !c->rounds || m->problem->branches < 0)
        return false;
    /* Of the branches on one set of nodes, it keeps the one that is cheapest before any is sized.
     */
    if (!is_on(m->run, BOUND_BY_BRANCHES) || m->problem->price_sized) return false;
    for (int node = 0; node < m->nodes; node++)
        if (!m->weight[node]) return false;
    double branches = 0;
    double pricing = 0;
    for (const arc *a = g->arcs; a < g->arcs + g->count; a++)
        branches += a->from == m->source && level_at(m, a->to) < m->levels ? a->use : 0;
    for (int at = 1; at < g->live; at++)
        pricing += (double)g->room[g->order[at]] * g->room[g->order[at]];
    const bool due =
        c->state == STALLED || (double)program_effort(&c->p) > CUTS_FIRST + 15 * pricing;
    return m->problem->branches || (due && branches > 2.5 && m->nodes < LARGEST_BRANCH * branches);
}

static void advance_by(void *context, int64_t effort) {
    cutter *c = context;
    const int64_t end = program_effort(&c->p) + effort;
    while (c->state == GOING && !c->x->paused && program_effort(&c->p) < end && !suits_branches(c))
        advance(c);
}

/* The first slice is as long as a large problem needs for a fair tree. */
static void advance_beside_primal(cutter *c) {
    const int64_t nodes = c->x->m->nodes;
    const int64_t start = program_effort(&c->p);
    const int64_t first = nodes > LARGE ? 8 * graph_columns(&c->x->g) : 0;
    const support solution = program_support(&c->p);
    beside_primal(c->x, &solution, c->rounds ? MAX(c->last, start / 3) : 2000 * nodes + first,
                  advance_by, c);
    c->last = (program_effort(&c->p) - start) / MAX(1, c->rounds - c->sliced);
    c->sliced = c->rounds;
}

/* Hand the relaxations by commodity a part of the rounding cuts' cut duals. With all of them, or
 * with the reach cuts that the commodities imply, the ascent would start on a kink and stay there.
 */
static void prepare_ascent(cutter *c) {
    explorer *x = c->x;
    valuation *v = &c->p.v;
    for (int i = 0; i < v->cut_count; i++)
        v->cut_dual[i] *= v->cuts[i].modulus ? DUALS_FOR_ASCENT : 0;
    for (int place = 0; place < x->m->places; place++) v->potential[place] *= DUALS_FOR_ASCENT;
    v->residual_dual = NULL; /* they see the true demands themselves */
    double *lasting = TAKE(x->own.lasting, graph_columns(&x->g), double);
    if (!lasting) return;
    v->value = lasting;
    if (bound_by_cuts(v, &x->memory) == -INFINITY) return;
    discount(v);
    x->part->discounts = cuts_margin(v);
}

static bool save(cutter *c) {
    subproblem *part = c->x->part;
    arena_release(&part->memory, part->program);
    part->program = program_save(&c->p, &part->memory);
    return part->program != NULL;
}

static bool narrow_down(cutter *c) {
    explorer *x = c->x;
    subproblem *part = x->part;
    while (c->state == GOING && !x->paused && !suits_branches(c)) {
        if (part->depth) advance(c);
        else advance_beside_primal(c);
    }
    if (c->state == ENDED || c->state == CONFUSED) return false;
    if (!x->paused && suits_branches(c)) {
        part->kind = BY_BRANCHES;
        return converge(c, x->m->nodes) && eliminate(c, INFINITY) && save(c);
    }
    if (!converge(c, 0)) return false;
    improve(&x->g, NULL, 0, &part->random, x->best);
    if (!raise_bound(x, c->p.v.bound, error_of(c), "the bound by cuts")) return false;
    if (!eliminate(c, INFINITY) || !converge(c, 0)) return false;
    if (!x->paused && !strongest_question(&c->p, to_beat(x->m, x->best), part->depth, &x->split))
        c->state = CONFUSED;
    if (!save(c)) return false;
    if (!part->depth && !x->paused && x->m->layered && !x->m->rules) prepare_ascent(c);
    return !x->memory.failed;
}

bool explore_by_cuts(explorer *x) {
    subproblem *part = x->part;
    if (!part->program) {
        improve(&x->g, NULL, 0, &part->random, x->best);
        if (!tighten(x)) return false;
    }
    cutter c = {.x = x, .trimmed = DBL_MAX};
    program_init(&c.p, &x->g, &x->memory, part->program, x->best);
    c.p.random = part->random;
    const bool open = !x->memory.failed && narrow_down(&c);
    x->effort += program_effort(&c.p);
    tally_if(x->m->run, BOUND_BY_CUTS, program_effort(&c.p), !open && c.state != CONFUSED);
    if (c.state != CONFUSED) return open;
    hand_to_commodities(x);
    return !x->memory.failed;
}
