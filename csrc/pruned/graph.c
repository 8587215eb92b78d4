#include "graph.h"

#include <string.h>

#include "paths.h"
#include "rules.h"

/* Lists the arcs into `out`, if there is one, and counts them. */
static int list_arcs(const model *m, arc *out) {
    const hopdp_problem *problem = m->problem;
    int count = 0;
    for (int first = 0, end = 0; first < problem->links; first = end) {
        const int head = problem->head[first];
        while (end < problem->links && problem->head[end] == head) end++;
        for (int level = 0; level <= m->levels; level++)
            for (int link = first; link < end; link++) {
                const int tail = problem->tail[link];
                const bool omission = tail > m->nodes;
                const bool from_source = tail == m->nodes;
                if (omission != (level == m->levels)) continue;
                const int above = level_above(m, link, level);
                if (m->layered && !omission && (from_source ? above != -1 : above < 0)) continue;
                if (!omission && level + m->reserve[head] >= m->levels) continue;
                const int from = tail < m->nodes ? place_of(m, tail, above) : m->source;
                if (out)
                    out[count] = (arc){.link = link,
                                       .from = from,
                                       .to = place_of(m, head, level),
                                       .envelope = envelope_of(m, link),
                                       .tail = (int16_t)MIN(tail, m->nodes),
                                       .head = (int16_t)head,
                                       .least = (int16_t)m->weight[head],
                                       .most = m->capacity[link]};
                count++;
            }
    }
    return count;
}

arc *all_arcs(const model *m, arena *owner, int *count) {
    *count = list_arcs(m, NULL);
    arc *arcs = TAKE(owner, *count, arc);
    if (!arcs) return NULL;
    list_arcs(m, arcs);
    /* Until there is a bound, this guides the first tree. */
    for (arc *a = arcs; a < arcs + *count; a++)
        a->excess = estimate(m, a->link, a->least, m->demands[a->head]) - m->cheapest[a->head];
    return arcs;
}

void graph_init(graph *g, const model *m, arena *owner, arc *arcs, int count) {
    *g = (graph){.m = m, .arcs = arcs, .count = count};
    g->first_in = TAKE(owner, m->places + 1, int);
    g->first_out = TAKE(owner, m->places + 2, int);
    g->out = TAKE(owner, count, int);
    g->below = TAKE(owner, m->places, set);
    g->above = TAKE(owner, m->places, set);
    g->room = TAKE(owner, m->places, int);
    g->order = TAKE(owner, m->places, int);
    g->first_level = TAKE(owner, m->levels + 3, int);
    g->weight_use = TAKE(owner, m->nodes * (m->heaviest + 1), double);
}

static void reindex(graph *g) {
    const model *m = g->m;
    int kept = 0;
    for (int a = 0; a < g->count; a++)
        if (g->arcs[a].least <= g->arcs[a].most) g->arcs[kept++] = g->arcs[a];
    g->count = kept;
    memset(g->first_in, 0, (size_t)(m->places + 1) * sizeof(int));
    memset(g->first_out, 0, (size_t)(m->places + 2) * sizeof(int));
    for (int a = 0; a < kept; a++) {
        assert(a == 0 || g->arcs[a - 1].to <= g->arcs[a].to);
        g->first_in[g->arcs[a].to + 1]++;
        g->first_out[g->arcs[a].from + 2]++;
    }
    for (int place = 0; place < m->places; place++) {
        g->first_in[place + 1] += g->first_in[place];
        g->first_out[place + 2] += g->first_out[place + 1];
    }
    /* Omissions come last, when it is known which nodes need them. */
    for (int omissions = 0; omissions < 2; omissions++)
        for (int a = 0; a < kept; a++)
            if ((level_at(m, g->arcs[a].to) == m->levels) == omissions)
                g->out[g->first_out[g->arcs[a].from + 1]++] = a;

    g->live = 0;
    g->order[g->live++] = m->source;
    for (int level = 0; level <= m->levels; level++) {
        g->first_level[level + 1] = g->live;
        for (int node = 0; node < m->nodes; node++) {
            const int place = place_of(m, node, level);
            if (g->first_in[place] < g->first_in[place + 1]) g->order[g->live++] = place;
        }
    }
    g->first_level[m->levels + 2] = g->live;
}

/* From the source down: each place's room, and the nodes on every path to it. */
static void descend(graph *g) {
    const model *m = g->m;
    for (int place = 0; place < m->places; place++) {
        g->room[place] = -1;
        g->above[place] = m->everyone;
    }
    g->room[m->source] = m->total;
    g->above[m->source] = set_none();
    for (bool changed = true; changed; changed = changed && !m->layered) {
        changed = false;
        for (int i = 1; i < g->live; i++) {
            const int place = g->order[i];
            const int node = node_at(m, place);
            set above = g->above[place];
            int room = g->room[place];
            FOR_ARCS_INTO(a, g, place) {
                const arc *in = &g->arcs[a];
                const int most = MIN(in->most, g->room[in->from]);
                if (most < in->least || (m->layered && set_has(g->above[in->from], node))) continue;
                room = MAX(room, most - m->weight[node]);
                above = set_common(above, set_union(g->above[in->from], set_of(node)));
            }
            changed |= room != g->room[place] || !set_equal(above, g->above[place]);
            g->room[place] = room;
            g->above[place] = above;
        }
    }
}

