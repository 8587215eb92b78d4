/* Find violated subset rows: try every three nodes, then grow the best sets two nodes at a time. */
#include <stdlib.h>

#include "prices.h"

typedef struct {
    set nodes;
    double violation;
} candidate;

static double violation(const packing *s, set nodes, int64_t *effort) {
    const cut row = {.nodes = nodes};
    double sum = subset_row_limit(&row);
    for (int i = 0; i < s->count; i++) sum -= s->use[i] * subset_row_entry(&row, s->branches[i]);
    *effort += 4 * s->count;
    return sum;
}

/* The node that adds most to the set's row, by ending a pair in the branches with an odd share. */
static int best_addition(const packing *s, set nodes, set shunned, int64_t *effort) {
    float gain[MAX_NODES] = {0};
    for (int i = 0; i < s->count; i++)
        if (set_size(set_common(nodes, s->branches[i])) % 2)
            FOR_NODES(node, s->branches[i]) gain[node] += (float)s->use[i];
    int best = -1;
    FOR_NODES(node, set_minus(s->m->everyone, set_union(nodes, shunned)))
        if (best < 0 || gain[node] > gain[best]) best = node;
    *effort += 6 * s->count + 2 * s->m->nodes;
    return best;
}

/* Add two nodes, and then exchange nodes for as long as that helps. */
static candidate enlarge(const packing *s, set nodes, int64_t *effort) {
    for (int added = 0; added < 2; added++)
        nodes = set_union(nodes, set_of(best_addition(s, nodes, nodes, effort)));
    candidate best = {nodes, violation(s, nodes, effort)};
    for (double before = -INFINITY; best.violation > before;) {
        before = best.violation;
        FOR_NODES(node, best.nodes) {
            nodes = set_minus(best.nodes, set_of(node));
            nodes = set_union(nodes, set_of(best_addition(s, nodes, best.nodes, effort)));
            const candidate own = {nodes, violation(s, nodes, effort)};
            if (own.violation > best.violation + 1e-6) best = own;
        }
    }
    return best;
}

/* Smaller sets first, where they are nearly as violated: they hinder the pricing less. */
static int by_merit(const void *left, const void *right) {
    const candidate *a = left;
    const candidate *b = right;
    const double lead =
        a->violation / sqrt(set_size(a->nodes)) - b->violation / sqrt(set_size(b->nodes));
    if (lead != 0) return lead > 0 ? -1 : 1;
    return set_order(a->nodes, b->nodes);
}

/* For each pair of nodes that share a branch in part, the best third node. */
static int list_triples(const packing *s, candidate *all, int capacity, int64_t *effort) {
    const int nodes = s->m->nodes;
    int count = 0;
    for (int a = 0; a < nodes; a++)
        for (int b = 0; b < a && count < capacity; b++) {
            if (s->shared[a * nodes + b] < 0.2f || s->shared[a * nodes + b] > 0.95f) continue;
            const set pair = set_union(set_of(a), set_of(b));
            const set triple = set_union(pair, set_of(best_addition(s, pair, pair, effort)));
            all[count++] = (candidate){triple, violation(s, triple, effort)};
        }
    qsort(all, (size_t)count, sizeof *all, by_merit);
    return count;
}

void separate_subset_rows(const packing *s, separation *h) {
    const int nodes = s->m->nodes;
    const int capacity = 40 * nodes;
    candidate *all =
        nodes < 3 ? NULL : TAKE(h->memory, capacity + LARGEST_SUBSET * nodes, candidate);
    if (!all) return;
    const int triples = list_triples(s, all, capacity, &h->effort);
    int count = triples;
    for (int i = 0; i < MIN(triples, 2 * nodes); i++) {
        set own = all[random_below(&h->random, triples)].nodes;
        while (set_size(own) + 2 <= MIN(LARGEST_SUBSET, nodes - 1)) {
            all[count] = enlarge(s, own, &h->effort);
            own = all[count++].nodes;
        }
    }
    qsort(all, (size_t)count, sizeof *all, by_merit);
    int rows_of[MAX_NODES] = {0};
    for (int i = 0; i < count && h->count < h->most; i++) {
        bool wanted =
            all[i].violation > SUBSET_VIOLATED && !(i && set_equal(all[i].nodes, all[i - 1].nodes));
        FOR_NODES(node, all[i].nodes) wanted &= rows_of[node] < ROWS_A_NODE;
        if (!wanted) continue;
        FOR_NODES(node, all[i].nodes) rows_of[node]++;
        h->found[h->count++] = (cut){.nodes = all[i].nodes};
    }
    arena_release(h->memory, all);
}
