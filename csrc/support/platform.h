/* What differs between compilers. */
#pragma once

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))

/* For the inner loops, where a branch on the data would often be mispredicted. */
static inline int one_if(bool holds) { return holds; }

/* Copy to or from a block that is filled in order. They return the next position in it. */
static inline char *pack_bytes(char *at, const void *thing, size_t bytes) {
    memcpy(at, thing, bytes);
    return at + bytes;
}
static inline const char *unpack_bytes(const char *at, void *thing, size_t bytes) {
    memcpy(thing, at, bytes);
    return at + bytes;
}

enum { VECTOR = 8 };
#define PADDED(count) (((count) + VECTOR - 1) / VECTOR * VECTOR)

/* In one order, so that every instruction set gives the same sum. */
static inline double sum_of_lanes(const double *x) {
    return ((x[0] + x[4]) + (x[2] + x[6])) + ((x[1] + x[5]) + (x[3] + x[7]));
}

/* For qsort, which must order ties in the same way everywhere. `extra` only comes along. */
typedef struct {
    double key;
    int index, extra;
} ranked;

static inline int by_key(const void *left, const void *right) {
    const ranked *a = left;
    const ranked *b = right;
    if (a->key == b->key) return a->index - b->index;
    return a->key < b->key ? -1 : 1;
}

#if defined(__GNUC__) && defined(__x86_64__)
#define X86_VARIANTS 1
#else
#define X86_VARIANTS 0
#endif

#ifdef __GNUC__
#define UNROLLED _Pragma("GCC unroll 16")
#define ROLLED _Pragma("GCC unroll 1")
/* For the loops that compilers do not keep in registers by themselves. */
typedef double doubles __attribute__((vector_size(32), aligned(8), may_alias));
static inline int count_bits(uint64_t word) { return __builtin_popcountll(word); }
static inline int lowest_bit(uint64_t word) { return __builtin_ctzll(word); }
#else
#define UNROLLED
#define ROLLED
typedef double doubles;
static inline int count_bits(uint64_t word) {
    int count = 0;
    for (; word; word &= word - 1) count++;
    return count;
}
static inline int lowest_bit(uint64_t word) { return count_bits(~word & (word - 1)); }
#endif

/* A pseudo-random number below `limit`, the same on every platform. */
static inline int random_below(uint64_t *state, int limit) {
    *state = *state * UINT64_C(6364136223846793005) + UINT64_C(1442695040888963407);
    return (int)((*state >> 32) * (uint64_t)limit >> 32);
}

/* Every subset of `set`, from the whole down to the empty one. */
#define FOR_SUBSETS(subset, set) \
    for (int64_t subset = (set); subset >= 0; subset = subset ? (subset - 1) & (set) : -1)
