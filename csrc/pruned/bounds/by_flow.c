/* The relaxation by flow: a dynamic program over (place, weight), from the leaves up for the
 * bound and from the source down for what each arc and weight adds to it. */
#include <string.h>

#include "knapsack.h"

enum { BLOCK = 2 * VECTOR };
#define BLOCKS(count) (((count) + BLOCK - 1) / BLOCK * BLOCK)

/* For one arc, each by weight. */
typedef struct {
    double *price;  /* its value, less its head's node dual */
    double *branch; /* the same, with the best forest below its head */
    double *forest; /* the best of its tail's branches up to this arc; BLOCK infinities before it */
    double *rest;   /* see bound_rule's completion */
} arc_tables;

typedef struct flow_tables {
    arc_tables *of;
    double *bare;     /* the forest of no branches */
    double **outside; /* for each place, as `rest` for its last arc */
    double *storage;
    int64_t effort;
    int capacity; /* of r->picks */
    int level;    /* the one being computed; the source is -1 */
    double bound, gap;
} flow_tables;

int64_t flow_effort(const graph *g) {
    int64_t effort = 0;
    for (int i = 0; i < g->count; i++) {
        const arc *a = &g->arcs[i];
        effort += 100 + set_size(candidates(g, a)) * (8 + a->most / 6) +
                  (a->most - a->least + 1) * (8 + g->room[a->from] / 10);
    }
    return effort;
}

static void flow_prepare(relaxation *r, arena *owner) {
    const graph *g = r->g;
    const model *m = g->m;
    assert(m->layered);
    if (!r->flow) {
        flow_tables *fresh = TAKE(owner, 1, flow_tables);
        if (!fresh) return;
        fresh->of = TAKE(owner, g->count, arc_tables);
        fresh->outside = TAKE(owner, m->places, double *);
        fresh->capacity = 4 * m->nodes * (m->levels + 1);
        r->picks = TAKE(owner, fresh->capacity, pick);
        r->flow = fresh;
    }
    flow_tables *f = r->flow;
    arena_release(owner, f->storage);
    int64_t size = BLOCK + BLOCKS(m->total + 1);
    for (int i = 0; i < g->count; i++)
        size += 2 * PADDED(g->arcs[i].most + 1) + BLOCK + 2 * BLOCKS(g->room[g->arcs[i].from] + 1);
    for (int i = 0; i < g->live; i++) size += PADDED(g->room[g->order[i]] + 1);
    f->storage = TAKE(owner, size, double);
    double *next = f->storage;
    if (owner->failed) return;
    for (int64_t i = 0; i < size; i++) next[i] = INFINITY;
    f->bare = next + BLOCK;
    f->bare[0] = 0;
    next = f->bare + BLOCKS(m->total + 1);
    for (int at = 0; at < g->count; at++) {
        const arc *a = &g->arcs[g->out[at]];
        arc_tables *t = &f->of[g->out[at]];
        t->price = next;
        t->branch = t->price + PADDED(a->most + 1);
        t->forest = t->branch + PADDED(a->most + 1) + BLOCK;
        t->rest = t->forest + BLOCKS(g->room[a->from] + 1);
        next = t->rest + BLOCKS(g->room[a->from] + 1);
    }
    for (int i = 0; i < g->live; i++) {
        f->outside[g->order[i]] = next;
        next += PADDED(g->room[g->order[i]] + 1);
    }
    assert(next == f->storage + size);
    f->effort = flow_effort(g);
}

/* The place's forests from its branches before position `at` of its arcs. */
INLINED const double *forest_before(const relaxation *r, int place, int at) {
    return at == r->g->first_out[place] ? r->flow->bare : r->flow->of[r->g->out[at - 1]].forest;
}

INLINED const double *whole_forest(const relaxation *r, int place) {
    return forest_before(r, place, r->g->first_out[place + 1]);
}

