/* The relaxation by node. Each arc is first valued on its line, in one pass over the nodes. Only
 * the arcs that this cannot settle or rule out need a knapsack. */
#include "loads.h"

/* The arc's least value if its cost were its line and every weight were allowed. */
INLINED double line_value(const relaxation *r, const arc *a, const double *onward) {
    const model *m = r->g->m;
    const double *inward = multipliers(m, r->v, a->from);
    const double slope = m->problem->slope[a->link];
    const double gradient = a->gradient;
    double sums[VECTOR] = {0};
    if (slope == 0 && gradient == 0) {
        for (int k = 0; k < m->width; k += VECTOR) {
            ROLLED for (int lane = 0; lane < VECTOR; lane++) {
                const double price = inward[k + lane] - onward[k + lane];
                sums[lane] += MIN(price, 0);
            }
        }
    } else {
        for (int k = 0; k < m->width; k += VECTOR) {
            ROLLED for (int lane = 0; lane < VECTOR; lane++) {
                const double price = inward[k + lane] - onward[k + lane] +
                                     slope * m->demands[k + lane] + gradient * m->weights[k + lane];
                sums[lane] += MIN(price, 0);
            }
        }
    }
    return sum_of_lanes(sums);
}

/* Fills r->lower for the arcs into a node, and returns the lowest arc. */
INLINED int value_lines(const relaxation *r, workspace *b, int node) {
    const graph *g = r->g;
    const model *m = g->m;
    int lowest = g->first_in[place_of(m, node, 0)];
    for (int place = place_of(m, node, 0); place < place_of(m, node + 1, 0); place++) {
        const bool leaf = !set_any(g->below[place]);
        const double *own = multipliers(m, r->v, place);
        double onward[MAX_NODES];
        for (int k = 0; !leaf && k < m->width; k++)
            onward[k] = own[k] < INFINITY ? own[k] : -INFINITY;
        FOR_ARCS_INTO(i, g, place) {
            const arc *a = &g->arcs[i];
            r->lower[i] = a->intercept + a->gradient * m->weight[node] + item_cost(r, a, node) +
                          (leaf ? 0 : line_value(r, a, onward));
            if (r->lower[i] < r->lower[lowest]) lowest = i;
        }
        b->effort += (g->first_in[place + 1] - g->first_in[place]) * (leaf ? 4 : 8 + m->width / 6);
    }
    return lowest;
}

/* Discounts are by weight, and the finer lines know nothing of them. */
static bool by_demand(const relaxation *r) { return r->g->m->problem->price && !r->discounts.rate; }

static void consider_by_demand(const relaxation *r, workspace *b, int i, pick *chosen,
                               double *best) {
    const arc *a = &r->g->arcs[i];
    const load own = cheapest_load(r, b, a, r->lower[i], *best);
    if (!(own.value < *best)) return;
    int weight = 0;
    FOR_NODES(k, own.nodes) weight += r->g->m->weight[k];
    *chosen = (pick){i, MAX(a->least, MIN(weight, a->most)), 1, own.nodes};
    *best = own.value;
}

/* Make arc i the node's pick if it is worth less than `*best`. */
INLINED void consider(const relaxation *r, workspace *b, int i, pick *chosen, double *best) {
    const model *m = r->g->m;
    const arc *a = &r->g->arcs[i];
    if (by_demand(r)) {
        consider_by_demand(r, b, i, chosen, best);
        return;
    }
    const double *envelope = a->envelope;
    pick own = {i, m->weight[a->head], 1, set_of(a->head)};
    FOR_NODES(k, candidates(r->g, a))
        if (item_cost(r, a, k) + a->gradient * m->weight[k] < 0) {
            own.load = set_union(own.load, set_of(k));
            own.weight += m->weight[k];
        }
    b->effort += 2 * m->nodes;
    double gap = *best - r->lower[i];
    if (own.weight >= a->least && own.weight <= a->most) {
        const double above_line = envelope[own.weight] - a->intercept - a->gradient * own.weight;
        if (above_line <= 1e-12 * fabs(envelope[own.weight])) {
            *best = r->lower[i];
            *chosen = own;
            return;
        }
        gap = MIN(gap, above_line);
    }
    /* The knapsack is exact within the gap. Doubling it leaves room for rounding. */
    const double *item_costs = knapsack(r, b, a, a->most, 2 * gap + 1e-9 * fabs(r->lower[i]), true);
    own.weight = -1;
    for (int q = MAX(a->least, b->taken_weight); q <= a->most; q++)
        if (envelope[q] + item_costs[q] < *best) {
            *best = envelope[q] + item_costs[q];
            own.weight = q;
        }
    b->effort += a->most - a->least;
    if (own.weight < 0) return;
    own.load = knapsack_load(m, b, own.weight);
    assert(set_has(own.load, a->head));
    *chosen = own;
}

