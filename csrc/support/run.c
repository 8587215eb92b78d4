#include "run.h"

#include <math.h>
#include <stdlib.h>

#include "platform.h"

int hopdp_best_isa(void) {
#if X86_VARIANTS
    if (__builtin_cpu_supports("avx512f")) return HOPDP_AVX512;
    if (__builtin_cpu_supports("avx2")) return HOPDP_AVX2;
#endif
    return HOPDP_PORTABLE;
}

hopdp_run *hopdp_run_new(int threads, int isa) {
    hopdp_run *run = malloc(sizeof *run);
    if (!run) return NULL;
    run->threads = threads;
    run->isa = MIN(isa, hopdp_best_isa());
    atomic_init(&run->stop, false);
    atomic_init(&run->steps, 0);
    atomic_init(&run->splits, 0);
    atomic_init(&run->root_bound, INFINITY);
    atomic_init(&run->cost, INFINITY);
    atomic_init(&run->bound, -INFINITY);
    for (int id = 0; id < TECHNIQUE_COUNT; id++) {
        run->techniques[id].off = false;
        atomic_init(&run->techniques[id].calls, 0);
        atomic_init(&run->techniques[id].effort, 0);
        atomic_init(&run->techniques[id].gain, 0);
    }
    return run;
}

void hopdp_run_free(hopdp_run *run) { free(run); }

void hopdp_run_stop(hopdp_run *run) { atomic_store(&run->stop, true); }

int64_t hopdp_run_steps(hopdp_run *run) { return atomic_load(&run->steps); }

double hopdp_run_cost(hopdp_run *run) { return atomic_load(&run->cost); }

double hopdp_run_bound(hopdp_run *run) { return atomic_load(&run->bound); }

int64_t hopdp_run_splits(hopdp_run *run) { return atomic_load(&run->splits); }

double hopdp_run_root_bound(hopdp_run *run) { return atomic_load(&run->root_bound); }

#define AS_COUNT(id, kind, name, gain) {name, gain, kind == SPARE, 0, 0, 0},
static const hopdp_count NO_COUNTS[] = {TECHNIQUES(AS_COUNT){0}};

hopdp_count hopdp_run_count(hopdp_run *run, int id) {
    hopdp_count count = NO_COUNTS[id];
    if (id == TECHNIQUE_COUNT) return count;
    count.calls = run->techniques[id].calls;
    count.effort = run->techniques[id].effort;
    count.gain = run->techniques[id].gain;
    return count;
}

void hopdp_run_switch_off(hopdp_run *run, int id) { run->techniques[id].off = NO_COUNTS[id].spare; }

void tally(hopdp_run *run, technique id, int64_t effort, int64_t gain) {
    atomic_fetch_add_explicit(&run->techniques[id].calls, 1, memory_order_relaxed);
    atomic_fetch_add_explicit(&run->techniques[id].effort, effort, memory_order_relaxed);
    atomic_fetch_add_explicit(&run->techniques[id].gain, gain, memory_order_relaxed);
}

int run_tasks(hopdp_run *run, int threads, int64_t count, pool_task *task, void *context) {
    pool *team;
    const int status = pool_start(&team, threads);
    if (status != HOPDP_OK) return status;
    pool_for(team, count, task, context);
    pool_finish(team);
    return stopped(run) ? HOPDP_STOPPED : HOPDP_OK;
}