/* From the leaves up: the nodes that can lie below each place. */
static void ascend(graph *g) {
    const model *m = g->m;
    memset(g->below, 0, (size_t)m->places * sizeof(set));
    for (bool changed = true; changed; changed = changed && !m->layered) {
        changed = false;
        for (int i = g->live - 1; i >= 0; i--) {
            const int place = g->order[i];
            set below = g->below[place];
            for (int at = g->first_out[place]; at < g->first_out[place + 1]; at++) {
                const arc *out = &g->arcs[g->out[at]];
                if (out->least <= MIN(out->most, g->room[place]))
                    below = set_union(below, set_union(g->below[out->to], set_of(out->head)));
            }
            below = set_minus(below, g->above[place]);
            changed |= !set_equal(below, g->below[place]);
            g->below[place] = below;
        }
    }
    for (int i = 1; i < g->live; i++) {
        int weight = 0;
        FOR_NODES(node, g->below[g->order[i]]) weight += m->weight[node];
        g->room[g->order[i]] = MIN(g->room[g->order[i]], weight);
    }
}

/* A node carries itself, and each node to which every path passes through it. */
static void weigh_dependents(const graph *g, int *carried) {
    const model *m = g->m;
    memset(carried, 0, (size_t)m->nodes * sizeof(int));
    for (int node = 0; node < m->nodes; node++) {
        set above = m->everyone;
        for (int place = place_of(m, node, 0); place < place_of(m, node + 1, 0); place++)
            above = set_common(above, g->above[place]);
        FOR_NODES(k, above) carried[k] += m->weight[node];
    }
}

/* Returns whether the arc died. */
static bool narrow(const graph *g, arc *a, int carried, double most_cost) {
    const model *m = g->m;
    const double *envelope = envelope_of(m, a->link);
    const bool sloped = m->problem->slope[a->link] != 0;
    const double dearest =
        sloped ? DBL_MAX : MIN(DBL_MAX, most_cost - m->base + m->cheapest[a->head]);
    int most = MIN(a->most, MIN(g->room[a->from], g->room[a->to] + m->weight[a->head]));
    int least = MAX(a->least, carried);
    if (set_has(g->above[a->from], a->head)) most = -1;
    while (least <= most && envelope[most] > dearest) most--;
    while (least <= most && envelope[least] > dearest) least++;
    assert(least > most || least >= m->weight[a->head]);
    a->least = (int16_t)least;
    a->most = (int16_t)most;
    return least > most;
}

int sole_link(const graph *g, int node) {
    int link = UNDECIDED;
    FOR_ARCS_INTO_NODE(i, g, node) {
        if (g->arcs[i].least > g->arcs[i].most) continue;
        if (link != UNDECIDED && link != g->arcs[i].link) return UNDECIDED;
        link = g->arcs[i].link;
    }
    return link;
}

/* Drop the arcs that break a rule together with the decided ones. Returns whether there were any.
 */
static bool apply_rules(graph *g) {
    int32_t links[MAX_NODES];
    int decided = 0;
    for (int node = 0; node < g->m->nodes; node++) {
        links[node] = sole_link(g, node);
        if (links[node] != UNDECIDED) decided++;
    }
    bool died = false;
    for (arc *a = g->arcs; decided && a < g->arcs + g->count; a++)
        if (breaches(g->m, links, a->link)) {
            a->most = -1;
            died = true;
        }
    return died;
}

bool graph_tighten(graph *g, double most_cost) {
    const model *m = g->m;
    for (bool died = true; died && !stopped(m->run);) {
        reindex(g);
        descend(g);
        ascend(g);
        died = false;
        int carried[MAX_NODES];
        weigh_dependents(g, carried);
        for (arc *a = g->arcs; a < g->arcs + g->count; a++)
            died |= narrow(g, a, carried[a->head], most_cost);
        died = died || (m->rules && apply_rules(g));
        died = died || (m->problem->most_use && drop_far_arcs(g));
    }
    return !stopped(m->run) && set_equal(g->below[m->source], m->everyone);
}

void graph_describe(graph *g) {
    const model *m = g->m;
    reindex(g);
    for (int place = 0; place < m->source; place++) {
        g->room[place] = g->first_in[place] < g->first_in[place + 1] ? m->heaviest : -1;
        g->above[place] = set_of(node_at(m, place));
    }
    g->room[m->source] = m->total;
    ascend(g);
    for (int i = 1; i < g->live; i++) g->room[g->order[i]] = m->heaviest;
}

int64_t graph_columns(const graph *g) {
    int64_t count = 0;
    for (const arc *a = g->arcs; a < g->arcs + g->count; a++)
        count += MAX(0, a->most - a->least + 1);
    return count;
}
