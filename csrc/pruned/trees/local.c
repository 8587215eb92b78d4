/* Iterated local search on trees. */
#include <string.h>

#include "heuristics.h"
#include "pruned/rules.h"

/* A tree with its flows. Entries `nodes` and `nodes + 1` are the source and the omitted nodes'
 * parent. Forbidden flows and broken rules are allowed at a penalty, and the hop limit is always
 * kept. */
typedef struct {
    int32_t link[MAX_NODES];
    int16_t parent[MAX_NODES];
    int16_t weight[MAX_NODES];
    double demand[MAX_NODES], cost[MAX_NODES];
} draft;

typedef struct {
    const model *m;
    int hops;
    double penalty;
    const guide *hints;
    uint64_t random;
    int64_t effort, step_effort;
    draft now;
    int depth[MAX_NODES + 2];
    int height[MAX_NODES]; /* the levels that its descendants need below it */
} walk;

static int below(walk *w, int limit) { return random_below(&w->random, limit); }

static int any_option(walk *w, int node) {
    return w->hints->option[node][below(w, w->hints->options[node])];
}

static double cost_of(const walk *w, int link, int weight, double demand) {
    const double cost = estimate(w->m, link, weight, demand);
    return cost < INFINITY ? cost : w->penalty * (1 + weight);
}

static void measure(walk *w) {
    const int nodes = w->m->nodes;
    memset(w->height, 0, sizeof w->height);
    for (int node = 0; node < nodes; node++) {
        int steps = 0;
        int levels = 0;
        int at = node;
        for (; at < nodes; at = w->now.parent[at]) {
            if (steps++) w->height[at] = MAX(w->height[at], levels + w->m->reserve[node]);
            levels += w->m->rise[w->now.link[at]];
        }
        w->depth[node] = w->depth[at] + levels;
        w->effort += 6 + 2 * steps;
    }
}

/* Add (sign 1) or remove (sign -1) the node's subtree on the arcs above it. */
static void carry(walk *w, int node, int sign) {
    draft *d = &w->now;
    for (int at = d->parent[node]; at < w->m->nodes; at = d->parent[at]) {
        d->weight[at] = (int16_t)(d->weight[at] + sign * d->weight[node]);
        d->demand[at] += sign * d->demand[node];
        d->cost[at] = cost_of(w, d->link[at], d->weight[at], d->demand[at]);
    }
}

static void attach(walk *w, int node, int link) {
    draft *d = &w->now;
    assert(w->m->problem->head[link] == node);
    d->link[node] = link;
    d->parent[node] = (int16_t)w->m->problem->tail[link];
    d->cost[node] = cost_of(w, link, d->weight[node], d->demand[node]);
    carry(w, node, 1);
}

static void load(walk *w, const int32_t *links) {
    const model *m = w->m;
    for (int node = 0; node < m->nodes; node++) {
        w->now.parent[node] = (int16_t)m->nodes;
        w->now.weight[node] = (int16_t)m->weight[node];
        w->now.demand[node] = m->demands[node];
        w->now.link[node] = links[node];
    }
    for (int node = 0; node < m->nodes; node++) attach(w, node, links[node]);
    measure(w);
}

static bool lies_below(const walk *w, int at, int node) {
    while (at < w->m->nodes && at != node) at = w->now.parent[at];
    return at == node;
}

/* What hanging the node's detached subtree on `link` would add; infinite if that is a cycle. */
static double added(walk *w, int node, int link) {
    if (lies_below(w, w->m->problem->tail[link], node)) return INFINITY;
    const draft *d = &w->now;
    double cost = cost_of(w, link, d->weight[node], d->demand[node]);
    for (int at = w->m->problem->tail[link]; at < w->m->nodes; at = d->parent[at]) {
        cost += cost_of(w, d->link[at], d->weight[at] + d->weight[node],
                        d->demand[at] + d->demand[node]) -
                d->cost[at];
        w->effort += w->step_effort;
    }
    return cost;
}

static double fine(walk *w, int link) {
    if (!w->m->rules) return 0;
    w->effort += 2 * w->m->nodes;
    return w->penalty * breaches(w->m, w->now.link, link);
}

/* Whether the link's head is within its limit there, with `height` more levels below it. */
static bool fits(const walk *w, int link, int height) {
    const model *m = w->m;
    const int tail = m->problem->tail[link];
    const int reserve = tail > m->nodes ? 0 : m->reserve[m->problem->head[link]];
    return w->depth[tail] + m->rise[link] + MAX(height, reserve) <= w->hops;
}

/* Whether the node is the first on its path to be too deep. */
static bool starts_too_deep(const walk *w, int node) {
    const int parent = w->now.parent[node];
    if (fits(w, w->now.link[node], 0)) return false;
    return parent >= w->m->nodes || fits(w, w->now.link[parent], 0);
}

