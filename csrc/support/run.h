/* The inside of a run: its settings, its stop flag and its progress. */
#pragma once

#include <stdatomic.h>
#include <stdbool.h>

#include "hopdp.h"
#include "pool.h"

struct hopdp_run {
    int threads, isa;
    atomic_bool stop;
    _Atomic int64_t steps;
    _Atomic double cost, bound;
};

/* One loop, on a team of its own. Returns a hopdp_status. */
int run_tasks(hopdp_run *run, int threads, int64_t count, pool_task *task, void *context);

static inline bool stopped(hopdp_run *run) {
    return atomic_load_explicit(&run->stop, memory_order_relaxed);
}

static inline void count_steps(hopdp_run *run, int64_t steps) {
    atomic_fetch_add_explicit(&run->steps, steps, memory_order_relaxed);
}

/* From one thread at a time. */
static inline void report(hopdp_run *run, double cost, double bound) {
    atomic_store(&run->cost, cost);
    if (bound > atomic_load(&run->bound)) atomic_store(&run->bound, bound);
}
