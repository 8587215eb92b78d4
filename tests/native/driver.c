/* Runs the C core by itself, for the sanitizers and for other platforms.
 *
 * The methods solve one problem and must agree. Then each site that allocates or starts a thread
 * is made to fail in turn, and the call must return a clean status and claim nothing false. */
#include <math.h>
#include <pthread.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "hopdp.h"

enum { NODES = 9, HOPS = 3, FLOWS = NODES + 1, LINKS = NODES * NODES, THREADS = 3 };

#define CHECK(test) ((test) ? (void)0 : (printf("line %d: %s\n", __LINE__, #test), exit(1)))

/* A site is a call with its two callers, so this needs frame pointers. It fails at its first visit
 * in one run, and at its eighth in another. A run has at most one failure, and the modes share
 * the sites. */
typedef struct {
    void *stack[3];
    long visits, due;
} site;

enum { MOST_SITES = 4000 };
static site sites[MOST_SITES];
static int site_count;
static bool armed;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

static bool fails(site here) {
    pthread_mutex_lock(&lock);
    site *s = sites;
    while (s < sites + site_count && memcmp(s->stack, here.stack, sizeof here.stack)) s++;
    if (s == sites + site_count) sites[site_count++] = here;
    CHECK(site_count < MOST_SITES);
    const bool now = armed && ++s->visits == s->due;
    if (now) s->due = s->due == 1 ? 8 : 0, armed = false;
    pthread_mutex_unlock(&lock);
    return now;
}

#define CALLER __builtin_return_address
#define FAILS() (injecting && fails((site){{CALLER(0), CALLER(1), CALLER(2)}, 0, 1}))
static bool injecting;

/* The linker's --wrap sends the core's calls here. */
void *__real_malloc(size_t size);
void *__real_calloc(size_t count, size_t size);
int __real_pthread_create(pthread_t *, const pthread_attr_t *, void *(*)(void *), void *);
void *__wrap_malloc(size_t size) { return FAILS() ? NULL : __real_malloc(size); }
void *__wrap_calloc(size_t count, size_t size) { return FAILS() ? NULL : __real_calloc(count, size); }
int __wrap_pthread_create(pthread_t *thread, const pthread_attr_t *attributes, void *(*run)(void *), void *argument) {
    return FAILS() ? -1 : __real_pthread_create(thread, attributes, run, argument);
}

static double cost_of(int tail, int head, int flow) {
    return (double)((unsigned)(tail * 7919 + head * 104729 + flow * 1299709) * 2654435761u >> 25);
}

static int full(hopdp_run *run, double *optimum) {
    static int64_t first[NODES + 2], head[LINKS], start[LINKS], stride[LINKS * NODES];
    static double cost[LINKS * FLOWS], omit[NODES], layers[2][(NODES << NODES) + HOPDP_PADDING];
    int link = 0;
    for (int tail = 0; tail <= NODES; first[++tail] = link)
        for (int node = 0; node < NODES; node++) {
            if (node == tail) continue;
            for (int flow = 0; flow < FLOWS; flow++) cost[link * FLOWS + flow] = cost_of(tail, node, flow);
            for (int k = 0; k < NODES; k++) stride[link * NODES + k] = 1;
            omit[node] = INFINITY;
            start[link] = link * FLOWS + 1;
            head[link++] = node;
        }
    const hopdp_links links = {HOPDP_FLOAT64, NODES, first, head, start, stride, cost, omit};
    const int64_t all = (1 << NODES) - 1;
    hopdp_table tables[NODES + 1] = {[NODES] = {NODES, all, 0, NODES}};
    for (int node = 0; node < NODES; node++)
        tables[node] = (hopdp_table){node, all ^ 1 << node, node << NODES, NODES - 1};
    int status = HOPDP_OK;
    for (int h = 1; h <= HOPS && status == HOPDP_OK; h++)
        status = hopdp_full_branch(run, &links, h > 1 ? tables : NULL, layers[(h - 1) % 2],
                                   h < HOPS ? tables : tables + NODES, h < HOPS ? NODES : 1, layers[h % 2]);
    *optimum = layers[HOPS % 2][all];
    return status;
}

