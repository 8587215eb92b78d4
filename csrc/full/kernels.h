/* The kernels for one VALUE type and one instruction set. */

#define LANES (WIDTH / 8 / (int)sizeof(VALUE))
#define WITH_WIDTH(macro, ...) macro(__VA_ARGS__)
#define vector VARIANT(vector)
#define row VARIANT(row)
#define relax VARIANT(relax)
#define gather VARIANT(gather)

#if NATIVE
typedef WITH_WIDTH(REGISTER, WIDTH) vector;

/* min(best, a + b) in every lane */
TARGET static inline vector relax(vector best, vector a, vector b) {
    return WITH_WIDTH(INTRINSIC, WIDTH, min)(best, WITH_WIDTH(INTRINSIC, WIDTH, add)(a, b));
}
#else
#ifdef __GNUC__
typedef VALUE vector __attribute__((vector_size(WIDTH / 8)));
#define LANE(v) (v)[lane]
#else
typedef struct {
    VALUE lanes[LANES];
} vector;
#define LANE(v) (v).lanes[lane]
#endif

/* A plain loop, which compilers turn into SSE2 or NEON. */
static inline vector relax(vector best, vector a, vector b) {
    ROLLED for (int lane = 0; lane < LANES; lane++) {
        VALUE sum = LANE(a) + LANE(b);
        LANE(best) = MIN(LANE(best), sum);
    }
    return best;
}
#undef LANE
#endif

typedef union {
    vector all;
    VALUE lane[LANES];
} row;

/* base[at[lane]] in every lane, where all of `at` is below `span`. Gather instructions are slow on
 * many processors, so a short span is loaded whole and permuted. That reads 2 * LANES values. */
TARGET static inline void gather(row *out, const VALUE *base, const int32_t *at, int64_t span) {
#if WIDTH == 512 || (WIDTH == 256 && VALUE_BITS == 32)
    if (span <= 2 * LANES) {
        vector low;
        vector high;
        memcpy(&low, base, sizeof low);
        memcpy(&high, base + LANES, sizeof high);
#if WIDTH == 256
        __m256i index = _mm256_loadu_si256((const void *)at);
        out->all = _mm256_blendv_epi8(_mm256_permutevar8x32_epi32(low, index),
                                      _mm256_permutevar8x32_epi32(high, index),
                                      _mm256_cmpgt_epi32(index, _mm256_set1_epi32(LANES - 1)));
#elif VALUE_BITS == 32
        out->all = _mm512_permutex2var_epi32(low, _mm512_loadu_si512(at), high);
#else
        __m512i index = _mm512_cvtepi32_epi64(_mm256_loadu_si256((const void *)at));
        out->all = _mm512_permutex2var_pd(low, index, high);
#endif
        return;
    }
#endif
    (void)span;
    UNROLLED for (int lane = 0; lane < LANES; lane++) out->lane[lane] = base[at[lane]];
}

#include "merge.h"

#include "branch.h"

#undef LANES
#undef WITH_WIDTH
#undef vector
#undef row
#undef relax
#undef gather
#undef ISA
#undef TARGET
#undef WIDTH
#undef NATIVE
