/* Runs the C core by itself, for the sanitizers and for other platforms.
 *
 * Both methods solve one problem and must agree. Then each site that allocates or starts a thread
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
 * in one run, at its eighth in another, and so on. A run has at most one failure. */
typedef struct {
    void *stack[3];
    long visits, due;
} site;

static site sites[1000];
static int site_count;
static bool armed;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

static bool fails(site here) {
    pthread_mutex_lock(&lock);
    site *s = sites;
    while (s < sites + site_count && memcmp(s->stack, here.stack, sizeof here.stack)) s++;
    if (s == sites + site_count) sites[site_count++] = here;
    CHECK(site_count < 1000);
    const bool now = armed && ++s->visits == s->due;
    if (now) s->due *= 8, armed = false;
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

/* With `estimates`, the floors are a little low and every true cost comes through `price`. */
static int32_t tails[LINKS], heads[LINKS];

static int price(void *unused, int64_t count, const int32_t *links, const uint64_t *loads, double *costs) {
    (void)unused;
    for (int64_t i = 0; i < count; i++)
        costs[i] = cost_of(tails[links[i]], heads[links[i]], __builtin_popcountll(loads[2 * i]));
    return 0;
}

static int pruned(hopdp_run *run, int hops, int state_budget, bool estimates, int cuts, hopdp_result *result) {
    static int32_t weight[NODES], shortest[NODES];
    static double demand[NODES], dearest[NODES], slope[LINKS], floors[LINKS * FLOWS];
    static double knot[FLOWS + 1], limit[LINKS];
    static hopdp_line lines[LINKS * FLOWS];
    int link = 0;
    for (int flow = 0; flow <= FLOWS; flow++) knot[flow] = flow - 0.5;
    for (int node = 0; node < NODES; node++) {
        for (int tail = 0; tail <= NODES; tail++) {
            if (tail == node) continue;
            for (int flow = 0; flow < FLOWS; flow++)
                lines[link * FLOWS + flow].intercept = floors[link * FLOWS + flow] = cost_of(tail, node, flow) - estimates;
            limit[link] = FLOWS - 0.5;
            tails[link] = tail;
            heads[link++] = node;
        }
        demand[node] = weight[node] = 1;
        shortest[node] = link - 1;
        dearest[node] = 128;
    }
    const hopdp_problem problem = {.nodes = NODES, .links = LINKS, .hops = hops, .heaviest = NODES, .cuts = cuts, .tail = tails, .head = heads,
        .weight = weight, .shortest = shortest, .demand = demand, .slope = slope, .floor = floors,
        .dearest = dearest, .price = estimates ? price : NULL, .ranges = FLOWS, .knot = knot, .limit = limit, .line = lines, .step = 1, .memory = 1 << 30,
        .state_budget = state_budget};
    result->link[0] = -1;
    return hopdp_pruned(run, &problem, result);
}

enum mode { FULL, SPLITTING, ESTIMATING, CUTTING, UNLIMITED, UNLIMITED_CUTTING, MODES };

/* Returns the number of faults. */
static int fail_in_turn(int mode, double optimum) {
    site_count = 0;
    for (int faults = 0;; faults++) {
        for (int i = 0; i < site_count; i++) sites[i].visits = 0;
        injecting = armed = true;
        hopdp_run *run = hopdp_run_new(THREADS, HOPDP_AVX512);
        hopdp_result result = {.cost = INFINITY, .bound = -INFINITY};
        int status = HOPDP_NO_MEMORY;
        if (run && mode == FULL) status = full(run, &result.cost);
        else if (run)
            status = pruned(run, mode >= UNLIMITED ? 0 : HOPS, mode == SPLITTING ? 1 : 1000, mode == ESTIMATING,
                            mode == CUTTING || mode == UNLIMITED_CUTTING, &result);
        hopdp_run_free(run);
        CHECK(status == HOPDP_OK ? result.cost == optimum : !armed && status != HOPDP_STOPPED);
        CHECK(mode == FULL || (result.bound <= optimum && result.cost >= optimum));
        if (armed) return faults;
    }
}

int main(int argument_count, char **arguments) {
    (void)arguments;
    double optimum = NAN;
    hopdp_result split, whole, unlimited;
    for (int isa = 0; isa <= hopdp_best_isa(); isa++) {
        hopdp_run *run = hopdp_run_new(THREADS, isa);
        CHECK(full(run, &optimum) == HOPDP_OK);
        CHECK(pruned(run, HOPS, 1, false, -1, &split) == HOPDP_OK && split.splits > 0);
        CHECK(pruned(run, HOPS, 1000, true, 1, &whole) == HOPDP_OK);
        CHECK(split.cost == optimum && whole.cost == optimum);
        CHECK(pruned(run, 0, 1000, false, 0, &unlimited) == HOPDP_OK && unlimited.cost <= optimum);
        hopdp_run_free(run);
    }
    int faults = 0;
    for (int mode = 0; argument_count > 1 && mode < MODES; mode++)
        faults += fail_in_turn(mode, mode >= UNLIMITED ? unlimited.cost : optimum);
    printf("both methods give %g; %d injected faults ended cleanly\n", optimum, faults);
    return 0;
}
