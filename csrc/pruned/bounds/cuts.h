/* Inequalities that every tree satisfies, whatever the costs.
 *
 * A column is an arc at one weight, and a tree takes one column into each node. Every cut says that
 * the coefficients of a tree's columns, each from -1 to 1, add up to at least its `least_sum`. */
#pragma once

#include "pruned/graph.h"
#include "pruned/rules.h"

typedef struct {
    int32_t link, from, to;
    int16_t weight, tail, head;
    double demand; /* only where weights are rounded */
} column;

static inline column column_at(const arc *a, int weight) {
    return (column){a->link, a->from, a->to, (int16_t)weight, a->tail, a->head, 0};
}

/* A layout rule, about the points a and b.
 *
 * CHILDREN: few enough arcs leave a. REQUIRED: the tree has the edge ab. CROSSING: that edge and
 * the arcs into node `value` that cross it exclude each other. HEAVY_CHILD: if the arc into a
 * carries the weight `value` or more, one of its few children carries at least an equal share of
 * the rest. */
enum { NO_RULE, CHILDREN, REQUIRED, CROSSING, HEAVY_CHILD };
typedef struct {
    int16_t kind, a, b, value;
} rule_row;

static inline rule_row row_about(int kind, int a, int b, int value) {
    return (rule_row){(int16_t)kind, (int16_t)a, (int16_t)b, (int16_t)value};
}

/* A link's coefficient, which holds from the weight *least up. */
static inline int rule_coefficient(const model *m, rule_row r, int link, int *least) {
    const int origin = origin_of(m, link);
    const int head = m->problem->head[link];
    const bool is_edge = (origin == r.a && head == r.b) || (origin == r.b && head == r.a);
    *least = 0;
    if (r.kind == CHILDREN) return -(origin == r.a);
    if (r.kind == REQUIRED) return is_edge;
    if (r.kind == CROSSING)
        return -(is_edge || (head == r.value && lines_cross(m, r.a, r.b, origin, head)));
    const int children = m->rules->most_children[r.a];
    *least = head == r.a ? r.value : (r.value - m->weight[r.a] + children - 1) / children;
    return one_if(origin == r.a) - one_if(head == r.a);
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
    int32_t times, modulus, residue; /* of a rounding cut; otherwise 0 */
    int32_t idle;                    /* rounds for which it has not been tight */
    int16_t *threshold;              /* of a reach cut; otherwise NULL */
    rule_row rule;
} cut;

static inline double least_sum_of(const model *m, const cut *c) {
    if (c->rule.kind == CHILDREN) return -m->rules->most_children[c->rule.a];
    if (c->rule.kind == CROSSING) return -1;
    return c->rule.kind == HEAVY_CHILD ? 0 : 1;
}

/* For each point, and then for the rounding cuts and for the rules: a row of one bit for each cut.
 */
typedef struct {
    uint64_t *bits;
    int words;
} membership;

static inline int membership_rows(const model *m) { return m->nodes + 4; }

static inline void enrol(const model *m, membership to, const cut *c, int number) {
    uint64_t *const word = to.bits + number / 64;
    const uint64_t bit = UINT64_C(1) << number % 64;
    FOR_NODES(node, c->nodes) word[node * to.words] |= bit;
    if (c->modulus) word[(m->nodes + 2) * to.words] |= bit;
    if (!c->rule.kind) return;
    const int rows[] = {m->nodes + 3, c->rule.a, c->rule.b,
                        c->rule.kind == CROSSING ? c->rule.value : c->rule.a};
    for (int i = 0; i < 4; i++) word[rows[i] * to.words] |= bit;
}

/* One word of the cuts in which a link may have a coefficient, by their kind. */
typedef struct {
    uint64_t rounding, entering, reach, rules;
} touched_cuts;

static inline touched_cuts cuts_on(const model *m, membership of, int link, int tail, int head,
                                   int word) {
    const uint64_t *bits = of.bits + word;
    const uint64_t own = bits[head * of.words];
    const uint64_t rounding = bits[(m->nodes + 2) * of.words];
    const uint64_t rules = bits[(m->nodes + 3) * of.words];
    return (touched_cuts){(own ^ bits[tail * of.words]) & rounding, own, own & ~(rounding | rules),
                          rules ? (own | bits[origin_of(m, link) * of.words]) & rules : 0};
}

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
        const int way = one_if(set_has(c->nodes, at.head)) - one_if(set_has(c->nodes, at.tail));
        return way ? rounding_coefficient(c, way * at.weight) : 0;
    }
    int least;
    int most;
    if (c->rule.kind) {
        const int sign = rule_coefficient(m, c->rule, at.link, &least);
        return at.weight >= least ? sign : 0;
    }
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
separator separate_rounding, separate_reach, separate_rules;

/* Run the separator of REACH_CUTS, ROUNDING_CUTS or RULE_CUTS, and count what it finds. */
void separate(technique kind, const support *s, separation *h);
