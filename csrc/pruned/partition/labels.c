#include "labels.h"

#include <stdlib.h>

#include "pass.h"

/* Lists the parts below a label, and returns their weight. */
static int read_parts(const pass *s, int at, loaded_arc *parts, int *size) {
    const label *own = &s->own->at[at];
    if (own->first < 0) return 0;
    int weight = read_parts(s, own->first, parts, size);
    if (own->second >= 0) return weight + read_parts(s, own->second, parts, size);
    const arc *a = &s->g->arcs[~own->second];
    weight += s->g->m->weight[a->head];
    parts[(*size)++] =
        (loaded_arc){~own->second, a->link, (int16_t)level_at(s->g->m, a->to), (int16_t)weight};
    return weight;
}

static bool breaks_rules(const graph *g, const loaded_arc *parts, int size) {
    if (!g->m->rules) return false;
    int32_t links[MAX_NODES];
    for (int node = 0; node < g->m->nodes; node++) links[node] = UNDECIDED;
    for (int i = 0; i < size; i++) links[g->arcs[parts[i].arc].head] = g->arcs[parts[i].arc].link;
    return !keeps_rules(g->m, links);
}

static bool collect(const pass *s, stock *found, arena *owner) {
    loaded_arc parts[MAX_NODES];
    for (int weight = 1; weight < s->width; weight++) {
        const cell whole = s->own->lifted[index_of(s, s->g->m->source, weight)];
        for (int at = whole.first; at < whole.first + whole.count; at++) {
            const label *own = &s->own->at[at];
            branch b = {own->nodes, own->cost, own->value, .weight = weight, .column = -1};
            read_parts(s, at, parts, &b.size);
            if (!(s->r.complete && breaks_rules(s->g, parts, b.size)) &&
                !stock_add(found, owner, b, parts))
                return false;
        }
        s->l->effort += 150 * whole.count;
    }
    return true;
}

static pass start(labeller *l, request r, bool guided) {
    valuation v = l->p->v;
    v.effort = 0;
    pass s = {l,
              l->p,
              v.g,
              r,
              v.g->m->heaviest + 1,
              .rest = guided ? NULL : rest_of_branch(&v, &l->memory)};
    l->effort += v.effort;
    s.r.effort += l->effort;
    s.failed = l->memory.failed;
    s.asking = r.complete && v.g->m->problem->price;
    return s;
}

static bool finish(pass *s, bool done) {
    arena_release(&s->l->memory, s->rest);
    arena_release(&s->l->memory, s->pending);
    arena_release(&s->l->memory, s->slots);
    s->l->memory.failed = false;
    return done;
}

bool relax_branches(labeller *l, double limit, int64_t effort) {
    pass s = start(l, (request){.limit = limit, .effort = effort}, false);
    return finish(&s,
                  !s.failed && run_pass(&s, UPWARDS, NULL) && run_pass(&s, DOWNWARDS, &l->inside));
}

void eliminate_by_branches(labeller *l, double limit) {
    const valuation *v = &l->p->v;
    const model *m = v->g->m;
    for (int i = 0; i < v->g->count; i++) {
        arc *a = &v->g->arcs[i];
        const cell *above = l->outside.joined + (int64_t)a->from * (m->heaviest + 1);
        const cell *below = l->inside.joined + (int64_t)a->to * (m->heaviest + 1);
        int least = INT16_MAX;
        int most = -1;
        a->excess = INFINITY;
        for (int q = a->least; q <= a->most; q++) {
            const double excess = above[q].least +
                                  (v->value[v->offset[i] + q] - v->node_dual[a->head]) +
                                  below[q - m->weight[a->head]].least;
            a->excess = MIN(a->excess, excess);
            if (excess <= limit) {
                least = MIN(least, q);
                most = q;
            }
        }
        l->effort += 10 + 2 * (a->most - a->least);
        a->least = (int16_t)least;
        a->most = (int16_t)most;
    }
}

bool find_branches(labeller *l, request r, stock *found, arena *owner) {
    assert(r.relaxed || r.beam);
    pass s = start(l, r, r.relaxed);
    return finish(&s, !s.failed && run_pass(&s, ELEMENTARY, r.relaxed ? &l->outside : NULL) &&
                          collect(&s, found, owner));
}

/* The nodes with the cheapest links to or from this one. */
static set nearest(const model *m, int node) {
    ranked order[MAX_NODES];
    for (int other = 0; other < m->nodes; other++) {
        const int links[] = {link_from(m, node, other), link_from(m, other, node)};
        order[other] = (ranked){INFINITY, other, 0};
        for (int i = 0; i < 2; i++) {
            const int head = i ? node : other;
            if (links[i] >= 0)
                order[other].key =
                    MIN(order[other].key, estimate(m, links[i], m->weight[head], m->demands[head]));
        }
    }
    qsort(order, (size_t)m->nodes, sizeof *order, by_key);
    set near = set_none();
    for (int i = 0; i < MIN(NEAR_NODES, m->nodes); i++)
        near = set_union(near, set_of(order[i].index));
    return near;
}

void labeller_init(labeller *l, const prices *p) {
    const model *m = p->v.g->m;
    *l = (labeller){.p = p, .memory.allowance = m->allowance};
    const int64_t cells = (int64_t)m->places * (m->heaviest + 1);
    l->near = TAKE(&l->memory, m->places, set);
    l->inside.lifted = l->outside.lifted = TAKE(&l->memory, cells, cell);
    l->inside.joined = TAKE(&l->memory, cells, cell);
    l->outside.joined = TAKE(&l->memory, cells, cell);
    for (int node = 0; l->near && node < m->nodes; node++) {
        const set near = nearest(m, node);
        for (int level = 0; level <= m->levels; level++) l->near[place_of(m, node, level)] = near;
    }
}
