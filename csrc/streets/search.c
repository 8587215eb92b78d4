/* The streets method: branch and bound over the chains' options.
 *
 * Each round hands the most promising subproblems to a fixed number of dives, beside a run of the
 * annealer. All start from the best tree known before the round, and effort is counted rather than
 * timed. So the result is the same on any number of threads. */
#include <stdlib.h>
#include <string.h>

#include "improve.h"
#include "subproblem.h"
#include "targets.h"

typedef struct {
    subproblem *stack[DEEPEST_DIVE];
    int count;
    tree best;
    int64_t effort;
    bool failed;
} dive;

typedef struct {
    town t, charged;
    bool sought_targets;
    arena memory;
    tree best;
    subproblem **open;
    int count, capacity, dives;
    dive round[DIVES + 1];                 /* the annealer's is the first */
    int64_t effort, annealed, heat_effort; /* in all; of that, the annealer's; its next run's */
    int64_t budget;                        /* of each dive */
    uint64_t random;
} search;

static void discard(subproblem *part) {
    arena_clear(&part->memory);
    free(part);
}

/* A copy of `like`, or the whole problem. NULL if memory fails. */
static subproblem *create(const town *t, const subproblem *like) {
    subproblem *part = malloc(sizeof *part);
    if (!part) return NULL;
    *part = like ? *like : (subproblem){.bound = t->base, .stride = FIRST_STRIDE};
    part->memory = (arena){.allowance = t->allowance};
    part->d = domain_new(t, like ? &like->d : NULL, &part->memory);
    part->arc_use = TAKE(&part->memory, 2 * t->chains, float);
    if (like && part->arc_use)
        memcpy(part->arc_use, like->arc_use, 2 * (size_t)t->chains * sizeof(float));
    part->taken = TAKE(&part->memory, t->limits ? t->chains : 0, double);
    if (like && t->limits && part->taken)
        memcpy(part->taken, like->taken, (size_t)t->chains * sizeof(double));
    if (like) part->start = copy_prices(&like->start, &part->memory);
    if (!part->memory.failed) return part;
    discard(part);
    return NULL;
}

static bool divide(const town *t, dive *own) {
    subproblem **halves = own->stack + own->count - 1;
    halves[1] = create(t, halves[0]);
    if (!halves[1]) return false;
    count_split(t->run, halves[0]->bound, halves[0]->depth == 0);
    int held = has_witness(t, &halves[0]->d, &own->best) ? 1 : 0;
    for (int upper = 0; upper < 2; upper++) {
        subproblem *half = halves[upper];
        keep_half(t, &half->d, half->next, upper);
        half->random += (uint64_t)upper;
        half->depth++;
        half->rounds = 0;
        if (has_witness(t, &half->d, &own->best)) held--;
    }
    if (t->witness) expect(t, !held, "a split");
    own->count++;
    return true;
}

static void round_task(void *context, int64_t index, int worker) {
    (void)worker;
    search *s = context;
    dive *own = &s->round[index];
    arena scratch = {.allowance = s->t.allowance};
    if (!index && s->heat_effort) {
        const double heat = HOTTEST / (1 << 2 * random_below(&s->random, 2));
        const int32_t *start = s->best.cost < INFINITY ? s->best.option : NULL;
        own->effort = s->heat_effort;
        const double before = own->best.cost;
        if (!start || is_on(s->t.run, EDGE_EXCHANGE)) {
            look_for_tree(&s->t, start, (schedule){own->effort, heat}, &s->random, &own->best,
                          &scratch);
            tally_if(s->t.run, EDGE_EXCHANGE, own->effort, own->best.cost < before);
        }
    }
    while (own->count && own->count < DEEPEST_DIVE && own->effort < s->budget && !scratch.failed &&
           !stopped(s->t.run)) {
        subproblem *part = own->stack[own->count - 1];
        const verdict end = work_on(&s->t, part, &own->best, &own->effort, s->budget, &scratch);
        if (end == CLOSED) discard(own->stack[--own->count]);
        if (end == TO_SPLIT) scratch.failed = !divide(&s->t, own);
    }
    own->failed = scratch.failed;
    arena_clear(&scratch);
}

/* Keep the subproblems that are still open, with the next to be taken last. Returns their bound. */
static double sort_open(search *s) {
    double least = s->best.cost;
    int kept = 0;
    for (int i = 0; i < s->count; i++) {
        subproblem *part = s->open[i];
        if (part->bound > cutoff(&s->t, &s->best)) discard(part);
        else {
            least = MIN(least, part->bound);
            s->open[kept++] = part;
        }
    }
    s->count = kept;
    for (int end = kept - 1; kept <= CROWDED && end >= MAX(0, kept - DIVES); end--)
        for (int i = 0; i < end; i++) {
            subproblem *const own = s->open[i];
            if (own->bound < s->open[end]->bound) {
                s->open[i] = s->open[end];
                s->open[end] = own;
            }
        }
    return least;
}

static bool reserve(search *s) {
    if (s->count + DIVES * DEEPEST_DIVE <= s->capacity) return true;
    const int capacity = 2 * s->capacity + 2 * DIVES * DEEPEST_DIVE;
    subproblem **larger = arena_grow(&s->memory, s->open, (size_t)capacity, sizeof *larger);
    if (larger) {
        s->open = larger;
        s->capacity = capacity;
    }
    return larger;
}

/* Whether the round's only dive has a bound on which all threads can work. */
static bool shares_its_bound(const search *s) {
    return s->dives == 1 && s->round[1].stack[0]->by_balance;
}

/* Rounds grow longer as the search goes on. The annealer keeps pace with a bound that works alone,
 * and later gets its share of the effort in ever longer runs. */