/* With `estimates`, the envelopes are a little low and every true cost comes through `price`. */
static int32_t tails[LINKS], heads[LINKS];

static int price(void *unused, int64_t count, const int32_t *links, const uint64_t *loads, double *costs) {
    (void)unused;
    for (int64_t i = 0; i < count; i++)
        costs[i] = cost_of(tails[links[i]], heads[links[i]], __builtin_popcountll(loads[2 * i]));
    return 0;
}

static hopdp_problem problem_for(int hops, int state_budget, bool estimates, int cuts) {
    static int32_t weight[NODES], shortest[NODES];
    static double demand[NODES], dearest[NODES], slope[LINKS], envelopes[LINKS * FLOWS];
    static double knot[FLOWS + 1], limit[LINKS];
    static hopdp_line lines[LINKS * FLOWS];
    int link = 0;
    for (int flow = 0; flow <= FLOWS; flow++) knot[flow] = flow - 0.5;
    for (int node = 0; node < NODES; node++) {
        for (int tail = 0; tail <= NODES; tail++) {
            if (tail == node) continue;
            for (int flow = 0; flow < FLOWS; flow++)
                lines[link * FLOWS + flow].intercept = envelopes[link * FLOWS + flow] = cost_of(tail, node, flow) - estimates;
            limit[link] = FLOWS - 0.5;
            tails[link] = tail;
            heads[link++] = node;
        }
        demand[node] = weight[node] = 1;
        shortest[node] = link - 1;
        dearest[node] = 128;
    }
    return (hopdp_problem){.nodes = NODES, .links = LINKS, .hops = hops, .heaviest = NODES, .cuts = cuts, .tail = tails, .head = heads,
        .weight = weight, .shortest = shortest, .demand = demand, .slope = slope, .envelope = envelopes,
        .dearest = dearest, .price = estimates ? price : NULL, .ranges = FLOWS, .knot = knot, .limit = limit, .line = lines, .step = 1, .memory = 1 << 30,
        .state_budget = state_budget};
}

static int pruned(hopdp_run *run, int hops, int state_budget, bool estimates, int cuts, hopdp_result *result) {
    const hopdp_problem problem = problem_for(hops, state_budget, estimates, cuts);
    result->link[0] = -1;
    return hopdp_pruned(run, &problem, result);
}

/* By branches, if those are `wanted`, under a capacity. */
static int branches(hopdp_run *run, int wanted, bool estimates, hopdp_result *result) {
    static double envelopes[LINKS * FLOWS];
    enum { CAPACITY = 4 };
    hopdp_problem problem = problem_for(0, estimates ? 1000 : 1, estimates, 1);
    for (int i = 0; i < LINKS * (CAPACITY + 1); i++)
        envelopes[i] = problem.envelope[i / (CAPACITY + 1) * FLOWS + i % (CAPACITY + 1)];
    problem.envelope = envelopes, problem.heaviest = CAPACITY, problem.branches = wanted;
    result->link[0] = -1;
    return hopdp_pruned(run, &problem, result);
}

/* Under layout rules: every node has at most one child. */
static int strings(hopdp_run *run, hopdp_result *result) {
    int32_t most[NODES + 2];
    for (int point = 0; point < NODES + 2; point++) most[point] = point < NODES ? 1 : 3;
    hopdp_problem problem = problem_for(HOPS, 1000, false, 0);
    problem.rules = &(hopdp_rules){.origin = tails, .most_children = most};
    result->link[0] = -1;
    return hopdp_pruned(run, &problem, result);
}

