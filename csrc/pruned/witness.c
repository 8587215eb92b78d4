#include "witness.h"

void witness_init(witness *w, const model *m) {
    const int32_t *tail = m->problem->tail;
    *w = (witness){.link = m->problem->witness};
    tree own;
    tree priced = {.cost = INFINITY};
    for (int node = 0; node < m->nodes; node++) {
        own.link[node] = w->link[node];
        int depth = 0;
        for (int at = node; at < m->nodes; at = tail[w->link[at]]) {
            depth += m->rise[w->link[at]];
            w->load[at] = set_union(w->load[at], set_of(node));
            w->weight[at] += m->weight[node];
        }
        const bool omitted = tail[w->link[node]] > m->nodes;
        const int level = m->layered ? depth - 1 : 0;
        w->place[node] = place_of(m, node, omitted ? m->levels : level);
        if (m->layered && depth > m->levels) w->place[node] = -1;
    }
    offer(m, &own, &priced);
    w->cost = priced.cost;
}

bool witness_among(const model *m, const arc *arcs, int count, const tree *best) {
    const witness *w = m->witness;
    if (!w || w->cost > to_beat(m, best)) return false;
    int held = 0;
    for (const arc *a = arcs; a < arcs + count; a++)
        if (witness_uses(w, a) && a->least <= w->weight[a->head] && w->weight[a->head] <= a->most)
            held++;
    return held == m->nodes;
}

void witness_expect(const model *m, bool kept, const char *rule) {
    if (kept || stopped(m->run)) return;
    const char *none = NULL;
    atomic_compare_exchange_strong(&m->witness->fault, &none, rule);
    hopdp_run_stop(m->run);
}
