#include "completion.h"

#include <string.h>

#include "pruned/bounds/knapsack.h"

static bool is_live(const arc *a) { return a->least <= a->most; }

/* Excesses by node add up over different nodes. Those by flow do not, so only existence counts. */
static double additive_excess(const relaxation *r, const arc *a) {
    if (!is_live(a)) return INFINITY;
    return r->rule->additive ? a->excess : 0;
}

void list_suppliers(suppliers *s, const relaxation *r, arena *owner) {
    const graph *g = r->g;
    const int nodes = g->m->nodes;
    struct supplier *storage = TAKE(owner, nodes * (nodes + 2), struct supplier);
    for (int node = 0; storage && node < nodes; node++) {
        double least[MAX_NODES + 1];
        for (int tail = 0; tail <= nodes; tail++) least[tail] = INFINITY;
        FOR_ARCS_INTO_NODE(a, g, node)
            least[g->arcs[a].tail] = MIN(least[g->arcs[a].tail], additive_excess(r, &g->arcs[a]));
        struct supplier *list = storage + node * (nodes + 2);
        s->of[node] = list;
        int count = 0;
        for (int tail = 0; tail <= nodes; tail++) {
            if (least[tail] == INFINITY) continue;
            int at = count++;
            for (; at && list[at - 1].excess > least[tail]; at--) list[at] = list[at - 1];
            list[at] = (struct supplier){least[tail], tail};
        }
        list[count] = (struct supplier){INFINITY, -1};
    }
}

/* The node's best supplier outside `taken`. The place's own node supplies only through `own`. */
static const struct supplier *best_supplier(const completion_bound *o, int node, set taken) {
    const struct supplier *s = o->suppliers->of[node];
    while (s->tail >= 0 && (s->tail == o->node || set_has(taken, s->tail))) s++;
    return s;
}

void completion_init(completion_bound *o, const relaxation *r, const suppliers *s, double bound,
                     int at) {
    const graph *g = r->g;
    const model *m = g->m;
    const int place = g->arcs[g->out[at]].from;
    *o = (completion_bound){
        .r = r, .suppliers = s, .place = place, .node = node_at(m, place), .bound = bound};
    if (!r->rule->additive) o->by_weight = r->rule->completion(r, g->out[at]);
    for (int node = 0; node < m->nodes; node++) o->own[node] = INFINITY;
    set reachable = set_none();
    for (at++; at < g->first_out[place + 1]; at++) {
        const arc *a = &g->arcs[g->out[at]];
        o->own[a->head] = MIN(o->own[a->head], additive_excess(r, a));
        if (is_live(a))
            reachable = set_union(reachable, set_union(g->below[a->to], set_of(a->head)));
    }
    if (place == m->source) o->needed = set_minus(m->everyone, reachable);
    FOR_NODES(node, set_minus(m->everyone, set_union(o->needed, set_of(o->node)))) {
        const struct supplier *best = best_supplier(o, node, set_none());
        const double usual = MIN(best->excess, o->own[node]);
        if (usual == INFINITY) {
            o->needed = set_union(o->needed, set_of(node));
            continue;
        }
        o->usual[node] = usual;
        o->usual_total += usual;
        if (best->excess < o->own[node] && best->tail < m->nodes)
            o->dependents[best->tail] = set_union(o->dependents[best->tail], set_of(node));
    }
}

double completion_full(const completion_bound *o, set nodes, int weight, double enough,
                       int64_t *effort) {
    const relaxation *r = o->r;
    const graph *g = r->g;
    const model *m = g->m;
    const int size = set_size(nodes);
    *effort += 20 + 4 * size;
    /* Every node outside the set needs a parent outside it. */
    double others = o->usual_total;
    set displaced = set_none();
    FOR_NODES(k, nodes) {
        others -= o->usual[k];
        displaced = set_union(displaced, o->dependents[k]);
    }
    FOR_NODES(k, set_minus(displaced, nodes))
        others += MIN(best_supplier(o, k, nodes)->excess, o->own[k]) - o->usual[k];
    const double start = o->by_weight ? o->by_weight[weight] : o->bound;
    if (o->place == m->source || start + others > enough) return start + others;

    /* The place needs an entering arc that carries the set, and a path to that arc. The path may
     * pass through the other nodes, so only the larger of the two counts. */
    double least = INFINITY;
    FOR_ARCS_INTO(i, g, o->place) {
        const arc *a = &g->arcs[i];
        const double beyond = r->rule->additive ? MAX(others, r->distance[a->from]) : 0;
        *effort += 2;
        if (r->rule->additive &&
            (a->excess + beyond >= least || start + (a->excess + beyond) > enough))
            continue;
        if (weight + m->weight[a->head] > a->most || !is_live(a) ||
            set_any(set_minus(nodes, g->below[a->from])))
            continue;
        if (!r->rule->additive) return start;
        *effort += 4 * size;
        double carrying = r->lower[i] - node_duals(m, r->v)[a->head];
        FOR_NODES(k, nodes) {
            const double perturbed = item_cost(r, a, k) + a->gradient * m->weight[k];
            carrying += MAX(0, perturbed);
        }
        least = MIN(least, MAX(a->excess, carrying) + beyond);
    }
    return start + least;
}
