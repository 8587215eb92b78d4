/* A team of threads that runs one loop at a time. It lives within one call into the core, so a
 * forked child never inherits one, and its threads inherit the caller's CPU affinity. */
#pragma once

#include "platform.h"

typedef struct pool pool;

/* `worker` is below the pool's size, and no two running tasks share it. */
typedef void pool_task(void *context, int64_t index, int worker);

/* A team of `size`, the calling thread included. Returns a hopdp_status. */
int pool_start(pool **started, int size);

/* Run task(context, 0 .. count - 1) and wait for all. A NULL pool runs them in the caller. */
void pool_for(pool *team, int64_t count, pool_task *task, void *context);

void pool_finish(pool *team);

/* A task compiled for each instruction set; name[run->isa] is the one to use. Hardly any x86-64
 * processor lacks AVX2, so the compiler spends little time on the portable one. */
#if X86_VARIANTS
#define INLINED static inline __attribute__((always_inline))
#define TASK_VARIANT(body, name, ...) \
    __VA_ARGS__ static void name(void *context, int64_t index, int worker) { \
        body(context, index, worker); \
    }
#define VECTORISED(name, body) \
    TASK_VARIANT(body, name##_portable, __attribute__((cold))) \
    TASK_VARIANT(body, name##_avx2, __attribute__((target("avx2")))) \
    TASK_VARIANT(body, name##_avx512, __attribute__((target("avx512f")))) \
    static pool_task *const name[] = {name##_portable, name##_avx2, name##_avx512}
#else
#define INLINED static inline
#define VECTORISED(name, body) static pool_task *const name[] = {body}
#endif
