/* The (S, x, h) recurrence with a list of labels in place of each cost. forest(S, x) supplies the
 * set S from x, and branch(S, x) does so through one child. Under a hop limit, there is one of each
 * for every depth that x can have. */
#include <assert.h>

#include "labels.h"
#include "support/run.h"

typedef struct {
    arena memory;
    label_list result, joined, spare;
} workshop;

typedef struct {
    const hopdp_lists *p;
    hopdp_run *run;
    int depths;
    int64_t sets;
    label_list *forests, *branches; /* by depth, node and set */
    workshop *shops;                /* by worker */
    int32_t *stage;                 /* the sets of one size */
} program;

static int64_t index_of(const program *r, int64_t set, int node, int depth) {
    const int level = r->p->hops ? depth : 0;
    return ((int64_t)level * (r->p->nodes + 1) + node) * r->sets + set;
}

static label_list forest(const program *r, int64_t set, int node, int depth) {
    return r->forests[index_of(r, set, node, depth)];
}

static label_list branch(const program *r, int64_t set, int node, int depth) {
    return r->branches[index_of(r, set, node, depth)];
}

/* Whether the node can lie at this depth, with these nodes below it. */
static bool can_lie(const program *r, int64_t set, int node, int depth) {
    const hopdp_lists *p = r->p;
    if (node == p->nodes) return depth == 0;
    if (set >> node & 1) return false;
    if (!p->hops) return true;
    return 0 < depth && depth <= p->deepest[node] && depth + count_bits((uint64_t)set) <= p->nodes;
}

typedef struct {
    double cost;
    int64_t use;
    label_list below;
} step;

/* The option as the first arc of a branch on this set. Nothing is below it if it cannot be that. */
static step step_by(const program *r, int option, int64_t set, int depth) {
    const hopdp_lists *p = r->p;
    const int head = p->head[option];
    if (!(set >> head & 1) || (p->hops && depth == p->hops)) return (step){0};
    const int64_t at = (int64_t)option * p->flows + p->flow_of[set];
    if (p->cost[at] == INFINITY) return (step){0};
    return (step){p->cost[at], p->use[at], forest(r, set ^ INT64_C(1) << head, head, depth + 1)};
}

static void find_branches(program *r, workshop *w, int64_t set, int node, int depth) {
    w->result.count = 0;
    for (int option = r->p->first_option[node]; option < r->p->first_option[node + 1]; option++) {
        const step own = step_by(r, option, set, depth);
        add_above_arc(&w->result, own.below, own.cost, own.use, 0, &w->spare, &w->memory);
    }
    r->branches[index_of(r, set, node, depth)] = copy_list(w->result, &w->memory);
}

/* Whether the list has a label that beats every one that joining these two could give. */
static bool beats_join(label_list list, label_list a, label_list b) {
    const int64_t most_slack = MIN(a.at[0].slack, b.at[0].slack);
    const double least_cost = a.at[a.count - 1].cost + b.at[b.count - 1].cost;
    return cost_within(list, most_slack) <= least_cost;
}

/* One branch has the set's lowest node. */
static void find_forests(program *r, workshop *w, int64_t set, int node, int depth) {
    const int64_t lowest = set & -set;
    w->result.count = 0;
    FOR_SUBSETS(others, set ^ lowest) {
        const label_list one = branch(r, lowest | others, node, depth);
        const label_list rest = forest(r, set ^ lowest ^ others, node, depth);
        if (!one.count || !rest.count || beats_join(w->result, one, rest)) continue;
        join_lists(&w->joined, one, rest, &w->memory);
        add_above_arc(&w->result, w->joined, 0, 0, 0, &w->spare, &w->memory);
    }
    r->forests[index_of(r, set, node, depth)] = copy_list(w->result, &w->memory);
}

static void set_task(void *context, int64_t index, int worker) {
    program *r = context;
    workshop *w = &r->shops[worker];
    const int64_t set = r->stage[index];
    for (int depth = 0; depth < r->depths; depth++)
        for (int node = 0; node <= r->p->nodes; node++) {
            if (!can_lie(r, set, node, depth) || w->memory.failed || stopped(r->run)) continue;
            if (set) {
                find_branches(r, w, set, node, depth);
                find_forests(r, w, set, node, depth);
                continue;
            }
            label alone = {node < r->p->nodes ? r->p->limit[node] : HOPDP_NO_LIMIT, 0};
            r->forests[index_of(r, 0, node, depth)] =
                copy_list((label_list){&alone, 1, 1}, &w->memory);
        }
    count_steps(r->run, INT64_C(1) << count_bits((uint64_t)set));
}

