/* The pruned method: best-first search over subproblems.
 *
 * Subproblems are explored in rounds of a fixed size, each from the best tree known before the
 * round, and all effort is counted rather than timed. So the result is the same on any number of
 * threads. */
#include <string.h>

#include "subproblem.h"
#include "pruned/witness.h"

typedef struct {
    model m;
    arena memory, lasting;
    pool *team;
    tree best;
    subproblem **open; /* by falling bound */
    int count, capacity;
    subproblem *whole;              /* as it was before the first split */
    subproblem *trial;              /* the same, to see whether cuts pay */
    int64_t effort, retried, tried; /* in all, and up to the last retry and trial */
    double gap;                     /* when a retry was last due */
    primal primal;
    int64_t primal_effort; /* its effort in the next round */
    /* The round in progress. */
    int size;
    subproblem **round;
    tree found[ROUND + 1];
    verdict verdicts[ROUND];
} search;

static void discard(search *s, subproblem *part) {
    if (part) arena_clear(&part->memory);
    arena_release(&s->memory, part);
}

static void *duplicate(arena *owner, const void *block, size_t bytes) {
    void *copy = block ? arena_take(owner, bytes, 1) : NULL;
    return copy ? memcpy(copy, block, bytes) : NULL;
}

/* Whether twice this weight costs more than two such loads. */
static bool is_steep(const model *m, int link, int weight) {
    return weight && 2 * weight <= m->heaviest &&
           least_cost(m, link, 2 * weight) > 2.1 * fabs(least_cost(m, link, weight));
}

/* Whether most arcs from the source have a full load of less than two fifths of all the weight.
 * Where costs are smooth, rounding has nothing to work on. Convex ones also keep loads small, and
 * without levels the bound by flow cannot see that. */
static bool has_steps(const model *m) {
    int balance = 0;
    for (int node = 0; node < m->nodes; node++) {
        const int link = link_from(m, m->nodes, node);
        int weight = m->weight[node];
        while (link >= 0 && !is_full(m, link, weight) && (m->layered || !is_steep(m, link, weight)))
            weight++;
        if (link >= 0) balance += 5 * weight < 2 * m->total ? 1 : -1;
    }
    return balance > 0;
}

/* Cuts suit rules and tight capacities. Steps in the costs earn them a trial later on. */
static void choose_first_bound(const model *m, subproblem *whole) {
    if (!may_cut(m)) return;
    if (m->problem->cuts > 0 || m->rules || 2 * m->heaviest < m->total) whole->kind = BY_CUTS;
    else if (has_steps(m)) whole->pause = FIRST_TRIAL;
}

/* A copy of `like`, or the whole problem. NULL if memory fails. */
static subproblem *create(search *s, const subproblem *like) {
    const model *m = &s->m;
    subproblem *part = TAKE(&s->memory, 1, subproblem);
    if (!part) return NULL;
    *part = like ? *like : (subproblem){.bound = -INFINITY, .kind = BY_COMMODITIES};
    arena *own = &part->memory;
    *own = (arena){.allowance = m->allowance};
    if (like) {
        part->arcs = duplicate(own, like->arcs, (size_t)like->count * sizeof(arc));
        part->v = duplicate(own, like->v, (size_t)dimension(m) * sizeof(double));
        if (like->program)
            part->program = duplicate(own, like->program, snapshot_bytes(like->program));
        if (like->ledger) part->ledger = duplicate(own, like->ledger, ledger_bytes(like->ledger));
        part->pairs.at = TAKE(own, like->pairs.count + 1, pairing); /* with room for a split */
        for (int i = 0; part->pairs.at && i < like->pairs.count; i++)
            part->pairs.at[i] = like->pairs.at[i];
    } else {
        part->arcs = all_arcs(m, own, &part->count);
        choose_first_bound(m, part);
    }
    if (!own->failed) return part;
    discard(s, part);
    return NULL;
}

/* There is room: see `reserve`. */
static void enqueue(search *s, subproblem *part) {
    assert(s->count < s->capacity);
    int at = s->count++;
    for (; at && s->open[at - 1]->bound < part->bound; at--) s->open[at] = s->open[at - 1];
    s->open[at] = part;
}