/* The recurrence for maps, with a bit for every node. */
static int junctions(hopdp_run *run, double *optimum) {
    enum { SETS = 1 << NODES, ROW = HOPS * (NODES + 1) };
    static int32_t first[NODES + 2], bit[NODES + 1], via[SETS * ROW];
    static int64_t sets[SETS], row[SETS];
    static double values[SETS * ROW], costs[LINKS];
    problem_for(HOPS, 0, false, 0);
    for (int node = 0; node <= NODES; node++)
        first[node + 1] = NODES * (node + (node < NODES)), bit[node] = node < NODES ? node : -1;
    for (int i = 0; i < SETS * ROW; i++) values[i] = i < ROW ? 0 : INFINITY;
    const hopdp_map map = {NODES + 1, NODES, HOPS, first, tails, bit, values, via};
    int status = HOPDP_OK;
    for (int size = 1; size <= NODES && status == HOPDP_OK; size++) {
        int count = 0;
        for (int set = 0; set < SETS; set++)
            if (__builtin_popcount(set) == size) sets[count++] = set;
        for (int link = 0; link < LINKS; link++) costs[link] = cost_of(tails[link], heads[link], size);
        if (size > 1) status = hopdp_map_merge(run, &map, size);
        if (status == HOPDP_OK) status = hopdp_map_spread(run, &map, sets, row, count, costs);
    }
    *optimum = values[SETS * ROW - 1];
    return status;
}

/* With every node a terminal, and each link's cost at the flow 1. */
static int dual_ascent(hopdp_run *run, hopdp_result *result) {
    int32_t terminal[NODES], entering[NODES + 1];
    uint8_t dropped[LINKS] = {0};
    double cost[LINKS];
    problem_for(0, 0, false, 0);
    for (int node = 0; node < NODES; node++) terminal[node] = node;
    for (int link = 0; link < LINKS; link++) cost[link] = cost_of(tails[link], heads[link], 1);
    hopdp_steiner p = {NODES + 1, LINKS, NODES, NODES, tails, heads, terminal, cost, .step = 1, .passes = 3, .branching = 100000,
                       .best = INFINITY, .entering = entering, .dropped = dropped};
    const int status = hopdp_dual_ascent(run, &p);
    result->cost = p.best, result->bound = p.bound;
    return status;
}

/* The same costs, on one shape. The least arborescence is then the optimum. */
static int large(hopdp_run *run, hopdp_result *result) {
    static hopdp_link link[LINKS];
    static hopdp_survivor survivor[LINKS];
    hopdp_site site[NODES + 1];
    int32_t parent[NODES] = {-2};
    const double low = 0, high = NODES, value = 1, slope = 0;
    problem_for(0, 0, false, 0);
    for (int node = 0; node <= NODES; node++)
        site[node] = (hopdp_site){node < NODES, INFINITY, INFINITY, NODES, NODES + 1, .east = NAN, .north = NAN};
    for (int at = 0; at < LINKS; at++)
        link[at] = (hopdp_link){tails[at], heads[at], .factor = {cost_of(tails[at], heads[at], 1)}, .capacity = NODES};
    hopdp_large p = {NODES, LINKS, 1, 1, 0, site, link, &low, &high, &value, &slope, .rounds = 2, .memory = INT64_MAX,
                     .parent = parent, .survivor = survivor, .survivors = LINKS};
    const int status = hopdp_solve_large(run, &p);
    result->bound = p.bound;
    result->cost = p.has_tree ? 0 : INFINITY;
    for (int node = 0; p.has_tree && node < NODES; node++) result->cost += cost_of(parent[node], node, 1);
    return status;
}

/* Some of the same links, with every node a crossroad and every chain one edge. */
enum { CHAINS = NODES * (NODES + 1) / 2 };
static int32_t ends[2 * CHAINS];
static int chains;

static int node_of(int crossroad) { return (crossroad + NODES) % (NODES + 1); }

