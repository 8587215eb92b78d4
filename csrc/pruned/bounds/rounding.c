/* Find rounding cuts: grow sets along the relaxed solution, try every ratio on each, and then
 * improve the most promising sets one node at a time. */
#include <stdlib.h>
#include <string.h>

#include "cuts.h"

enum { SEEN_BITS = 16 };

typedef struct {
    float total; /* of the coefficients at the best ratio, or nearer 1 if that is less trusted */
    int ratio, weight;
    set nodes;
} candidate;

typedef struct {
    const support *s;
    const model *m;
    separation *h;
    int ratios, times[RATIOS], modulus[RATIOS];
    float trust[RATIOS]; /* the part of a violation that counts */
    int load;            /* a typical full one */
    /* A kind is a weight in the solution, brought in (even) or taken out (odd). */
    int kinds;
    float (*up)[RATIOS], (*down)[RATIOS]; /* by kind: its residues, and their complements */
    float (*scales)[2][RATIOS];           /* by a set's weight: what those are multiplied by */
    bool *scaled;
    struct end {
        int other, kind; /* as it counts when only this node is in the set */
        float use;
    } *ends;
    int first[MAX_NODES + 2];
    /* The set in hand. */
    set nodes;
    int weight;
    float *crossing; /* by kind */
    uint32_t *seen;
    candidate *best;
    int count, capacity;
} sieve;

static int divisor(int a, int b) { return b ? divisor(b, a % b) : a; }

static void add_ratio(sieve *v, int times, int modulus) {
    if (v->ratios == RATIOS || 2 * times > modulus) return; /* r and 1 - r give the same cut */
    const int common = divisor(times, modulus);
    times /= common;
    modulus /= common;
    for (int r = 0; r < v->ratios; r++)
        if (v->times[r] == times && v->modulus[r] == modulus) return;
    /* The more periods a ratio has in a load, the less a solution must shift to evade its cut. */
    const float root = sqrtf(MIN(1, (float)modulus / (float)(times * v->load)));
    v->trust[v->ratios] = root * sqrtf(root);
    v->times[v->ratios] = times;
    v->modulus[v->ratios++] = modulus;
}

/* The lightest of the full loads in the solution that are not trivially light. */
static int lightest_full_load(const sieve *v) {
    int lightest = v->m->heaviest;
    for (const column *c = v->s->columns; c < v->s->columns + v->s->count; c++)
        if (c->weight > 2 && c->weight < lightest && is_full(v->m, c->link, c->weight))
            lightest = c->weight;
    return lightest;
}

/* Every fraction of a full load if that is light. Then small multiples of the inverses of the
 * heaviest weight, and of full or heavy loads in the solution. */
static void choose_ratios(sieve *v) {
    const model *m = v->m;
    const int heaviest = m->heaviest;
    v->load = heaviest <= FINEST ? heaviest : lightest_full_load(v);
    for (int times = 1; times <= 6; times++) add_ratio(v, times, heaviest);
    for (int modulus = v->load + 1; v->load <= FINEST && modulus > 1; modulus--)
        for (int times = 1; times < modulus; times++) add_ratio(v, times, modulus);
    for (int tries = 0; heaviest > FINEST && tries < 4 * RATIOS; tries++) {
        const column c = v->s->columns[random_below(&v->h->random, v->s->count)];
        const int multiples = is_full(m, c.link, c.weight) ? 3 : 1 + 2 * c.weight / heaviest;
        if (8 * c.weight > heaviest || is_full(m, c.link, c.weight))
            add_ratio(v, 1 + random_below(&v->h->random, multiples), c.weight);
    }
}

