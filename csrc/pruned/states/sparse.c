#include "forests.h"
#include "pruned/witness.h"

typedef struct {
    sparse dp;
    const int *places;
} stage;

static void grow_task(void *context, int64_t index, int worker) {
    (void)worker;
    const stage *work = context;
    if (work->dp.of[work->places[index]].stale) grow_forests(&work->dp, work->places[index]);
}

/* Whether two lists hold the same sets at the same costs. */
static bool same_states(states *a, const states *b, arena *memory) {
    if (a->count != b->count) return false;
    if (!a->count) return true;
    if (!states_index(a, memory)) return false;
    for (const state *s = b->at; s < b->at + b->count; s++) {
        const int32_t slot = *states_slot(a, s->nodes);
        if (!slot || a->at[slot - 1].cost != s->cost) return false;
    }
    return true;
}

/* Grow the stale places of one level. Returns whether any list changed. */
static bool grow_level(stage *work, relaxation *r, int level, double *dropped) {
    const graph *g = r->g;
    const int count = g->first_level[level + 2] - g->first_level[level + 1];
    work->places = g->order + g->first_level[level + 1];
    pool_for(r->team, count, grow_task, work);
    bool changed = false, differs[MAX_NODES] = {false};
    for (int i = 0; i < count; i++) {
        workshop *shop = &work->dp.of[work->places[i]];
        if (!shop->stale) continue;
        shop->stale = false;
        differs[i] = !g->m->layered && !same_states(&shop->done, &shop->next, &shop->memory);
        changed |= differs[i];
        states_free(&shop->done, &shop->memory);
        shop->done = shop->next;
        *dropped = MIN(*dropped, shop->dropped);
    }
    for (int i = 0; i < count; i++)
        if (differs[i])
            FOR_ARCS_INTO(a, g, work->places[i]) work->dp.of[g->arcs[a].from].stale = true;
    if (*work->dp.effort_left < 0) *dropped = -INFINITY;
    return changed;
}

static void read_tree(const sparse *dp, int place, int32_t made, tree *out) {
    while (made >= 0) {
        const origin step = dp->of[place].history[made];
        const arc *a = &dp->r->g->arcs[step.arc];
        assert(a->from == place && step.earlier < made);
        out->link[a->head] = a->link;
        read_tree(dp, a->to, step.below, out);
        made = step.earlier;
    }
}

/* Each of the witness's places must have kept the set below it. */
static void watch(const sparse *dp) {
    const model *m = dp->r->g->m;
    for (int node = 0; node <= m->nodes; node++) {
        const bool source = node == m->nodes;
        const states *list = &dp->of[source ? m->source : m->witness->place[node]].done;
        const set below = source ? m->everyone : set_minus(m->witness->load[node], set_of(node));
        bool kept = false;
        for (int i = 0; i < list->count; i++) kept |= set_equal(list->at[i].nodes, below);
        witness_expect(m, kept, "the bound on a state");
    }
}

static double solve(stage *work, relaxation *r, tree *best, tree *offender) {
    const model *m = r->g->m;
    double dropped = INFINITY;
    for (int level = m->levels; level >= -1 && dropped > -INFINITY; level--) {
        /* Places in cycles gain a hop in each round, until that changes nothing. */
        const int rounds = !m->layered && level == 0 ? m->nodes : 1;
        for (int round = 0; round < rounds && dropped > -INFINITY; round++)
            if (!grow_level(work, r, level, &dropped)) break;
    }
    if (work->dp.plan.watched && dropped == INFINITY) watch(&work->dp);
    const states *whole = &work->dp.of[m->source].done;
    for (int i = 0; dropped > -INFINITY && i < whole->count; i++)
        if (set_equal(whole->at[i].nodes, m->everyone)) {
            tree found = {.cost = INFINITY};
            read_tree(&work->dp, m->source, whole->at[i].origin, &found);
            offer(m, &found, best);
            if (found.cost > to_beat(m, best) || !(m->rules || m->problem->price_sized)) continue;
            *offender = found;
            dropped = MIN(dropped, found.cost - m->problem->tolerance * found.size);
        }
    return stopped(m->run) ? -INFINITY : dropped;
}

double sparse_solve(relaxation *r, sparse_plan plan, tree *best, tree *offender) {
    const model *m = r->g->m;
    arena memory = {.allowance = m->allowance};
    _Atomic int64_t effort_left = plan.effort;
    stage work = {.dp = {.r = r,
                         .plan = plan,
                         .effort_left = &effort_left,
                         .of = TAKE(&memory, m->places, workshop)}};
    list_suppliers(&work.dp.suppliers, r, &memory);
    double bound = -INFINITY;
    if (!memory.failed) {
        for (int place = 0; place < m->places; place++)
            work.dp.of[place] =
                (workshop){.memory.allowance = m->allowance, .dropped = INFINITY, .stale = true};
        bound = solve(&work, r, best, offender);
        for (int place = 0; place < m->places; place++) arena_clear(&work.dp.of[place].memory);
    }
    arena_clear(&memory);
    /* How far a failed run got depends on the threads' timing, so it is charged in full. */
    r->effort += plan.effort - (bound > -INFINITY ? effort_left : 0);
    return bound;
}