/* The edges of two optimal trees, by links and by parents, and a fifth of the others. */
static void choose_chains(const int32_t *links, const int32_t *parents) {
    chains = 0;
    for (int second = 1; second <= NODES; second++)
        for (int first = 0; first < second; first++) {
            const int a = node_of(first), b = node_of(second);
            const bool forward = tails[links[b]] == a || parents[b] == a;
            const bool back = a < NODES && (tails[links[a]] == b || parents[a] == b);
            if (!forward && !back && (first + second) % 5) continue;
            ends[2 * chains] = first, ends[2 * chains + 1] = second;
            chains++;
        }
}

static int price_tree(void *unused, const int32_t *options, double *cost_and_size) {
    (void)unused;
    int parent[NODES + 1] = {0}, flow[NODES + 1] = {0};
    for (int c = 0; c < chains; c++) {
        const int head = 2 * c + (options[c] == HOPDP_FORWARD);
        if (options[c] < 0) parent[ends[head]] = ends[head ^ 1];
    }
    for (int node = 1; node <= NODES; node++)
        for (int above = node; above; above = parent[above]) flow[above]++;
    double cost = 0;
    for (int node = 1; node <= NODES; node++) cost += cost_of(node_of(parent[node]), node_of(node), flow[node]);
    cost_and_size[0] = cost_and_size[1] = cost;
    return 0;
}

/* Advice on all the options, which leaves much to split. */
static int advise_on_chains(hopdp_run *run, const hopdp_streets *p, double optimum, hopdp_result *result) {
    enum { ROOM = NODES * NODES * NODES };
    static const hopdp_cut cuts[CHAINS];
    static double flows[2 * CHAINS][2];
    static uint8_t may_cut[CHAINS];
    static hopdp_commodity commodities[NODES + 1];
    static hopdp_slot prices[ROOM];
    static float use[2 * CHAINS];
    for (int side = 0; side < 2 * chains; side++) flows[side][0] = may_cut[side / 2] = 1, flows[side][1] = ends[side ^ 1] ? NODES : 0;
    hopdp_chain_advice advice = {cuts, p->first_piece, p->piece, flows[0], may_cut, .limit = INFINITY, .steps = 20, .count = -1, .room = ROOM,
                                 .commodities = commodities, .prices = prices, .arc_use = use, .stride = 0.1};
    int status = hopdp_advise_on_chains(run, p, &advice);
    if (status == HOPDP_OK) status = hopdp_advise_on_chains(run, p, &advice);
    CHECK(status != HOPDP_OK || (advice.chain >= 0 && advice.count == NODES));
    result->cost = optimum;
    return status;
}

/* ---- A path limit on the same links. Each has a second option, which costs more and uses less. */
enum { MOST_USE = 8, DEARER = 20 };
static int64_t limits[NODES + 1];

static int64_t use_of(int head, int option) { return option % 2 ? 1 : 3 + head % 3; }

static int lists(hopdp_run *run, double *optimum, int32_t *tree) {
    static int32_t first[NODES + 2], head[2 * LINKS], tail_of[2 * LINKS], flow_of[1 << NODES], deepest[NODES];
    static double cost[2 * LINKS * FLOWS], omission[NODES];
    static int64_t use[2 * LINKS * FLOWS];
    int option = 0;
    for (int tail = 0; tail <= NODES; first[++tail] = option)
        for (int node = 0; node < NODES; node++) {
            deepest[node] = HOPS, omission[node] = INFINITY, limits[node] = limits[NODES] = MOST_USE;
            for (int rank = 0; rank < 2 && node != tail; rank++, option++) {
                head[option] = node, tail_of[option] = tail;
                for (int flow = 0; flow < FLOWS; flow++) {
                    cost[option * FLOWS + flow] = cost_of(tail, node, flow) + DEARER * rank;
                    use[option * FLOWS + flow] = use_of(node, rank);
                }
            }
        }
    for (int set = 0; set < 1 << NODES; set++) flow_of[set] = __builtin_popcount(set);
    hopdp_lists p = {NODES, HOPS, first, head, FLOWS, flow_of, cost, use, limits, deepest, omission, 1 << 30, .entering = tree};
    const int status = hopdp_solve_lists(run, &p);
    *optimum = p.best;
    for (int node = 0; status == HOPDP_OK && node < NODES; node++) tree[node] = tail_of[tree[node]];
    return status;
}