static bool reserve(search *s) {
    if (s->count + ROUND < s->capacity) return true;
    const int capacity = 2 * s->capacity + 4 * ROUND;
    subproblem **larger = arena_grow(&s->memory, s->open, (size_t)capacity, sizeof *larger);
    if (larger) {
        s->open = larger;
        s->capacity = capacity;
    }
    return larger;
}

/* Queue both halves. If memory fails, queue the whole again and return false. */
static bool divide(search *s, subproblem *part, question q) {
    const bool by_pair = q.rule == &BY_PAIR;
    subproblem *halves[2] = {by_pair ? create(s, part) : part, create(s, part)};
    if (!halves[0] || !halves[1]) {
        discard(s, by_pair ? halves[0] : NULL);
        discard(s, halves[1]);
        enqueue(s, part);
        return false;
    }
    count_split(s->m.run, part->bound, part->depth == 0);
    int held = witness_among(&s->m, part->arcs, part->count, &s->best) ? 1 : 0;
    for (int yes = 0; yes < 2; yes++) {
        pairings *pairs = &halves[yes]->pairs;
        if (by_pair) pairs->at[pairs->count++] = (pairing){(int16_t)q.node, (int16_t)q.value, yes};
        else answer(&s->m, halves[yes]->arcs, halves[yes]->count, q, yes);
        if (witness_among(&s->m, halves[yes]->arcs, halves[yes]->count, &s->best)) held--;
        halves[yes]->depth++;
        halves[yes]->random += (uint64_t)yes;
        enqueue(s, halves[yes]);
    }
    witness_expect(&s->m, held == 0 || by_pair, q.rule->name);
    if (by_pair) discard(s, part);

    return true;
}

static exclusive alone(search *s) { return (exclusive){s->team, &s->primal, &s->lasting}; }

/* The primal heuristic goes last. */
static void explore_task(void *context, int64_t i, int worker) {
    (void)worker;
    search *s = context;
    s->found[i] = s->best;
    if (i == s->size) primal_run(&s->primal, s->primal_effort, &s->found[i]);
    else
        s->verdicts[i] =
            explore(&s->m, s->round[i],
                    s->size == 1 && !s->primal_effort ? alone(s) : (exclusive){0}, &s->found[i]);
}

/* Each time that the effort has grown enough, cuts get a share of it. They replace the whole
 * search if their bound is higher than its own. Returns whether they ended it. */
static bool try_cuts(search *s) {
    subproblem *trial = s->trial;
    if (!trial || !s->count || s->effort < MAX(FIRST_TRIAL, TRIAL_GROWTH * s->tried)) return false;
    const double bound = s->open[s->count - 1]->bound;
    trial->pause = s->effort / TRIAL_SHARE;
    const verdict v = explore(&s->m, trial, alone(s), &s->best);
    s->effort += v.effort;
    s->tried = s->effort;
    const bool better = trial->bound > bound && v.end != OUT_OF_MEMORY;
    if (v.end == PAUSED && !better) return false;
    s->trial = NULL;
    if (better) {
        while (s->count) discard(s, s->open[--s->count]);
        discard(s, s->whole);
        s->whole = NULL;
        trial->pause = 0;
        enqueue(s, trial);
    } else {
        discard(s, trial);
    }
    return v.end == CLOSED;
}

/* Where the bound is weak, more states beat more splits. So each time that the effort has doubled
 * and closed little of the gap, a share of it goes to the sparse program on the whole
 * problem. Returns whether that ended the search. */
static bool retry_whole(search *s) {
    if (!s->whole || !s->count || s->effort < 2 * s->retried) return false;
    s->retried = s->effort;
    const double before = s->gap;
    s->gap = s->best.cost - s->open[s->count - 1]->bound;
    if (s->gap < STALLED_GAP * before) return false;
    s->whole->depth = 1;
    s->whole->grant = (double)s->effort / 4;
    return explore(&s->m, s->whole, alone(s), &s->best).end == CLOSED;
}

/* Keep copies of the whole problem for later. If memory fails, the search does without. */
static void remember(search *s, subproblem *whole, verdict v) {
    const bool untried = whole->pause && !s->trial && !s->tried;
    whole->pause = v.end == PAUSED ? 3 * s->effort : 0;
    if (v.end == SPLIT && whole->kind == BY_COMMODITIES) {
        s->whole = create(s, whole);
        s->retried = s->effort;
    }
    s->gap = s->best.cost - whole->bound;
    if (!untried) return;
    s->trial = create(s, whole);
    if (!s->trial) return;
    arena_release(&s->trial->memory, s->trial->v);
    s->trial->v = NULL;
    s->trial->kind = BY_CUTS;
}

