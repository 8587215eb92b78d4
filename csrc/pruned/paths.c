#include "paths.h"

#include "rules.h"

bool may_keep_path_limits(const model *m, const int32_t *links) {
    const hopdp_problem *p = m->problem;
    for (int node = 0; (p->deepest || p->most_use) && node < m->nodes; node++) {
        if (p->tail[links[node]] > m->nodes) continue;
        int depth = 0;
        double sum = 0;
        for (int at = node; at < m->nodes; at = p->tail[links[at]]) {
            depth += m->rise[links[at]];
            if (p->most_use) sum += p->least_use[links[at]];
        }
        if ((p->deepest && depth > p->deepest[node]) || (p->most_use && sum > p->most_use[node]))
            return false;
    }
    return true;
}

void price_with_sizes(const model *m, tree *candidate) {
    double result[2] = {INFINITY, 0};
    if (stopped(m->run) ||
        m->problem->price_sized(m->problem->sized_context, candidate->link, result)) {
        hopdp_run_stop(m->run);
        result[0] = INFINITY;
    }
    candidate->cost = result[0];
    candidate->size = result[1];
}

static bool is_real(const graph *g, const arc *a) {
    return a->least <= a->most && g->m->problem->tail[a->link] <= g->m->nodes;
}

/* The least sum at each node, over the arcs that are left. */
static void find_sums(const graph *g, double *sum) {
    const model *m = g->m;
    for (int node = 0; node <= m->nodes; node++) sum[node] = node < m->nodes ? INFINITY : 0;
    for (bool moved = true; moved;) {
        moved = false;
        for (const arc *a = g->arcs; a < g->arcs + g->count; a++) {
            const double through = sum[a->tail] + m->problem->least_use[a->link];
            if (!is_real(g, a) || through >= sum[a->head]) continue;
            sum[a->head] = through;
            moved = true;
        }
    }
}

/* The most that each node's sum may be, for its own sake and for the nodes that must hang from it.
 */
static void find_room(const graph *g, double *room) {
    const hopdp_problem *p = g->m->problem;
    const int nodes = g->m->nodes;
    int links[MAX_NODES];
    for (int node = 0; node < nodes; node++) {
        room[node] = p->most_use[node];
        links[node] = sole_link(g, node);
    }
    for (int node = 0; node < nodes; node++) {
        double left = p->most_use[node];
        for (int at = node, steps = 0; steps < nodes && links[at] != UNDECIDED; steps++) {
            left -= p->least_use[links[at]];
            at = p->tail[links[at]];
            if (at >= nodes) break;
            room[at] = MIN(room[at], left);
        }
    }
}

question question_on_path(const graph *g, const int32_t *links) {
    const hopdp_problem *p = g->m->problem;
    bool undecided[MAX_NODES];
    for (int node = 0; node < p->nodes; node++) undecided[node] = sole_link(g, node) == UNDECIDED;
    int chosen = -1;
    double most = -1;
    for (int node = 0; node < p->nodes; node++) {
        int highest = -1;
        double sum = 0;
        for (int at = node; at < p->nodes; at = p->tail[links[at]]) {
            sum += p->least_use[links[at]];
            if (undecided[at]) highest = at;
        }
        const double share = sum > 0 && p->most_use[node] < INFINITY ? sum / p->most_use[node] : 0;
        if (highest < 0 || share <= most) continue;
        most = share;
        chosen = highest;
    }
    return chosen < 0 ? (question){0} : question_on_link(chosen, links[chosen]);
}

bool drop_far_arcs(graph *g) {
    double sum[MAX_NODES + 1];
    double room[MAX_NODES];
    find_sums(g, sum);
    find_room(g, room);
    bool dropped = false;
    for (arc *a = g->arcs; a < g->arcs + g->count; a++) {
        if (!is_real(g, a) || sum[a->tail] + g->m->problem->least_use[a->link] <= room[a->head])
            continue;
        a->most = -1;
        dropped = true;
    }
    return dropped;
}
