/* Merging branches into forests: f(S) = min over T in S, T holding S's highest member, of
 * branch(T) + f(S - T). For one highest member this is a min-plus subset convolution of two
 * arrays that are already known.
 *
 * The lowest 4 members can be split between T and S - T in 81 ways. Each way is a convolution of
 * its own over the other members, so 80 of them fill vector lanes of any width with no waste and
 * no shuffles. The way that uses none of the 4 is the same problem, 81 times smaller. */

/* out[S] = min(out[S], a[T] + b[S - T]) over the T in S, for `rows` rows. */
TARGET static void VARIANT(convolve_tile)(row *restrict out, const row *a, const row *b,
                                          int64_t rows) {
    enum { GROUP = 1 << REGISTER_BITS };
    for (int64_t set = 0; set < rows; set += GROUP) {
        vector best[GROUP];
        UNROLLED for (int s = 0; s < GROUP; s++) best[s] = out[set + s].all;
        FOR_SUBSETS(part, set) {
            const row *branch = a + part;
            const row *rest = b + (set ^ part);
            UNROLLED for (int t = 0; t < GROUP; t++)
                UNROLLED for (int r = 0; r < GROUP; r++) if (!(t & r)) best[t | r] =
                    relax(best[t | r], branch[t].all, rest[r].all);
        }
        UNROLLED for (int s = 0; s < GROUP; s++) out[set + s].all = best[s];
    }
}

/* Spread each group of 16 values over a row. Returns one bit for each tile with a finite value. */
TARGET static uint64_t VARIANT(pack)(row *restrict out, const VALUE *values, const int32_t *picks,
                                     int64_t step, int64_t rows, int64_t tile) {
    uint64_t finite = 0;
    for (int64_t r = 0; r < rows; r++) gather(&out[r], values + r * step, picks, step);
    for (int64_t t = 0; t < rows / tile; t++) {
        int found = 0;
        for (int64_t r = t * tile; r < (t + 1) * tile && !found; r++)
            for (int lane = 0; lane < LANES; lane++) found |= out[r].lane[lane] < INF;
        finite |= (uint64_t)found << t;
    }
    return finite;
}

/* Lower out[r * step] to the least of `count` adjacent lanes of row r. */
TARGET static inline void VARIANT(unpack)(VALUE *restrict out, const row *best, int first,
                                          int count, int64_t step, int64_t rows) {
    for (int64_t r = 0; r < rows; r++) {
        VALUE least = out[r * step];
        ROLLED for (int lane = 0; lane < count; lane++) least =
            MIN(least, best[r].lane[first + lane]);
        out[r * step] = least;
    }
}

/* The convolution over `bits` members, whose values lie `stride` apart, and over the blocks that
 * split `middle`. It lowers the values in `out`. */
TARGET static void VARIANT(convolve)(hopdp_run *run, row *scratch, VALUE *out, const VALUE *a,
                                     const VALUE *b, int bits, int stride, int64_t middle) {
    if (bits < LANE_BITS + REGISTER_BITS) {
        FOR_SUBSETS(block, middle) {
            const VALUE *branch = a + (block << BLOCK_BITS);
            const VALUE *rest = b + ((middle ^ block) << BLOCK_BITS);
            for (int64_t set = 0; set < 1 << bits; set++) {
                VALUE best = out[set * stride];
                FOR_SUBSETS(part, set)
                    best = MIN(best, branch[part * stride] + rest[(set ^ part) * stride]);
                out[set * stride] = best;
            }
        }
        count_steps(run, power_of_3(bits) << count_bits((uint64_t)middle));
        return;
    }
    const int64_t rows = 1 << (bits - LANE_BITS);
    const int64_t tile = MIN(rows, 1 << TILE_BITS);
    const int step = stride << LANE_BITS;
    row *best = scratch;
    row *branch = best + rows;
    row *rest = branch + rows;
    int32_t branch_sets[LANE_SPLITS];
    int32_t rest_sets[LANE_SPLITS];
    list_splits(branch_sets, rest_sets, stride);
    for (int split = 0; split < LANE_SPLITS; split += LANES) {
        const int32_t *in_branch = branch_sets + split;
        const int32_t *in_rest = rest_sets + split;
        for (int64_t r = 0; r < rows; r++)
            for (int lane = 0; lane < LANES; lane++) best[r].lane[lane] = INF;
        FOR_SUBSETS(block, middle) {
            if (stopped(run)) return;
            count_steps(run, LANES * power_of_3(bits - LANE_BITS));
            uint64_t branches =
                VARIANT(pack)(branch, a + (block << BLOCK_BITS), in_branch, step, rows, tile);
            if (!branches) continue;
            uint64_t rests = VARIANT(pack)(rest, b + ((middle ^ block) << BLOCK_BITS), in_rest,
                                           step, rows, tile);
            for (int64_t set = 0; set < rows / tile; set++)
                FOR_SUBSETS(part, set)
                    if (branches >> part & rests >> (set ^ part) & 1)
                        VARIANT(convolve_tile)(best + set * tile, branch + part * tile,
                                               rest + (set ^ part) * tile, tile);
        }
        for (int lane = 0, count; lane < LANES; lane += count) {
            const int32_t set = in_branch[lane] + in_rest[lane];
            count = MIN(LANES, 1 << count_bits((uint64_t)set));
            /* Constant counts let the compiler unroll or vectorise each case. */
            if (count == LANES) VARIANT(unpack)(out + set, best, 0, LANES, step, rows);
            else if (count == 8) VARIANT(unpack)(out + set, best, lane, MIN(8, LANES), step, rows);
            else if (count == 4) VARIANT(unpack)(out + set, best, lane, MIN(4, LANES), step, rows);
            else VARIANT(unpack)(out + set, best, lane, 2, step, rows);
        }
    }
    VARIANT(convolve)(run, scratch, out, a, b, bits - LANE_BITS, step, middle);
}

TARGET static void VARIANT(merge)(const job *work, hopdp_block block, int worker) {
    row *scratch = scratch_of(work, worker);
    VALUE *result = (VALUE *)(scratch + 3 * ROWS);
    VALUE *forests = (VALUE *)work->values + block.offset;
    VALUE *branches = forests + (INT64_C(1) << block.top);
    int bits = (int)MIN(block.top, BLOCK_BITS);
    for (int set = 0; set < 1 << bits; set++) result[set] = INF;
    VARIANT(convolve)(work->run, scratch, result, branches, forests, bits, 1, block.middle);
    memcpy(branches + (block.middle << BLOCK_BITS), result, sizeof(VALUE) << bits);
}

static void VARIANT(merge_task)(void *context, int64_t index, int worker) {
    const job *work = context;
    if (!stopped(work->run)) VARIANT(merge)(work, work->blocks[index], worker);
}