static void index_support(sieve *v, arena *memory) {
    const support *s = v->s;
    const model *m = v->m;
    double *use = TAKE(memory, m->heaviest + 1, double);
    int *kind_of = TAKE(memory, m->heaviest + 1, int);
    v->ends = TAKE(memory, 2 * s->count, struct end);
    if (memory->failed) return;
    for (int i = 0; i < s->count; i++) {
        const column c = s->columns[i];
        if (use[c.weight] == 0) {
            kind_of[c.weight] = v->kinds;
            v->kinds += 2;
        }
        use[c.weight] += s->use[i];
        v->first[c.head]++;
        v->first[c.tail]++;
    }
    for (int node = 0; node <= m->nodes; node++) v->first[node + 1] += v->first[node];
    for (int i = 0; i < s->count; i++) {
        const column c = s->columns[i];
        v->ends[--v->first[c.head]] = (struct end){c.tail, kind_of[c.weight], (float)s->use[i]};
        v->ends[--v->first[c.tail]] = (struct end){c.head, kind_of[c.weight] + 1, (float)s->use[i]};
    }
    choose_ratios(v);
    v->up = arena_take(memory, (size_t)v->kinds, sizeof *v->up);
    v->down = arena_take(memory, (size_t)v->kinds, sizeof *v->down);
    v->crossing = TAKE(memory, v->kinds, float);
    for (int weight = 0; weight <= m->heaviest && !memory->failed; weight++)
        for (int r = 0, in = kind_of[weight]; use[weight] > 0 && r < v->ratios; r++) {
            const int residue = weight * v->times[r] % v->modulus[r];
            v->up[in][r] = v->down[in + 1][r] = (float)residue;
            v->up[in + 1][r] = v->down[in][r] = (float)(v->modulus[r] - residue);
        }
}

INLINED void toggle(sieve *v, int node) {
    const float way = set_has(v->nodes, node) ? -1 : 1;
    v->nodes = way > 0 ? set_union(v->nodes, set_of(node)) : set_minus(v->nodes, set_of(node));
    v->weight += (int)way * v->m->weight[node];
    for (const struct end *e = v->ends + v->first[node]; e < v->ends + v->first[node + 1]; e++) {
        const bool inside = set_has(v->nodes, e->other);
        v->crossing[e->kind ^ one_if(inside)] += (inside ? -way : way) * e->use;
    }
    v->h->effort += 4 * (v->first[node + 1] - v->first[node]);
}

INLINED void take_set(sieve *v, set nodes) {
    v->nodes = set_none();
    v->weight = 0;
    memset(v->crossing, 0, (size_t)v->kinds * sizeof(float));
    FOR_NODES(node, nodes) toggle(v, node);
}

/* Whether the set in hand is new. A collision only costs a cut. */
INLINED bool is_new(sieve *v) {
    const uint64_t hash = set_hash(v->nodes);
    uint32_t *slot = &v->seen[hash >> (64 - SEEN_BITS)];
    const uint32_t mark = (uint32_t)(hash >> 16) | 1;
    const uint32_t old = *slot;
    *slot = mark;
    return old != mark;
}

INLINED candidate evaluate(sieve *v) {
    float(*scale)[RATIOS] = v->scales[v->weight];
    float totals[RATIOS];
    for (int r = 0; !v->scaled[v->weight] && r < v->ratios; r++) {
        const int residue = v->weight * v->times[r] % v->modulus[r];
        scale[0][r] = residue ? 1 / (float)residue : 0;
        scale[1][r] = 1 / (float)(v->modulus[r] - residue);
    }
    v->scaled[v->weight] = true;
    const int width = PADDED(v->ratios);
    for (int r = 0; r < width; r++) totals[r] = scale[0][r] > 0 ? 0 : INFINITY;
    for (int kind = 0; kind < v->kinds; kind++) {
        const float use = v->crossing[kind];
        const float *up = v->up[kind];
        const float *down = v->down[kind];
        if (use < 1e-4f) continue;
        for (int r = 0; r < width; r += VECTOR) {
            ROLLED for (int lane = 0; lane < VECTOR; lane++) {
                const float a = up[r + lane] * scale[0][r + lane];
                const float b = down[r + lane] * scale[1][r + lane];
                totals[r + lane] += use * MIN(a, b);
            }
        }
        v->h->effort += 4 + width / 8;
    }
    candidate own = {INFINITY, 0, v->weight, v->nodes};
    for (int r = 0; r < width; r++)
        totals[r] = totals[r] < 1 ? 1 - (1 - totals[r]) * v->trust[r] : totals[r];
    for (int r = 0; r < v->ratios; r++)
        if (totals[r] < own.total) {
            own.total = totals[r];
            own.ratio = r;
        }
    v->h->effort += 20 + v->kinds + v->ratios;
    return own;
}

static void keep(sieve *v, candidate c) {
    if (c.total < INFINITY && v->count < v->capacity) v->best[v->count++] = c;
}

/* Add the node that is most tied to the set, again and again. Keeps the best set of each stretch.
 */
