/* The C core of hopdp. It keeps no state between calls, and no thread outlives its call. */
#ifndef HOPDP_H
#define HOPDP_H

#include <stdint.h>

enum hopdp_status { HOPDP_OK, HOPDP_STOPPED, HOPDP_NO_MEMORY, HOPDP_NO_THREAD };
enum hopdp_isa { HOPDP_PORTABLE, HOPDP_AVX2, HOPDP_AVX512 };
enum hopdp_type { HOPDP_INT32, HOPDP_FLOAT64 };

/* The widest instruction set that both this build and this processor have. */
int hopdp_best_isa(void);

/* How a call runs. Another thread may stop it, or read its progress, through the functions. */
typedef struct hopdp_run hopdp_run;
hopdp_run *hopdp_run_new(int threads, int isa);
void hopdp_run_free(hopdp_run *run);
void hopdp_run_stop(hopdp_run *run);
int64_t hopdp_run_steps(hopdp_run *run);

/* ---- The full method. A table holds f(S, x, h) for one x and every subset S of its members,
 * indexed by S with the other nodes' bits squeezed out. */

#define HOPDP_BLOCK_BITS 16
#define HOPDP_PADDING 32 /* readable values after the last table */
#define HOPDP_INT32_INF 1073741823

/* Link l costs cost[start[l] + sum of stride[l * nodes + k] over the nodes k below its head].
 * Links are sorted by tail: those out of x are first[x] to first[x + 1]. The source is number
 * `nodes`, and may leave node k out at the cost omit[k]. */
typedef struct {
    int type, nodes;
    const int64_t *first, *head, *start, *stride;
    const void *cost, *omit;
} hopdp_links;

typedef struct {
    int64_t node, members, offset, merged;
} hopdp_table;

/* One block of a table: the sets whose highest member is `top`, and whose members between
 * HOPDP_BLOCK_BITS and `top` are `middle`. */
typedef struct {
    int64_t offset, top, middle;
} hopdp_block;

/* Fill each table with branch costs, from one table a node in the layer below. Then turn them
 * into f for the sets within its lowest `merged` members, at most HOPDP_BLOCK_BITS + 1.
 * With no layer below, fill each table with f for one hop. */
int hopdp_full_branch(hopdp_run *run, const hopdp_links *links, const hopdp_table *below,
                      const void *below_values, const hopdp_table *tables, int64_t count,
                      void *values);

/* Turn blocks from branch costs into f. All sets below `top` must hold f, and the blocks with
 * fewer middle members must still hold branch costs. */
int hopdp_full_merge(hopdp_run *run, int type, const hopdp_block *blocks, int64_t count,
                     void *values);

#endif