INLINED void pick_for(void *context, int64_t index, int worker) {
    const relaxation *r = context;
    if (stopped(r->g->m->run)) return;
    const int node = (int)index;
    const int lowest = value_lines(r, &r->workspace[worker], node);
    double best = INFINITY;
    r->picks[node] = (pick){lowest, r->g->arcs[lowest].least, 1, set_of(node)};
    consider(r, &r->workspace[worker], lowest, &r->picks[node], &best);
    FOR_ARCS_INTO_NODE(i, r->g, node)
        if (r->lower[i] < best && i != lowest && !stopped(r->g->m->run))
            consider(r, &r->workspace[worker], i, &r->picks[node], &best);
    node_duals(r->g->m, r->v)[node] = best;
}
VECTORISED(pick_task, pick_for);

static double bound_by_node(relaxation *r) {
    const model *m = r->g->m;
    const int64_t guess = (int64_t)r->g->count * (m->total ? 40 : 15);
    pool_for(team_for(r, guess), m->nodes, pick_task[m->run->isa], r);
    collect_effort(r);
    r->picked = stopped(m->run) ? 0 : m->nodes;
    if (!r->picked) return -INFINITY;
    double bound = 0;
    for (int node = 0; node < m->nodes; node++) bound += node_duals(m, r->v)[node];
    return bound;
}

typedef struct {
    const relaxation *r;
    double gap;
} elimination;

INLINED void trim_node(void *context, int64_t node, int worker) {
    const elimination *work = context;
    const relaxation *r = work->r;
    const model *m = r->g->m;
    workspace *b = &r->workspace[worker];
    const double node_dual = node_duals(m, r->v)[node];
    const double most = node_dual + work->gap;
    FOR_ARCS_INTO_NODE(i, r->g, (int)node) {
        arc *a = &r->g->arcs[i];
        double least = r->lower[i];
        if (least <= most && by_demand(r) && !stopped(m->run)) {
            const load own = cheapest_load(r, b, a, least, most);
            while (a->least <= a->most && m->least_demand[a->most] > own.most * (1 + 1e-12))
                a->most--;
            while (a->least <= a->most && m->most_demand[a->least] < own.least * (1 - 1e-12))
                a->least++;
            least = own.value;
        } else if (least <= most && m->total && !stopped(m->run)) {
            const double *envelope = a->envelope;
            const double *item_costs = knapsack(r, b, a, a->most, 2 * (most - least), false);
            int first = MAX(a->least, b->taken_weight);
            int last = a->most;
            while (first <= last && !(envelope[last] + item_costs[last] <= most)) last--;
            while (first <= last && !(envelope[first] + item_costs[first] <= most)) first++;
            least = INFINITY;
            for (int q = first; q <= last; q++) least = MIN(least, envelope[q] + item_costs[q]);
            a->least = (int16_t)first;
            a->most = (int16_t)last;
        }
        a->excess = MAX(0, least - node_dual);
        if (least > most) a->most = -1;
    }
}
VECTORISED(trim_task, trim_node);

static void eliminate_by_node(relaxation *r, double bound, double gap) {
    (void)bound;
    graph *g = r->g;
    const model *m = g->m;
    elimination work = {r, gap};
    pool_for(team_for(r, (int64_t)g->count * m->total), m->nodes, trim_task[m->run->isa], &work);
    collect_effort(r);
    if (!m->layered) return;
    /* The arcs on the way to a place enter other nodes, so their excesses add. */
    for (int i = 1; i < g->live; i++) {
        const int place = g->order[i];
        r->distance[place] = INFINITY;
        FOR_ARCS_INTO(in, g, place) {
            arc *a = &g->arcs[in];
            const double distance = r->distance[a->from] + a->excess;
            if (distance > gap) a->most = -1;
            r->distance[place] = MIN(r->distance[place], distance);
        }
    }
}

const bound_rule BY_NODE = {.name = "the bound by node",
                            .elimination = "elimination by node",
                            .additive = true,
                            .unit = 1,
                            .bound = bound_by_node,
                            .eliminate = eliminate_by_node};
