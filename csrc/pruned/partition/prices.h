/* The bound by branches. A tree is a partition of the nodes into branches at the source.
 *
 * Each node has a dual, and each rounding cut one of at least 0, as in the bound by cuts. So has
 * each subset row, which says of an odd set C of nodes that the branches B of a tree have
 *
 *     sum(B) floor(|B and C| / 2) <= floor(|C| / 2).
 *
 * A branch's reduced cost is its cost, less its nodes' duals and what it earns in the rounding
 * cuts, plus what it pays in the subset rows. A tree costs at least the `dual_value` plus the
 * reduced costs of its branches, whatever the duals are. */
#pragma once

#include "pruned/bounds/by_cuts.h"

enum { MOST_SUBSET_ROWS = 512 };

/* A decision that two nodes lie in one branch, or in two. */
typedef struct {
    int16_t a, b;
    bool together;
} pairing;

typedef struct {
    pairing *at;
    int count;
} pairings;

/* One bit for each subset row that has a dual. */
typedef struct {
    uint64_t word[MOST_SUBSET_ROWS / 64];
} row_set;

typedef struct {
    valuation v; /* its node duals are the branches' */
    pairings pairs;
    int words;        /* of a row_set that are in use */
    row_set *rows_of; /* by node */
    double penalty[MOST_SUBSET_ROWS], dual_value;
    margin error;
} prices;

static inline bool is_subset_row(const cut *c) { return !c->modulus && !c->rule.kind; }

/* As a row of the form "at least": the right-hand side, and a branch's coefficient. */
static inline int subset_row_limit(const cut *c) { return -(set_size(c->nodes) / 2); }
static inline int subset_row_entry(const cut *c, set branch) {
    return -(set_size(set_common(c->nodes, branch)) / 2);
}

/* Check owner->failed. */
void prices_init(prices *p, graph *g, arena *owner, int most_cuts);

/* `duals` are the nodes' and then the cuts'. Check owner->failed. */
void prices_set(prices *p, const cut *cuts, int cut_count, const double *duals, arena *owner);

/* The rows that have an odd number of these nodes. */
static inline row_set odd_rows(const prices *p, set nodes) {
    row_set odd = {{0}};
    if (p->words)
        FOR_NODES(node, nodes)
            for (int i = 0; i < MOST_SUBSET_ROWS / 64; i++) odd.word[i] ^= p->rows_of[node].word[i];
    return odd;
}

/* What the union of two disjoint sets pays beyond what they do, given their odd rows. */
static inline double joint_penalty(const prices *p, const row_set *a, const row_set *b) {
    double sum = 0;
    for (int i = 0; i < p->words; i++)
        for (uint64_t both = a->word[i] & b->word[i]; both; both &= both - 1)
            sum += p->penalty[64 * i + lowest_bit(both)];
    return sum;
}

/* Whether the decisions allow these nodes as a `whole` branch, or else as a part of one. */
static inline bool keeps_pairs(pairings all, set nodes, bool whole) {
    for (int i = 0; i < all.count; i++) {
        const pairing *pair = &all.at[i];
        const int held = one_if(set_has(nodes, pair->a)) + one_if(set_has(nodes, pair->b));
        if (pair->together ? whole && held == 1 : held == 2) return false;
    }
    return true;
}

/* The pairs of nodes that a relaxed solution puts together: a symmetric matrix of their shares. */
typedef struct {
    const model *m;
    const set *branches;
    const double *use;
    int count;
    float *shared;
} packing;

/* Adds violated subset rows, up to h->most in all. Check h->memory->failed. */
void separate_subset_rows(const packing *s, separation *h);
