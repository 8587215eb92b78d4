/* Sets of nodes. The core is built once for each width, so small problems pay nothing for large. */
#pragma once

#include <assert.h>
#include <stdbool.h>

#include "platform.h"

#ifndef WORDS
#define WORDS 2
#endif

enum { MAX_NODES = 64 * WORDS };

typedef struct {
    uint64_t word[WORDS];
} set;

#define FOR_WORDS(i) UNROLLED for (int i = 0; i < WORDS; i++)

static inline set set_none(void) { return (set){{0}}; }

/* The source may be number MAX_NODES, and is then in no set. */
static inline set set_of(int node) {
    assert(node >= 0 && node <= MAX_NODES + 1);
    set a;
    FOR_WORDS(i) a.word[i] = node >> 6 == i ? UINT64_C(1) << (node & 63) : 0;
    return a;
}

static inline set set_union(set a, set b) {
    FOR_WORDS(i) a.word[i] |= b.word[i];
    return a;
}

static inline set set_common(set a, set b) {
    FOR_WORDS(i) a.word[i] &= b.word[i];
    return a;
}

static inline set set_minus(set a, set b) {
    FOR_WORDS(i) a.word[i] &= ~b.word[i];
    return a;
}

static inline bool set_any(set a) {
    uint64_t any = 0;
    FOR_WORDS(i) any |= a.word[i];
    return any;
}

static inline bool set_equal(set a, set b) {
    FOR_WORDS(i) a.word[i] ^= b.word[i];
    return !set_any(a);
}

static inline bool set_has(set a, int node) { return set_any(set_common(a, set_of(node))); }

static inline int set_size(set a) {
    int size = 0;
    FOR_WORDS(i) size += count_bits(a.word[i]);
    return size;
}

static inline bool set_precedes(set a, set b) {
    bool precedes = false;
    FOR_WORDS(i) precedes = a.word[i] != b.word[i] ? a.word[i] < b.word[i] : precedes;
    return precedes;
}

/* Its high bits are the best mixed. */
static inline uint64_t set_hash(set a) {
    uint64_t mixed = 0;
    FOR_WORDS(i)
        mixed = (i > 1 ? mixed ^ mixed >> 29 : mixed) * UINT64_C(0xC2B2AE3D27D4EB4F) ^
                a.word[WORDS - 1 - i];
    return (mixed ^ mixed >> 29) * UINT64_C(0x9E3779B97F4A7C15);
}

/* For qsort. */
static inline int set_order(set a, set b) {
    if (set_precedes(a, b)) return -1;
    return set_precedes(b, a) ? 1 : 0;
}

/* Remove and return the lowest node, or -1 if there is none. */
static inline int set_pop(set *a) {
    FOR_WORDS(i) {
        if (!a->word[i]) continue;
        const int node = 64 * i + lowest_bit(a->word[i]);
        a->word[i] &= a->word[i] - 1;
        return node;
    }
    return -1;
}

/* The outer loop runs once at most, and is there to declare the nodes that are left. */
#define FOR_NODES(node, nodes) \
    for (set node##_left = (nodes); set_any(node##_left); node##_left = set_none()) \
        for (int node = set_pop(&node##_left); node >= 0; node = set_pop(&node##_left))