/* out[q] = min(before[q], branch[t] + before[q - t]), with `before` infinite above `reached`. */
INLINED void add_branch(double *restrict out, const double *before, int reached,
                        const double *branch, int least, int most, int top) {
    for (int q = 0; q <= top; q += BLOCK) {
        double low[VECTOR];
        double high[VECTOR];
        memcpy(low, before + q, sizeof low);
        memcpy(high, before + q + VECTOR, sizeof high);
        for (int t = MAX(least, q - reached); t <= MIN(most, q + BLOCK - 1); t++) {
            const double *shifted = before + q - t;
            ROLLED for (int lane = 0; lane < VECTOR; lane++) {
                const double a = branch[t] + shifted[lane];
                const double b = branch[t] + shifted[VECTOR + lane];
                low[lane] = MIN(a, low[lane]);
                high[lane] = MIN(b, high[lane]);
            }
        }
        memcpy(out + q, low, sizeof low);
        memcpy(out + q + VECTOR, high, sizeof high);
    }
}

INLINED void grow_place(void *context, int64_t index, int worker) {
    const relaxation *r = context;
    const graph *g = r->g;
    const model *m = g->m;
    const int place = g->order[g->first_level[r->flow->level + 1] + index];
    workspace *b = &r->workspace[worker];
    int reached = 0;
    for (int at = g->first_out[place]; at < g->first_out[place + 1]; at++) {
        const arc *a = &g->arcs[g->out[at]];
        const arc_tables *t = &r->flow->of[g->out[at]];
        const double *item_costs = knapsack(r, b, a, a->most, INFINITY, false);
        const double *envelope = a->envelope;
        const double *below = whole_forest(r, a->to);
        const double node_dual = node_duals(m, r->v)[a->head];
        const int own = m->weight[a->head];
        const int least = a->least;
        const int most = a->most;
        for (int q = least; q <= most; q++) t->price[q] = envelope[q] + item_costs[q] - node_dual;
        for (int q = least; q <= most; q++) t->branch[q] = t->price[q] + below[q - own];
        add_branch(t->forest, forest_before(r, place, at), reached, t->branch, least, most,
                   MIN(g->room[place], reached + most));
        reached += most;
    }
    b->effort = 0;
}
VECTORISED(grow_task, grow_place);

/* Add the arcs of the best forest of this weight to the picks from `first` on. */
static void trace(relaxation *r, int place, int weight, double times, int first) {
    const graph *g = r->g;
    for (int at = g->first_out[place + 1] - 1; at >= g->first_out[place]; at--) {
        const int i = g->out[at];
        const arc_tables *t = &r->flow->of[i];
        const double *before = forest_before(r, place, at);
        if (before[weight] == t->forest[weight]) continue;
        int own = g->arcs[i].least;
        int slot = first;
        while (t->branch[own] + before[weight - own] != t->forest[weight]) own++;
        assert(own <= g->arcs[i].most && own <= weight);
        weight -= own;
        while (slot < r->picked && (r->picks[slot].arc != i || r->picks[slot].weight != own))
            slot++;
        if (slot < r->picked) r->picks[slot].times += times;
        /* Picks only steer the multipliers, so a wild solution may be cut short. */
        else if (slot < r->flow->capacity)
            r->picks[r->picked++] = (pick){i, own, times, set_none()};
    }
}

INLINED void load_pick(void *context, int64_t index, int worker) {
    const relaxation *r = context;
    pick *p = &r->picks[index];
    knapsack(r, &r->workspace[worker], &r->g->arcs[p->arc], p->weight, INFINITY, true);
    p->load = knapsack_load(r->g->m, &r->workspace[worker], p->weight);
    r->workspace[worker].effort = 0;
}
VECTORISED(load_task, load_pick);

static int places_at(const graph *g, int level) {
    return g->first_level[level + 2] - g->first_level[level + 1];
}

static double bound_by_flow(relaxation *r) {
    const graph *g = r->g;
    const model *m = g->m;
    flow_tables *f = r->flow;
    for (f->level = m->levels - 2; f->level >= -1; f->level--)
        pool_for(team_for(r, f->effort / m->levels), places_at(g, f->level), grow_task[m->run->isa],
                 r);
    r->effort += f->effort;
    double bound = whole_forest(r, m->source)[m->total];
    r->picked = 0;
    if (bound == INFINITY) return bound;
    for (int node = 0; node < m->nodes; node++) bound += node_duals(m, r->v)[node];

    trace(r, m->source, m->total, 1, 0);
    for (int i = 0, next_level = r->picked; i < r->picked; i++) {
        if (i == next_level) next_level = r->picked;
        const pick p = r->picks[i];
        const arc *a = &g->arcs[p.arc];
        trace(r, a->to, p.weight - m->weight[a->head], p.times, next_level);
    }
    pool_for(team_for(r, f->effort / 8), r->picked, load_task[m->run->isa], r);
    return bound;
}