static void read_forest(const program *r, int64_t set, int node, int depth, int64_t sum);

static void read_branch(const program *r, int64_t set, int node, int depth, int64_t sum) {
    int best = -1;
    double least = INFINITY;
    for (int option = r->p->first_option[node]; option < r->p->first_option[node + 1]; option++) {
        const step own = step_by(r, option, set, depth);
        const double cost = own.cost + cost_within(own.below, sum_below(sum, own.use));
        if (cost >= least) continue;
        least = cost;
        best = option;
    }
    assert(best >= 0);
    const int head = r->p->head[best];
    const int64_t use = step_by(r, best, set, depth).use;
    r->p->entering[head] = best;
    read_forest(r, set ^ INT64_C(1) << head, head, depth + 1, sum_below(sum, use));
}

/* The cheapest forest that allows this sum at its top. */
static void read_forest(const program *r, int64_t set, int node, int depth, int64_t sum) {
    if (!set) return;
    const int64_t lowest = set & -set;
    int64_t best = 0;
    double least = INFINITY;
    FOR_SUBSETS(others, set ^ lowest) {
        const double cost = cost_within(branch(r, lowest | others, node, depth), sum) +
                            cost_within(forest(r, set ^ lowest ^ others, node, depth), sum);
        if (cost >= least) continue;
        least = cost;
        best = lowest | others;
    }
    assert(best);
    read_branch(r, best, node, depth, sum);
    read_forest(r, set ^ best, node, depth, sum);
}

/* The source supplies any set, and pays for leaving the others out. */
static void read_tree(const program *r, hopdp_lists *p) {
    int64_t supplied = 0;
    for (int64_t set = 0; set < r->sets; set++) {
        double cost = cost_within(forest(r, set, p->nodes, 0), 0);
        for (int node = 0; node < p->nodes; node++)
            if (!(set >> node & 1)) cost += p->omission[node];
        if (cost >= p->best) continue;
        p->best = cost;
        supplied = set;
    }
    for (int node = 0; node < p->nodes; node++) p->entering[node] = -1;
    read_forest(r, supplied, p->nodes, 0, 0);
}

/* Returns a hopdp_status. */
static int fill(program *r, pool *team) {
    bool failed = false;
    for (int size = 0; size <= r->p->nodes && !failed; size++) {
        int64_t count = 0;
        for (int32_t set = 0; set < r->sets; set++)
            if (count_bits((uint64_t)set) == size) r->stage[count++] = set;
        pool_for(team, count, set_task, r);
        for (int worker = 0; worker < r->run->threads; worker++)
            failed |= r->shops[worker].memory.failed;
    }
    return status_of(r->run, failed);
}

int hopdp_solve_lists(hopdp_run *run, hopdp_lists *p) {
    allowance allowed;
    atomic_init(&allowed.left, p->memory);
    arena memory = {.allowance = &allowed};
    program r = {p, run, p->hops + 1, .sets = INT64_C(1) << p->nodes};
    r.forests = TAKE(&memory, r.depths * (p->nodes + 1) * r.sets, label_list);
    r.branches = TAKE(&memory, r.depths * (p->nodes + 1) * r.sets, label_list);
    r.stage = TAKE(&memory, r.sets, int32_t);
    r.shops = TAKE(&memory, run->threads, workshop);
    for (int i = 0; r.shops && i < run->threads; i++) r.shops[i].memory.allowance = &allowed;
    pool *team = NULL;
    p->best = INFINITY;
    int status = memory.failed ? HOPDP_NO_MEMORY : pool_start(&team, run->threads);
    if (status == HOPDP_OK) status = fill(&r, team);
    if (status == HOPDP_OK) read_tree(&r, p);
    pool_finish(team);
    for (int i = 0; r.shops && i < run->threads; i++) arena_clear(&r.shops[i].memory);
    arena_clear(&memory);
    return status;
}
