/* The processor's peak rate of int32 add+min steps, with every operand in a register. */
#include <immintrin.h>

#ifdef __AVX512F__
typedef __m512i vector;
#define STEP(best, a) _mm512_min_epi32(best, _mm512_add_epi32(a, a))
#else
typedef __m256i vector;
#define STEP(best, a) _mm256_min_epi32(best, _mm256_add_epi32(a, a))
#endif

/* Returns the number of steps done. */
long peak(long rounds) {
    vector best[8] = {{0}}, a = {1};
    for (long round = 0; round < rounds; round++)
        for (int i = 0; i < 8; i++) {
            /* So that no sum can be reused, and no minimum is kept in memory. */
            __asm__ volatile("" : "+v"(a), "+v"(best[i]));
            best[i] = STEP(best[i], a);
        }
    return rounds * 8 * (long)(sizeof(vector) / 4);
}