/* Turns each arc's `price` into that of the arc with everything outside its subtree. */
INLINED void complete_place(void *context, int64_t index, int worker) {
    const relaxation *r = context;
    const graph *g = r->g;
    const flow_tables *f = r->flow;
    const int place = g->order[g->first_level[f->level + 1] + index];
    const int room = g->room[place];
    double *outer = knapsack_row(&r->workspace[worker], 0);
    const double *after = f->outside[place];
    for (int at = g->first_out[place + 1] - 1; at >= g->first_out[place]; at--) {
        arc *a = &g->arcs[g->out[at]];
        const arc_tables *t = &f->of[g->out[at]];
        const double *before = forest_before(r, place, at);
        if (after != t->rest) memcpy(t->rest, after, (size_t)(room + 1) * sizeof(double));
        for (int own = a->least; own <= a->most; own++) outer[own] = INFINITY;
        for (int q = 0; q <= room - a->least; q++) {
            const int most = before[q] < INFINITY ? MIN(a->most, room - q) : -1;
            for (int own = a->least; own <= most; own++)
                outer[own] = MIN(before[q] + after[q + own], outer[own]);
        }
        double *earlier = at > g->first_out[place] ? f->of[g->out[at - 1]].rest : NULL;
        if (earlier) memcpy(earlier, after, (size_t)(room + 1) * sizeof(double));
        int least = INT16_MAX;
        int most = -1;
        a->excess = INFINITY;
        for (int own = a->least; own <= a->most; own++) {
            const double branch = t->branch[own];
            const double excess = branch + outer[own] - f->bound;
            a->excess = MIN(a->excess, excess);
            t->price[own] = excess <= f->gap ? t->price[own] + outer[own] : INFINITY;
            if (!(excess <= f->gap)) continue;
            least = MIN(least, own);
            most = own;
            for (int q = 0; earlier && q <= room - own; q++)
                earlier[q] = MIN(branch + after[q + own], earlier[q]);
        }
        a->least = (int16_t)least;
        a->most = (int16_t)most;
        after = earlier;
    }
}
VECTORISED(complete_task, complete_place);

static void eliminate_by_flow(relaxation *r, double bound, double gap) {
    const graph *g = r->g;
    const model *m = g->m;
    flow_tables *f = r->flow;
    f->bound = bound;
    f->gap = gap;
    double *whole = &f->outside[m->source][m->total];
    *whole = 0;
    for (int node = 0; node < m->nodes; node++) *whole += node_duals(m, r->v)[node];
    for (f->level = -1; f->level < m->levels - 1; f->level++) {
        for (int i = 0; f->level >= 0 && i < places_at(g, f->level); i++) {
            const int place = g->order[g->first_level[f->level + 1] + i];
            double *outside = f->outside[place];
            for (int q = 0; q <= g->room[place]; q++) outside[q] = INFINITY;
            FOR_ARCS_INTO(in, g, place) {
                const arc *a = &g->arcs[in];
                for (int q = a->least, own = m->weight[a->head]; q <= a->most; q++)
                    outside[q - own] = MIN(outside[q - own], f->of[in].price[q]);
            }
        }
        pool_for(team_for(r, f->effort), places_at(g, f->level), complete_task[m->run->isa], r);
    }
    r->effort += 3 * f->effort;
}

static const double *flow_completion(const relaxation *r, int a) { return r->flow->of[a].rest; }

const bound_rule BY_FLOW = {.name = "the bound by flow",
                            .elimination = "elimination by flow",
                            .unit = 0.3,
                            .prepare = flow_prepare,
                            .bound = bound_by_flow,
                            .eliminate = eliminate_by_flow,
                            .completion = flow_completion};
