/* Branches drawn at random from a relaxed solution, whose columns say how much weight to hang
 * below each node. Such branches have no excess, so a good tree is likely to be made of them. */
#include "branches.h"

typedef struct {
    const model *m;
    const support *s;
    int *first, *next; /* lists of the columns out of each place */
    uint64_t *random;
    set nodes;
    int32_t link[MAX_NODES];
    double cost;
} sampler;

static bool fits(const sampler *d, int i, int room) {
    return d->s->columns[i].weight <= room && !set_has(d->nodes, d->s->columns[i].head);
}

/* One of the columns that fit, in proportion to its use; -1 if there is none. */
static int draw(sampler *d, int place, int room) {
    double total = 0;
    for (int i = d->first[place]; i >= 0; i = d->next[i])
        if (fits(d, i, room)) total += d->s->use[i];
    total *= (random_below(d->random, 1 << 20) + 0.5) / (1 << 20);
    for (int i = d->first[place]; i >= 0; i = d->next[i]) {
        if (!fits(d, i, room)) continue;
        total -= d->s->use[i];
        if (total < 0) return i;
    }
    return -1;
}

/* Hang a subtree of up to the column's weight on it. Returns that subtree's weight. */
static int grow(sampler *d, column c, double *demand) {
    int weight = d->m->weight[c.head];
    double own = d->m->demands[c.head];
    d->nodes = set_union(d->nodes, set_of(c.head));
    d->link[c.head] = c.link;
    for (int i = draw(d, c.to, c.weight - weight); i >= 0; i = draw(d, c.to, c.weight - weight))
        weight += grow(d, d->s->columns[i], &own);
    d->cost += estimate(d->m, c.link, weight, own);
    *demand += own;
    return weight;
}

void branches_samples(branch_pool *branches, const support *s, int count, uint64_t *random) {
    const model *m = branches->m;
    sampler d = {m, s, TAKE(&branches->memory, m->places + s->count, int), .random = random};
    if (!d.first) return;
    d.next = d.first + m->places;
    for (int place = 0; place < m->places; place++) d.first[place] = -1;
    for (int i = 0; i < s->count; i++) {
        d.next[i] = d.first[s->columns[i].from];
        d.first[s->columns[i].from] = i;
    }
    for (double demand = 0; count > 0; count -= 1 + set_size(d.nodes)) {
        d.nodes = set_none();
        d.cost = 0;
        const int top = draw(&d, m->source, m->heaviest);
        if (top >= 0) grow(&d, s->columns[top], &demand);
        if (top >= 0 && d.cost < INFINITY) branches_add(branches, d.nodes, d.cost, d.link);
    }
    arena_release(&branches->memory, d.first);
}