/* The tree in which each node has this parent. */
static int size_tree(hopdp_run *run, const int32_t *tree, double *optimum) {
    int32_t order[NODES + 1] = {NODES}, parent[NODES + 1], first[NODES + 2] = {0}, chosen[NODES + 1];
    int flow[NODES + 1] = {0};
    double cost[2 * NODES];
    int64_t use[2 * NODES];
    for (int node = 0; node < NODES; node++)
        for (int above = node; above < NODES; above = tree[above]) flow[above]++;
    for (int at = 0, count = 1; at < count; at++)
        for (int node = 0; node < NODES; node++) {
            if (tree[node] != order[at]) continue;
            for (int rank = 0; rank < 2; rank++) {
                cost[first[count] + rank] = cost_of(tree[node], node, flow[node]) + DEARER * rank;
                use[first[count] + rank] = use_of(node, rank);
            }
            order[count] = node, parent[count] = at, first[count + 1] = first[count] + 2;
            count++;
        }
    const hopdp_sizing p = {NODES + 1, parent, first, cost, use, limits};
    return hopdp_size_tree(run, &p, 1 << 30, chosen, optimum);
}

static int price_and_size(void *unused, const int32_t *options, double *cost_and_size) {
    (void)unused;
    int32_t tree[NODES];
    for (int c = 0; c < chains; c++) {
        const int head = 2 * c + (options[c] == HOPDP_FORWARD);
        if (options[c] < 0) tree[node_of(ends[head])] = node_of(ends[head ^ 1]);
    }
    hopdp_run *run = hopdp_run_new(1, HOPDP_PORTABLE);
    const bool sized = run && size_tree(run, tree, cost_and_size) == HOPDP_OK;
    hopdp_run_free(run);
    cost_and_size[1] = cost_and_size[0];
    return !sized;
}

/* The last shape is 1 at every flow. */
static hopdp_path_limit path_limit(void) {
    static int32_t first_option[2 * CHAINS + 1], first_term[8 * CHAINS + 1], none[1];
    static int64_t by_site[NODES + 1 + CHAINS];
    static hopdp_term terms[12 * CHAINS];
    for (int site = 0; site < NODES + 1 + chains; site++) by_site[site] = MOST_USE;
    for (int option = 0; option < 4 * chains; option++) {
        const int link = option / 2;
        first_option[link + 1] = option + 1;
        terms[3 * option] = (hopdp_term){1, NODES, link, 0};
        terms[3 * option + 1] = (hopdp_term){DEARER * (option % 2) + 1e-300, NODES, 2 * chains, 1};
        terms[3 * option + 2] = (hopdp_term){(double)use_of(node_of(ends[link ^ 1]), option), NODES, 2 * chains, 1};
        first_term[2 * option + 1] = 3 * option + 2, first_term[2 * option + 2] = 3 * option + 3;
    }
    return (hopdp_path_limit){by_site, first_option, first_term, terms, 2 * chains + 1, 0, none, none};
}