/* Move the node's subtree to its best parent at which `height` more levels fit. If `forced`, it
 * may not stay. Returns whether it moved. */
static bool rehang(walk *w, int node, int height, bool forced) {
    carry(w, node, -1);
    int best = w->now.link[node];
    double least = forced ? INFINITY : added(w, node, best) + fine(w, best);
    if (!forced) least -= 1e-10 * (fabs(least) + w->m->spread);
    for (int i = 0; i < w->hints->options[node]; i++) {
        const int link = w->hints->option[node][i];
        if (link == w->now.link[node]) continue;
        if (!fits(w, link, height)) continue;
        double cost = added(w, node, link);
        if (cost < least) cost += fine(w, link);
        if (cost < least) {
            least = cost;
            best = link;
        }
    }
    w->effort += 30 + 5 * w->hints->options[node];
    const bool moved = best != w->now.link[node];
    attach(w, node, best);
    if (moved) measure(w);
    return moved;
}

static double descend(walk *w) {
    const int nodes = w->m->nodes;
    /* The cap on steps only matters where rounding lets two moves undo each other. */
    for (int node = below(w, nodes), idle = 0, steps = 0; idle < nodes && steps < 100 * nodes;
         steps++) {
        idle = rehang(w, node, w->height[node], false) ? 0 : idle + 1;
        node = (node + 1) % nodes;
    }
    double cost = 0;
    for (int node = 0; node < nodes; node++) cost += w->now.cost[node] + fine(w, w->now.link[node]);
    return cost;
}

/* Give a node another parent, whatever that costs, and rehang what then lies too deep. */
static bool kick(walk *w, int node) {
    const model *m = w->m;
    if (!w->hints->options[node]) return false;
    const int link = any_option(w, node);
    const int tail = m->problem->tail[link];
    if (lies_below(w, tail, node)) {
        /* Lift the new parent out first. */
        const int lift = link_from(m, w->now.parent[node], tail);
        if (lift < 0) return false;
        carry(w, tail, -1);
        attach(w, tail, lift);
    }
    carry(w, node, -1);
    attach(w, node, link);
    measure(w);
    for (int tries = 0; tries < m->nodes; tries++) {
        int deep = 0;
        while (deep < m->nodes && !starts_too_deep(w, deep)) deep++;
        if (deep == m->nodes) return true;
        if (rehang(w, deep, w->height[deep], true) || rehang(w, deep, 0, true)) continue;
        const int parent = w->now.parent[deep];
        const int height = m->rise[w->now.link[deep]] + m->reserve[deep];
        if (parent >= m->nodes || !rehang(w, parent, height, true)) break;
    }
    return false;
}

static void submit(const walk *w, tree *best) {
    tree candidate;
    memcpy(candidate.link, w->now.link, sizeof candidate.link);
    suggest(w->m, &candidate, best);
}

static void iterate(walk *w, const int32_t *start, int64_t effort, tree *best) {
    w->effort = 0;
    load(w, start);
    if (w->m->rules) submit(w, best);
    double cost = descend(w);
    double record = cost;
    if (cost < best->cost) submit(w, best);
    while (w->effort < effort && !stopped(w->m->run)) {
        const draft before = w->now;
        bool valid = true;
        for (int kicks = 1 + below(w, 3), node = below(w, w->m->nodes); valid && kicks; kicks--) {
            valid = kick(w, node);
            /* The next kick is nearby. */
            const int near = valid ? w->m->problem->tail[any_option(w, node)] : node;
            node = near < w->m->nodes ? near : below(w, w->m->nodes);
        }
        const double next = valid ? descend(w) : INFINITY;
        if (next < record && next < best->cost) submit(w, best);
        record = MIN(record, next);
        if (next <= cost) {
            cost = next;
        } else {
            w->now = before;
            measure(w);
        }
    }
}

void iterated_descent(const guide *hints, const int32_t *start, int64_t effort, uint64_t *random,
                      tree *best) {
    const model *m = hints->m;
    walk w = {.m = m, .hints = hints, .random = *random, .hops = m->layered ? m->levels : m->nodes};
    w.step_effort = m->problem->price ? 8 : 2;
    w.penalty = MIN(m->ceiling - m->base + m->spread, 1e6 * m->spread);
    w.depth[m->nodes + 1] = w.hops - 1;
    const double before = best->cost;
    if (is_on(m->run, LOCAL_SEARCH)) iterate(&w, start, effort, best);
    tally_if(m->run, LOCAL_SEARCH, w.effort, best->cost < before);
    *random = w.random;
}
