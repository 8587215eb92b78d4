/* The kernels for one VALUE type and one instruction set. */

#define LANES (WIDTH / 8 / (int)sizeof(VALUE))
#define WITH_WIDTH(macro, ...) macro(__VA_ARGS__)
#define vector VARIANT(vector)
#define row VARIANT(row)
#define relax VARIANT(relax)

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

#include "merge.h"

#include "branch.h"

#undef LANES
#undef WITH_WIDTH
#undef vector
#undef row
#undef relax
#undef ISA
#undef TARGET
#undef WIDTH
#undef NATIVE