/* Returns a hopdp_status. */
static int play_round(search *s) {
    if (!reserve(s)) return HOPDP_NO_MEMORY;
    subproblem *round[ROUND];
    s->round = round;
    const int most = s->primal_effort ? ROUND - 1 : ROUND;
    for (s->size = 0; s->size < most && s->count; s->size++) round[s->size] = s->open[--s->count];
    /* With an even number of subproblems, two threads have less time to spare for the primal
     * heuristic. */
    if (s->size % 2 == 0) s->primal_effort /= 5;
    pool_for(s->team, s->primal_effort ? s->size + 1 : s->size, explore_task, s);
    if (s->primal_effort && s->found[s->size].cost < s->best.cost) s->best = s->found[s->size];
    s->primal_effort = 0;
    int status = HOPDP_OK;
    for (int i = 0; i < s->size; i++) {
        const verdict v = s->verdicts[i];
        s->effort += v.effort;
        if (round[i]->depth == 0 && (v.end == SPLIT || v.end == PAUSED)) remember(s, round[i], v);
        if (v.end == SPLIT && round[i]->program && round[i]->depth) {
            memcpy(s->primal.hints.rounded, v.rounded, sizeof v.rounded);
            s->primal_effort += v.effort * 7 / 10 / s->size;
        }
        if (s->found[i].cost < s->best.cost) s->best = s->found[i];
        if (v.end == CLOSED) discard(s, round[i]);
        else if (v.end != SPLIT) enqueue(s, round[i]);
        if (v.end == OUT_OF_MEMORY || (v.end == SPLIT && !divide(s, round[i], v.split)))
            status = HOPDP_NO_MEMORY;
    }
    const bool ended = retry_whole(s) || try_cuts(s);
    int beaten = 0;
    while (beaten < s->count && (ended || s->open[beaten]->bound > to_beat(&s->m, &s->best)))
        discard(s, s->open[beaten++]);
    s->count -= beaten;
    memmove(s->open, s->open + beaten, (size_t)s->count * sizeof *s->open);
    return stopped(s->m.run) ? HOPDP_STOPPED : status;
}

int hopdp_pruned(hopdp_run *run, const hopdp_problem *problem, hopdp_result *result) {
    allowance memory;
    atomic_init(&memory.left, problem->memory);
    search s = {.memory = {.allowance = &memory},
                .lasting = {.allowance = &memory},
                .best = {.cost = INFINITY}};
    model_init(&s.m, problem, run, &s.memory);
    witness given_optimum;
    if (problem->witness) {
        s.m.witness = &given_optimum;
        witness_init(s.m.witness, &s.m);
    }
    if (result->link[0] >= 0) {
        tree given;
        memcpy(given.link, result->link, (size_t)problem->nodes * sizeof(int32_t));
        offer(&s.m, &given, &s.best);
    }
    result->bound = -INFINITY;

    atomic_store(&run->bound, -INFINITY);
    subproblem *whole = !s.memory.failed && reserve(&s) ? create(&s, NULL) : NULL;
    int status = whole ? pool_start(&s.team, run->threads) : HOPDP_NO_MEMORY;
    if (whole) enqueue(&s, whole);
    while (status == HOPDP_OK && s.count) {
        status = play_round(&s);
        result->bound =
            s.count ? MAX(hopdp_run_bound(run), s.open[s.count - 1]->bound) : s.best.cost;
        report(run, s.best.cost, result->bound);
    }
    result->cost = s.best.cost;
    result->fault = s.m.witness ? s.m.witness->fault : NULL;
    memcpy(result->link, s.best.link, (size_t)problem->nodes * sizeof(int32_t));
    pool_finish(s.team);
    while (s.count) discard(&s, s.open[--s.count]);
    discard(&s, s.whole);
    discard(&s, s.trial);
    arena_clear(&s.primal.branches.memory);
    arena_clear(&s.lasting);
    arena_clear(&s.memory);
    assert(memory.left == problem->memory);
    return status;
}