INLINED void grow(sieve *v, int node) {
    const model *m = v->m;
    float tie[MAX_NODES + 1] = {0};
    candidate best = {.total = INFINITY};
    take_set(v, set_none());
    for (int size = 1, stretch = 2; node >= 0; size++) {
        toggle(v, node);
        if (is_new(v)) {
            const candidate own = evaluate(v);
            if (own.total < best.total) best = own;
        }
        if (size == stretch) {
            keep(v, best);
            best.total = INFINITY;
            stretch += (stretch + 1) / 2;
        }
        for (const struct end *e = v->ends + v->first[node]; e < v->ends + v->first[node + 1]; e++)
            tie[e->other] += e->use * (1 + (float)random_below(&v->h->random, 64) / 256);
        tie[node] = -INFINITY;
        float most = 0;
        node = -1;
        for (int other = 0; other < m->nodes; other++)
            if (tie[other] > most) {
                most = tie[other];
                node = other;
            }
        v->h->effort += m->nodes;
    }
    keep(v, best);
}

/* Toggle the nodes at the set's edge for as long as that helps. */
INLINED candidate climb(sieve *v, candidate best) {
    take_set(v, best.nodes);
    for (bool better = true; better;) {
        set edge = set_none();
        FOR_NODES(node, v->nodes)
            for (const struct end *e = v->ends + v->first[node]; e < v->ends + v->first[node + 1];
                 e++)
                if (!set_has(v->nodes, e->other))
                    edge = set_union(edge, set_union(set_of(node), set_of(e->other)));
        better = false;
        FOR_NODES(node, set_common(edge, v->m->everyone)) {
            toggle(v, node);
            const candidate own = is_new(v) ? evaluate(v) : best;
            if (own.total < best.total - 1e-4f) {
                best = own;
                better = true;
            } else toggle(v, node);
        }
    }
    return best;
}

static int by_total(const void *left, const void *right) {
    const candidate *a = left;
    const candidate *b = right;
    if (a->total != b->total) return a->total < b->total ? -1 : 1;
    return set_order(a->nodes, b->nodes);
}

INLINED void sift(void *context, int64_t unused, int worker) {
    (void)unused;
    (void)worker;
    sieve *v = context;
    for (int node = 0; node < v->m->nodes; node++) grow(v, node);
    qsort(v->best, (size_t)v->count, sizeof(candidate), by_total);
    v->count = MIN(v->count, 2 * v->m->nodes);
    for (int i = 0; i < v->count; i++) v->best[i] = climb(v, v->best[i]);
    for (const cut *c = v->s->known; c < v->s->known + v->s->known_count; c++) {
        if (c->idle || c->rule.kind) continue;
        take_set(v, c->nodes);
        if (is_new(v)) keep(v, climb(v, evaluate(v)));
    }
    qsort(v->best, (size_t)v->count, sizeof(candidate), by_total);
}
VECTORISED(sift_task, sift);

/* Cuts on much the same set would do much the same work. */
static bool resembles(const cut *a, const cut *b) {
    return 2 * set_size(set_common(a->nodes, b->nodes)) >= set_size(set_union(a->nodes, b->nodes));
}

void separate_rounding(const support *s, separation *h) {
    const model *m = s->g->m;
    if (m->heaviest < 2) return;
    arena memory = {.allowance = m->allowance};
    sieve v = {.s = s, .m = m, .h = h, .capacity = 16 * m->nodes + s->known_count};
    index_support(&v, &memory);
    v.scales = arena_take(&memory, (size_t)m->total + 1, sizeof *v.scales);
    v.scaled = TAKE(&memory, m->total + 1, bool);
    v.seen = TAKE(&memory, 1 << SEEN_BITS, uint32_t);
    v.best = TAKE(&memory, v.capacity, candidate);
    if (!memory.failed) sift_task[m->run->isa](&v, 0, 0);
    const int first = h->count;
    for (const candidate *c = v.best; c < v.best + v.count && c->total < ROUNDING_VIOLATED; c++) {
        const int times = v.times[c->ratio];
        const int modulus = v.modulus[c->ratio];
        const cut own = {c->nodes, times, modulus, c->weight * times % modulus, .idle = 0};
        assert(own.residue > 0);
        int like = first;
        while (like < h->count && !resembles(&own, &h->found[like])) like++;
        if (like == h->count && h->count < h->most) h->found[h->count++] = own;
    }
    h->memory->failed |= memory.failed;
    arena_clear(&memory);
}