/* Given the optimum, it only advises. */
static int streets(hopdp_run *run, double optimum, bool limited, int knots, hopdp_result *result) {
    static hopdp_stop crossroads[NODES + 1], stops[CHAINS];
    static int32_t rising[2 * CHAINS + 1], first_piece[2 * CHAINS + 2], best[CHAINS];
    static hopdp_term terms[2 * CHAINS];
    static hopdp_piece pieces[2 * CHAINS * NODES + 1];
    for (int crossroad = 1; crossroad <= NODES; crossroad++) crossroads[crossroad].demand = 1;
    for (int link = 0; link < 2 * chains; link++) {
        rising[link + 1] = link + 1, first_piece[link + 1] = (link + 1) * NODES;
        terms[link] = (hopdp_term){1, NODES, link, 1};
        for (int flow = 1; flow <= NODES; flow++)
            pieces[link * NODES + flow - 1] = (hopdp_piece){flow, flow, cost_of(node_of(ends[link]), node_of(ends[link ^ 1]), flow), 0};
    }
    hopdp_streets p = {NODES + 1, chains, HOPS, crossroads, ends, rising, stops, rising, first_piece, terms, pieces, .price = price_tree,
                       .step = 1, .memory = 1 << 30, .knots = knots, .hurried = knots > 0, .best = best, .cost = INFINITY};
    first_piece[2 * chains + 1] = 2 * chains * NODES + 1;
    pieces[2 * chains * NODES] = (hopdp_piece){0, NODES, 1, 0};
    const hopdp_path_limit along = path_limit();
    if (limited) p.path_limit = &along, p.price = price_and_size;
    if (!isnan(optimum)) return advise_on_chains(run, &p, optimum, result);
    const int status = hopdp_solve_streets(run, &p);
    result->cost = p.cost, result->bound = p.bound;
    return status;
}

/* Advice for a limit that no bound reaches, so it must end in a split. */
static int advise(hopdp_run *run, bool by_cuts, double optimum, hopdp_result *result) {
    enum { PLACES = NODES * (HOPS + 1) + 1, CUTS = 400 };
    static int32_t arcs[5 * LINKS * HOPS], cuts[CUTS * (3 + PLACES)];
    static double v[(PLACES + 1) * 16], potential[PLACES], cut_dual[CUTS], program[1 << 16];
    const hopdp_problem problem = problem_for(HOPS, 0, false, 0);
    int count = 0;
    for (int place = 0; place < PLACES - 1; place++) {
        const int node = place / (HOPS + 1), level = place % (HOPS + 1);
        for (int link = node * NODES; level < HOPS && link < (node + 1) * NODES; link++) {
            if ((tails[link] == NODES) != !level) continue;
            const int32_t own[] = {link, tails[link] * (HOPS + 1) + level - !!level, place, 1, NODES};
            memcpy(arcs + 5 * count++, own, sizeof own);
        }
    }
    memset(v, 0, sizeof v);
    hopdp_advice advice = {count, arcs, optimum + 50, by_cuts, .v = v, .fresh = 1, .potential = potential, .cut_dual = cut_dual,
                           .cuts = cuts, .cut_count = CUTS, .program = program, .room = sizeof program, .node = -1};
    const int status = hopdp_advise(run, &problem, &advice);
    CHECK(status != HOPDP_OK || (advice.node >= 0 && advice.node < NODES));
    result->cost = optimum;
    return status;
}

enum mode { FULL, JUNCTIONS, ADVICE, ADVICE_BY_CUTS, ADVICE_ON_CHAINS, STREETS, BALANCE, SPLITTING, ESTIMATING, CUTTING, UNLIMITED, UNLIMITED_CUTTING, DUAL_ASCENT, LARGE, STRINGS, BRANCHES, PRICED_BRANCHES, LISTS, SIZED_STREETS, MODES };

