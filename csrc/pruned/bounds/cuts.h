/* Inequalities that every tree satisfies, whatever the costs.
 *
 * A column is an arc at one weight, and a tree takes one column into each node. Every cut says that
 * the coefficients of a tree's columns, each from 0 to 1, add up to at least 1. */
#pragma once

#include "pruned/graph.h"

typedef struct {
    int32_t link, from, to;
    int16_t weight, tail, head;
    double demand; /* only where weights are rounded */
} column;

static inline column column_at(const arc *a, int weight) {
    return (column){a->link, a->from, a->to, (int16_t)weight, a->tail, a->head, 0};
}

/* Rounding: the arcs into `nodes` bring their weight more than the arcs out take. Multiply that
 * balance by `times`, and take it modulo `modulus`: the weight leaves a `residue` other than 0. The
 * arcs must make it up, either by adding their residues or by taking away their complements.
 *
 * Reach: the path to some node must enter the cut. A place is inside it when the weight below the
 * place is at least its `threshold`, which is 0 at all places of that node. Weight only falls along
 * a path, so the first arc that ends inside also starts outside. `nodes` have a place in the cut.
 */
typedef struct {
    set nodes;
    int32_t times, modulus, residue; /* modulus 0 is a reach cut */
    int32_t idle;                    /* rounds for which it has not been tight */
    int16_t *threshold;
} cut;

enum { OUTSIDE = INT16_MAX };

/* For an arc that brings this weight into the set, or takes it out if negative. */
static inline double rounding_coefficient(const cut *c, int weight) {
    assert(0 < c->residue && c->residue < c->modulus && c->times > 0);
    int own = weight * c->times % c->modulus;
    own += own < 0 ? c->modulus : 0;
    return own <= c->residue ? (double)own / c->residue
                             : (double)(c->modulus - own) / (c->modulus - c->residue);
}

/* The weights from *least to *most at which an arc enters a reach cut. */
static inline void reach_range(const model *m, const cut *c, int from, int to, int head, int *least,
                               int *most) {
    *least = c->threshold[to] + m->weight[head];
    *most = c->threshold[from] - 1;
}

static inline double coefficient_of(const model *m, const cut *c, column at) {
    if (c->modulus) {
        const int way = set_has(c->nodes, at.head) - set_has(c->nodes, at.tail);
        return way ? rounding_coefficient(c, way * at.weight) : 0;
    }
    int least, most;
    reach_range(m, c, at.from, at.to, at.head, &least, &most);
    return least <= at.weight && at.weight <= most;
}

/* A relaxed solution, with the cuts that it already satisfies. */
typedef struct {
    const graph *g;
    const column *columns;
    const double *use;
    int count;
    const cut *known;
    int known_count;
} support;

/* Where separators put what they find, the most violated first. */
typedef struct {
    arena *memory;
    cut *found;
    int count, most;
    uint64_t random;
    int64_t effort;
} separation;

/* Adds violated cuts, up to h->most in all. Check h->memory->failed. */
typedef void separator(const support *s, separation *h);
separator separate_rounding, separate_reach;