static void share_out_effort(search *s) {
    const int64_t pace = FIRST_PACE * (s->t.chains + 1) + s->effort / PACE_SHARE;
    if (s->dives < 2 && !shares_its_bound(s)) {
        s->heat_effort = MIN(pace, 50 * LONGEST_DIVE);
        s->budget = s->heat_effort;
        return;
    }
    const bool due = ANNEALING_SHARE * s->annealed < s->effort;
    s->heat_effort = due ? MIN(pace / DIVES, 20 * LONGEST_DIVE) : 0;
    s->budget = MAX(s->heat_effort / s->dives, MIN(pace / DIVES, LONGEST_DIVE));
}

/* Returns a hopdp_status. */
static int play_round(search *s, pool *team, hopdp_streets *problem) {
    if (!reserve(s)) return HOPDP_NO_MEMORY;
    s->dives = s->effort ? MIN(s->count, DIVES) : 0;
    for (int i = 0; i <= s->dives; i++) {
        dive *own = &s->round[i];
        copy_tree(&s->t, &own->best, &s->best);
        own->effort = 0;
        own->count = 0;
        if (i > 0) own->stack[own->count++] = s->open[--s->count];
    }
    share_out_effort(s);
    const bool shared = shares_its_bound(s);
    s->t.idle_team = shared ? team : NULL;
    pool_for(shared ? NULL : team, s->dives + 1, round_task, s);
    int status = stopped(s->t.run) ? HOPDP_STOPPED : HOPDP_OK;
    for (const dive *own = s->round; own <= s->round + s->dives; own++) {
        if (own->best.cost < s->best.cost) copy_tree(&s->t, &s->best, &own->best);
        for (int i = 0; i < own->count; i++) s->open[s->count++] = own->stack[i];
        s->effort += own->effort;
        if (own->failed) status = HOPDP_NO_MEMORY;
    }
    s->annealed += s->heat_effort;
    problem->bound = sort_open(s);
    report(s->t.run, s->best.cost, problem->bound);
    return status;
}

/* The first rounds give a good tree, and settle an easy problem. */
static bool is_due_for_targets(const search *s) {
    if (!s->t.limits || s->sought_targets || !s->count || !is_on(s->t.run, TARGETS)) return false;
    return s->count > 1 || s->open[0]->depth > 0 || s->open[0]->rounds >= ROUGH_ROUNDS;
}

/* If there are any, the search begins again from this bound. Returns a hopdp_status. */
static int begin_with_targets(search *s, double bound) {
    s->sought_targets = true;
    const double *multiplier = find_multipliers(&s->t, &s->best, &s->random, &s->memory);
    if (!s->memory.failed) s->charged = with_targets(&s->t, multiplier, &s->memory);
    const int status = status_of(s->t.run, s->memory.failed);
    if (status != HOPDP_OK || !s->charged.targets) return status;
    subproblem *whole = create(&s->t, NULL);
    if (!whole) return HOPDP_NO_MEMORY;
    while (s->count) discard(s->open[--s->count]);
    whole->bound = bound;
    whole->by_targets = true;
    s->open[s->count++] = whole;
    s->t.charged = &s->charged;
    return HOPDP_OK;
}

static void admit_witness(search *s, witness *own) {
    *own = (witness){.own.option = (int32_t *)s->t.problem->witness,
                     .flow = TAKE(&s->memory, s->t.nodes, double)};
    if (!own->flow || !price_tree(&s->t, &own->own)) return;
    s->t.witness = own;
    const double bound = tree_bound(&s->t, own->own.option, own->flow, &s->memory);
    expect(&s->t, bound <= own->own.cost || s->memory.failed, "the curves");
}

static int run_search(search *s, pool *team, hopdp_streets *problem, witness *given) {
    if (problem->witness) admit_witness(s, given);
    for (int i = 0; i <= DIVES; i++)
        s->round[i].best.option = TAKE(&s->memory, s->t.chains, int32_t);
    if (problem->has_start && !price_tree(&s->t, &s->best)) return HOPDP_STOPPED;
    if (s->memory.failed || !reserve(s)) return HOPDP_NO_MEMORY;
    s->open[0] = create(&s->t, NULL);
    if (!s->open[0]) return HOPDP_NO_MEMORY;
    s->count = 1;
    problem->bound = s->t.base;
    int status = HOPDP_OK;
    while (status == HOPDP_OK && s->count) {
        status = play_round(s, team, problem);
        if (status == HOPDP_OK && is_due_for_targets(s))
            status = begin_with_targets(s, problem->bound);
    }
    return status;
}

int hopdp_solve_streets(hopdp_run *run, hopdp_streets *problem) {
    allowance memory;
    atomic_init(&memory.left, problem->memory);
    search s = {.memory.allowance = &memory, .best = {INFINITY, 0, problem->best}};
    witness given;
    pool *team = NULL;
    problem->bound = -INFINITY;
    int status = pool_start(&team, run->threads);
    if (status == HOPDP_OK) status = town_init(&s.t, problem, run, &s.memory, team);
    if (status == HOPDP_OK) limits_init(&s.t, &s.memory);
    if (status == HOPDP_OK) status = status_of(run, s.memory.failed);
    if (status == HOPDP_OK) status = run_search(&s, team, problem, &given);
    problem->cost = s.best.cost;
    problem->fault = s.t.witness ? given.fault : NULL;
    pool_finish(team);
    while (s.count) discard(s.open[--s.count]);
    town_clear(&s.t);
    arena_clear(&s.memory);
    assert(memory.left == problem->memory);
    return status;
}
