#include "heuristics.h"

#include "pruned/witness.h"

void suggest(const model *m, tree *candidate, tree *best) {
    tree kept = *best;
    offer(m, candidate, &kept);
    if (!m->witness || m->witness->cost <= to_beat(m, &kept)) *best = kept;
}

static double appeal(const arc *a) { return a->use > 1e-3 ? a->use : -MIN(a->excess, DBL_MAX); }

static void list_options(guide *own, const graph *g) {
    const model *m = g->m;
    for (int node = 0; node < m->nodes; node++) {
        double score[MAX_NODES + 2];
        const int count = m->first_link[node + 1] - m->first_link[node];
        for (int i = 0; i < count; i++) score[i] = -INFINITY;
        FOR_ARCS_INTO_NODE(a, g, node) {
            double *best = &score[g->arcs[a].link - m->first_link[node]];
            *best = MAX(*best, appeal(&g->arcs[a]));
        }
        /* Any node may have to start a branch, however dear that is. */
        const int feeder = link_from(m, m->nodes, node) - m->first_link[node];
        /* Links that no better tree uses still help as steps on the way, if they are few. */
        for (int i = 0; i < count && count <= OPTIONS / 2; i++) score[i] = MAX(score[i], -DBL_MAX);
        while (own->options[node] < OPTIONS) {
            int top = 0;
            for (int i = 1; i < count; i++)
                if (score[i] > score[top]) top = i;
            if (score[top] == -INFINITY) break;
            if (own->options[node] == FEEDER_RANK && feeder >= 0 && score[feeder] > -INFINITY)
                top = feeder;
            score[top] = -INFINITY;
            own->option[node][own->options[node]++] = m->first_link[node] + top;
        }
    }
}

void round_use(const graph *g, int32_t *links) {
    const model *m = g->m;
    const arc *offered[MAX_NODES] = {NULL};
    set placed = set_none();
    for (int place = m->source; place >= 0;) {
        for (int at = g->first_out[place]; at < g->first_out[place + 1]; at++) {
            const arc *a = &g->arcs[g->out[at]];
            if (!offered[a->head] || appeal(a) > appeal(offered[a->head])) offered[a->head] = a;
        }
        const arc *next = NULL;
        FOR_NODES(node, set_minus(m->everyone, placed))
            if (offered[node] && (!next || appeal(offered[node]) > appeal(next)))
                next = offered[node];
        place = next ? next->to : -1;
        if (!next) continue;
        placed = set_union(placed, set_of(next->head));
        links[next->head] = next->link;
    }
    /* Moving a node onto a shortest path never makes another one deeper. */
    FOR_NODES(node, set_minus(m->everyone, placed))
        for (int at = node; at < m->nodes; at = m->problem->tail[links[at]])
            links[at] = m->problem->shortest[at];
}

void guide_init(guide *own, const graph *g) {
    *own = (guide){.m = g->m};
    list_options(own, g);
    round_use(g, own->rounded);
}

typedef struct {
    const guide *hints;
    const int32_t *start;
    int64_t effort;
    uint64_t random;
    tree best;
} attempt;

static void attempt_task(void *context, int64_t index, int worker) {
    (void)worker;
    attempt *own = (attempt *)context + index;
    iterated_descent(own->hints, own->start, own->effort, &own->random, &own->best);
}

void improve(const graph *g, pool *team, int64_t effort, uint64_t *random, tree *best) {
    guide hints;
    guide_init(&hints, g);
    attempt all[] = {{&hints, hints.rounded, effort, *random, *best},
                     {&hints, best->link, effort, *random, *best}};
    const int count = best->cost < INFINITY ? 2 : 1;
    pool_for(effort ? team : NULL, count, attempt_task, all);
    for (int i = 0; i < count; i++)
        if (all[i].best.cost < best->cost) *best = all[i].best;
    *random = all[0].random;
}