/* Returns the number of faults. */
static int fail_in_turn(int mode, double optimum) {
    for (int faults = 0;; faults++) {
        for (int i = 0; i < site_count; i++) sites[i].visits = 0;
        injecting = armed = true;
        hopdp_run *run = hopdp_run_new(THREADS, HOPDP_AVX512);
        hopdp_result result = {.cost = INFINITY, .bound = -INFINITY};
        int status = HOPDP_NO_MEMORY;
        if (run && mode == FULL) status = full(run, &result.cost);
        else if (run && mode == JUNCTIONS) status = junctions(run, &result.cost);
        else if (run && mode <= ADVICE_BY_CUTS) status = advise(run, mode == ADVICE_BY_CUTS, optimum, &result);
        else if (run && mode <= STREETS) status = streets(run, mode == STREETS ? NAN : optimum, false, 0, &result);
        else if (run && mode == BALANCE) status = streets(run, NAN, false, 20, &result);
        else if (run && mode == LISTS) status = lists(run, &result.cost, result.link);
        else if (run && mode == SIZED_STREETS) status = streets(run, NAN, true, 0, &result);
        else if (run && mode == STRINGS) status = strings(run, &result);
        else if (run && mode >= BRANCHES) status = branches(run, 1, mode == PRICED_BRANCHES, &result);
        else if (run && mode == DUAL_ASCENT) status = dual_ascent(run, &result);
        else if (run && mode == LARGE) status = large(run, &result);
        else if (run)
            status = pruned(run, mode >= UNLIMITED ? 0 : HOPS, mode == SPLITTING ? 1 : 1000, mode == ESTIMATING,
                            mode == CUTTING || mode == UNLIMITED_CUTTING, &result);
        hopdp_run_free(run);
        const bool own_fault = mode == SIZED_STREETS; /* a failure in `price_and_size` stops the run */
        CHECK(status == HOPDP_OK ? result.cost == optimum : !armed && (own_fault || status != HOPDP_STOPPED));
        CHECK(mode <= JUNCTIONS || (result.bound <= optimum && result.cost >= optimum));
        if (armed) return faults;
    }
}

int main(int argument_count, char **arguments) {
    (void)arguments;
    double optimum = NAN;
    hopdp_result split, whole, unlimited, spanning, ruled, packed, sized;
    for (int isa = 0; isa <= hopdp_best_isa(); isa++) {
        hopdp_run *run = hopdp_run_new(THREADS, isa);
        CHECK(full(run, &optimum) == HOPDP_OK);
        CHECK(pruned(run, HOPS, 1, false, -1, &split) == HOPDP_OK && hopdp_run_splits(run) > 0);
        CHECK(pruned(run, HOPS, 1000, true, 1, &whole) == HOPDP_OK);
        CHECK(split.cost == optimum && whole.cost == optimum);
        CHECK(pruned(run, 0, 1000, false, 0, &unlimited) == HOPDP_OK && unlimited.cost <= optimum);
        CHECK(junctions(run, &whole.cost) == HOPDP_OK && whole.cost == optimum);
        CHECK(branches(run, -1, false, &packed) == HOPDP_OK && packed.cost > unlimited.cost);
        CHECK(branches(run, 1, true, &whole) == HOPDP_OK && whole.cost == packed.cost);
        CHECK(strings(run, &ruled) == HOPDP_OK && ruled.cost > optimum);
        CHECK(lists(run, &sized.cost, sized.link) == HOPDP_OK && sized.cost > optimum);
        CHECK(size_tree(run, sized.link, &whole.cost) == HOPDP_OK && whole.cost == sized.cost);
        choose_chains(split.link, sized.link);
        CHECK(streets(run, NAN, false, 0, &whole) == HOPDP_OK && whole.cost == optimum);
        CHECK(streets(run, NAN, false, 20, &whole) == HOPDP_OK && whole.cost == optimum);
        CHECK(streets(run, NAN, true, 0, &whole) == HOPDP_OK && whole.cost == sized.cost);
        CHECK(dual_ascent(run, &spanning) == HOPDP_OK && ceil(spanning.bound) == spanning.cost);
        CHECK(large(run, &whole) == HOPDP_OK && whole.cost == spanning.cost);
        hopdp_run_free(run);
    }
    int faults = 0;
    for (int mode = 0; argument_count > 1 && mode < MODES; mode++)
        faults += fail_in_turn(mode, mode >= LISTS ? sized.cost : mode >= BRANCHES ? packed.cost : mode == STRINGS ? ruled.cost : mode >= DUAL_ASCENT ? spanning.cost : mode >= UNLIMITED ? unlimited.cost : optimum);
    CHECK(argument_count == 1 || faults > site_count);
    printf("the methods give %g; %d injected faults ended cleanly\n", optimum, faults);
    return 0;
}
