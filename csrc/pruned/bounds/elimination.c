/* What a tree must pay beyond the bound by cuts to hold a column, and the columns that cannot. */
#include "by_cuts.h"

/* A column's excess over its node's node dual is at least 0, and a tree costs at least the bound
 * plus its columns' excesses. A column also needs a forest below it whose weights add up, and a
 * place in such a forest above. These tables have the least excess of each, if nodes may repeat. */
typedef struct {
    valuation *v;
    int width;
    bool alone;              /* whether one branch at the source stands for the whole tree */
    double *branch, *forest; /* by place and weight: one branch; any number of them */
    double *outside;         /* all that is not below the place, if that weight is */
    double *around;          /* all but one of the place's branches, if that has this weight */
} completion;

INLINED double *row_of(const completion *c, double *table, int place) {
    return table + (int64_t)place * c->width;
}

INLINED double excess_at(const valuation *v, int i, int weight) {
    return v->value[v->offset[i] + weight] - v->node_dual[v->g->arcs[i].head];
}

/* A head without weight would make the tables refer to themselves, so it counts for nothing. */
INLINED double with_forest(const completion *c, int i, int weight) {
    const arc *a = &c->v->g->arcs[i];
    const int own = c->v->g->m->weight[a->head];
    return excess_at(c->v, i, weight) + (own ? row_of(c, c->forest, a->to)[weight - own] : 0);
}

/* The least a[i] + b[way * i] for i below `count`. */
INLINED double least_sum(const double *a, const double *b, int way, int count) {
    double least[VECTOR];
    for (int lane = 0; lane < VECTOR; lane++) least[lane] = INFINITY;
    int i = 0;
    for (; i + VECTOR <= count; i += VECTOR) {
        ROLLED for (int lane = 0; lane < VECTOR; lane++) least[lane] =
            MIN(a[i + lane] + b[way * (i + lane)], least[lane]);
    }
    for (; i < count; i++) least[0] = MIN(a[i] + b[way * i], least[0]);
    for (int lane = 1; lane < VECTOR; lane++) least[0] = MIN(least[lane], least[0]);
    return least[0];
}

#define FOR_ARCS_AT(i, g, weight) \
    for (int i = 0; i < (g)->count; i++) \
        if ((g)->arcs[i].least <= (weight) && (weight) <= (g)->arcs[i].most)

/* The source is the last place, so its forests can run on to the total weight. */
INLINED void complete(void *context, int64_t unused, int worker) {
    (void)unused;
    (void)worker;
    const completion *c = context;
    const graph *g = c->v->g;
    const model *m = g->m;
    for (int place = 0; place < m->places; place++) row_of(c, c->forest, place)[0] = 0;
    for (int q = 1; q <= (c->alone ? m->heaviest : m->total); q++) {
        if (q <= m->heaviest)
            FOR_ARCS_AT(i, g, q) {
                double *branch = &row_of(c, c->branch, g->arcs[i].from)[q];
                *branch = MIN(*branch, with_forest(c, i, q));
            }
        for (int at = 0; at < (q <= m->heaviest ? g->live : 1); at++) {
            double *forest = row_of(c, c->forest, g->order[at]);
            if (q > g->room[g->order[at]]) continue;
            forest[q] = least_sum(row_of(c, c->branch, g->order[at]) + 1, forest + q - 1, -1,
                                  MIN(q, m->heaviest));
        }
    }
    for (int q = m->heaviest; q >= 0; q--) {
        row_of(c, c->around, m->source)[q] =
            c->alone ? 0 : row_of(c, c->forest, m->source)[m->total - q];
        for (int at = 1; at < g->live; at++) {
            const int place = g->order[at];
            row_of(c, c->around, place)[q] =
                !m->weight[node_at(m, place)]
                    ? 0
                    : least_sum(row_of(c, c->outside, place) + q, row_of(c, c->forest, place), 1,
                                g->room[place] - q + 1);
        }
        FOR_ARCS_AT(i, g, q) {
            const arc *a = &g->arcs[i];
            double *outside = &row_of(c, c->outside, a->to)[q - m->weight[a->head]];
            *outside = MIN(*outside, excess_at(c->v, i, q) + row_of(c, c->around, a->from)[q]);
        }
    }
    c->v->effort +=
        c->width * (6 * (int64_t)g->count + (g->live * (int64_t)c->width + m->total) / 4);
}
VECTORISED(complete_task, complete);

/* `c` is NULL for the columns' own excesses. */
static void trim(valuation *v, const completion *c, double gap) {
    for (int i = 0; i < v->g->count; i++) {
        arc *a = &v->g->arcs[i];
        int least = INT16_MAX;
        int most = -1;
        a->excess = INFINITY;
        for (int q = a->least; q <= a->most; q++) {
            const double excess =
                c ? with_forest(c, i, q) + row_of(c, c->around, a->from)[q] : excess_at(v, i, q);
            a->excess = MIN(a->excess, excess);
            if (excess <= gap) {
                least = MIN(least, q);
                most = q;
            }
        }
        v->effort += 10 + 2 * MAX(0, a->most - a->least);
        a->least = (int16_t)least;
        a->most = (int16_t)most;
    }
}

/* The tables are one block, which starts at `around`. */
static completion tabulate(valuation *v, arena *owner, bool alone) {
    const model *m = v->g->m;
    completion c = {.v = v, .width = m->heaviest + 1, .alone = alone};
    const int64_t size = (int64_t)m->places * c.width;
    c.around = TAKE(owner, 4 * size + m->total, double);
    if (!c.around) return c;
    for (int64_t i = 0; i < 4 * size + m->total; i++) c.around[i] = INFINITY;
    c.outside = c.around + size;
    c.branch = c.outside + size;
    c.forest = c.branch + size;
    complete_task[m->run->isa](&c, 0, 0);
    return c;
}

void eliminate_by_cuts(valuation *v, arena *owner, double gap) {
    trim(v, NULL, gap);
    const completion c = tabulate(v, owner, false);
    if (c.around) trim(v, &c, gap);
    arena_release(owner, c.around);
}

double *rest_of_branch(valuation *v, arena *owner) { return tabulate(v, owner, true).around; }
