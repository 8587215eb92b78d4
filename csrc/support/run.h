/* The inside of a run: its settings, its stop flag and its progress. */
#pragma once

#include <stdatomic.h>
#include <stdbool.h>

#include "hopdp.h"
#include "pool.h"
#include "techniques.h"

struct hopdp_run {
    int threads, isa;
    atomic_bool stop;
    _Atomic int64_t steps;
    _Atomic int64_t splits;
    _Atomic double cost, bound, root_bound;
    struct {
        bool off;
        _Atomic int64_t calls, effort, gain;
    } techniques[TECHNIQUE_COUNT];
};

/* One loop, on a team of its own. Returns a hopdp_status. */
int run_tasks(hopdp_run *run, int threads, int64_t count, pool_task *task, void *context);

static inline bool stopped(hopdp_run *run) {
    return atomic_load_explicit(&run->stop, memory_order_relaxed);
}

/* The hopdp_status of a call that has ended. */
static inline int status_of(hopdp_run *run, bool memory_failed) {
    if (memory_failed) return HOPDP_NO_MEMORY;
    return stopped(run) ? HOPDP_STOPPED : HOPDP_OK;
}

static inline void count_steps(hopdp_run *run, int64_t steps) {
    atomic_fetch_add_explicit(&run->steps, steps, memory_order_relaxed);
}

static inline bool is_on(const hopdp_run *run, technique id) { return !run->techniques[id].off; }

/* Count one use of a technique. */
void tally(hopdp_run *run, technique id, int64_t effort, int64_t gain);
static inline void tally_if(hopdp_run *run, technique id, int64_t effort, bool gained) {
    tally(run, id, effort, gained ? 1 : 0);
}

/* Count the split of a subproblem with this bound. */
static inline void count_split(hopdp_run *run, double bound, bool is_root) {
    atomic_fetch_add_explicit(&run->splits, 1, memory_order_relaxed);
    if (is_root) atomic_store(&run->root_bound, bound);
}

/* From one thread at a time. */
static inline void report(hopdp_run *run, double cost, double bound) {
    atomic_store(&run->cost, cost);
    if (bound > atomic_load(&run->bound)) atomic_store(&run->bound, bound);
}
