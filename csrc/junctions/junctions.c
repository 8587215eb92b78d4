/* The recurrence on the consumers alone: Dreyfus and Wagner's, with costs that depend on the set.
 */
#include <assert.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "support/heap.h"
#include "support/pool.h"
#include "support/run.h"

/* Merging works on this many entries of every row at once, copied together so as to stay in cache.
 */
enum { STRIP = 16 };

typedef struct {
    hopdp_run *run;
    const hopdp_map *map;
    int64_t width; /* of a row */
    char *scratch;
    size_t scratch_bytes; /* for each thread */
    int size;
    const int64_t *sets, *row;
    const double *costs;
} job;

static void *scratch_of(const job *work, int worker) {
    return work->scratch + (size_t)worker * work->scratch_bytes;
}

INLINED void merge_strip(void *context, int64_t index, int worker) {
    const job *work = context;
    double(*const own)[STRIP] = scratch_of(work, worker);
    double *const values = work->map->values + index * STRIP;
    const size_t bytes = (size_t)MIN(STRIP, work->width - index * STRIP) * sizeof(double);
    for (int64_t set = 1; set >> work->map->bits == 0 && !stopped(work->run); set++) {
        const int size = count_bits((uint64_t)set);
        if (size < work->size) memcpy(own[set], values + set * work->width, bytes);
        if (size != work->size) continue;
        double least[STRIP];
        for (int lane = 0; lane < STRIP; lane++) least[lane] = INFINITY;
        const int64_t rest = set & (set - 1);
        for (int64_t part = rest; part; part = (part - 1) & rest) {
            const double *a = own[part];
            const double *b = own[set ^ part];
            ROLLED for (int lane = 0; lane < STRIP; lane++) least[lane] =
                MIN(a[lane] + b[lane], least[lane]);
        }
        memcpy(values + set * work->width, least, bytes);
    }
}
VECTORISED(merge_task, merge_strip);

/* One layer of one set's row. */
typedef struct {
    const hopdp_map *map;
    int64_t set;
    const double *costs;
    double *values;
    int32_t *via;
} layer;

static bool is_in(const layer *l, int node) {
    return l->map->bit[node] >= 0 && l->set >> l->map->bit[node] & 1;
}

/* Offer each tail the way through `head`, below which the rest costs `below`. */
static void relax(const layer *l, int head, double below, heap *fallen) {
    const hopdp_map *map = l->map;
    for (int link = map->first[head]; below < INFINITY && link < map->first[head + 1]; link++) {
        const int tail = map->tail[link];
        assert(map->bit[head] >= 0 || l->costs[link] >= 0);
        if (!(l->costs[link] + below < l->values[tail]) || is_in(l, tail)) continue;
        l->values[tail] = l->costs[link] + below;
        l->via[tail] = link;
        if (fallen && map->bit[tail] < 0) lift(fallen, tail);
    }
}

static void spread_task(void *context, int64_t index, int worker) {
    const job *work = context;
    const hopdp_map *map = work->map;
    const int64_t set = work->sets[index];
    for (int h = 0; h < MAX(1, map->layers) && !stopped(work->run); h++) {
        const int64_t start = set * work->width + (int64_t)h * map->nodes;
        const layer l = {map, set, work->costs + work->row[index] * map->first[map->nodes],
                         map->values + start, map->via + start};
        heap_entry *const room = scratch_of(work, worker);
        heap fallen = {l.values, room, (int32_t *)(room + map->nodes + HEAP_WAYS), 0};
        for (int node = 0; node < map->nodes; node++) l.via[node] = -1;
        /* One pass does for a layer. Without layers, the junctions that it lowers go round again.
         */
        for (int head = 0; head < map->nodes; head++) {
            if (map->bit[head] >= 0 && !is_in(&l, head)) continue;
            const int64_t rest = map->bit[head] < 0 ? set : set ^ INT64_C(1) << map->bit[head];
            const int under = map->layers ? h - 1 : 0;
            double below = rest ? INFINITY : 0;
            if (rest && under >= 0)
                below = map->values[rest * work->width + (int64_t)under * map->nodes + head];
            relax(&l, head, below, map->layers ? NULL : &fallen);
        }
        while (fallen.count) {
            const int head = take_least(&fallen);
            relax(&l, head, l.values[head], &fallen);
        }
    }
}

static int run_job(job *work, int64_t count, pool_task *task) {
    const int threads = (int)MAX(1, MIN(work->run->threads, count));
    work->scratch = calloc((size_t)threads, work->scratch_bytes);
    if (!work->scratch) return HOPDP_NO_MEMORY;
    const int status = run_tasks(work->run, threads, count, task, work);
    free(work->scratch);
    return status;
}

static int64_t row_width(const hopdp_map *map) { return (int64_t)map->nodes * MAX(1, map->layers); }

int hopdp_map_merge(hopdp_run *run, const hopdp_map *map, int size) {
    job work = {run, map, row_width(map), .scratch_bytes = STRIP * sizeof(double) << map->bits,
                .size = size};
    return run_job(&work, (work.width + STRIP - 1) / STRIP, merge_task[run->isa]);
}

int hopdp_map_spread(hopdp_run *run, const hopdp_map *map, const int64_t *sets, const int64_t *row,
                     int64_t count, const double *costs) {
    job work = {run,
                map,
                row_width(map),
                .scratch_bytes = 2 * (size_t)(map->nodes + HEAP_WAYS) * sizeof(heap_entry),
                .sets = sets,
                .row = row,
                .costs = costs};
    return run_job(&work, count, spread_task);
}
