/* The state is a spanning tree of the crossroads, in which arcs that feed nothing are free. A move
 * closes the cycle of one cut chain, and opens it elsewhere, which shifts one load round that
 * cycle. Forbidden flows, broken rules and hops beyond the limit are allowed at a penalty. */
#include "anneal.h"

#include <string.h>

static const double COOLEST = 0.02; /* a share of a typical chain's cost; a cool run ends lower */

/* What a chain takes from its first end: negative if it delivers there. */
typedef struct {
    double flow;
    int stops; /* required crossroads count too */
} intake;

typedef struct {
    const town *t;
    uint64_t *random;
    intake *takes;        /* by chain */
    double *cost, *trial; /* by chain; by place in the cycle */
    int *entering;        /* by crossroad: its arc */
    int *spare, spares;   /* the chains that are not in the spanning tree */
    int *cycle, length;   /* as sides, in the direction of travel */
    int *mark, marker, *depth;
    int32_t *option, *now; /* of the best tree; of this one */
    double penalty;
    int64_t effort;
} annealer;

static double chain_cost(const annealer *a, int c, intake own) {
    const chain *at = &a->t->chain[c];
    if (0 <= own.stops && own.stops <= at->stops)
        return MIN(a->penalty, cut_of(a->t, c, own.stops)->cost);
    const curve g = at->through[own.stops < 0];
    const double flow = own.stops < 0 ? -own.flow : own.flow - at->load;
    const double cost = curve_at(g, flow);
    if (cost < a->penalty) return cost;
    const double excess = g.count ? MAX(0, flow - g.at[g.count - 1].high) : flow;
    return a->penalty * (1 + sqrt(a->t->nodes * excess / (a->t->total + 1)));
}

static int32_t option_of(const annealer *a, int c) {
    const int stops = a->takes[c].stops;
    return stops < 0 ? HOPDP_BACKWARD : stops > a->t->chain[c].stops ? HOPDP_FORWARD : stops;
}

static int depth_of(annealer *a, int node) {
    if (node && a->mark[node] != a->marker) {
        const int arc = a->entering[node];
        a->depth[node] = depth_of(a, a->t->end[arc]) + a->t->chain[arc / 2].edges;
        a->mark[node] = a->marker;
    }
    return a->depth[node];
}

static double too_deep(annealer *a) {
    const town *t = a->t;
    if (!t->problem->hops) return 0;
    int excess = 0;
    a->marker++;
    a->effort += 12 * t->chains;
    for (int s = 0; s < 2 * t->chains; s++) {
        const int option = option_of(a, s / 2);
        const int node = t->end[s];
        const cut *at = option >= 0 ? cut_of(t, s / 2, option) : all_from(t, s);
        const int own = option >= 0 || option == through_option(s) ? at->depth[s % 2] : 0;
        const int height = MAX(own ? own : -1, (int)t->problem->crossroad[node].height);
        if (height >= 0) excess += MAX(0, depth_of(a, node) + height - t->hops);
    }
    return excess ? a->penalty * (0.1 + 0.1 * sqrt(excess)) : 0;
}

/* The penalty for what no one chain shows. */
static double breaches(annealer *a) {
    const town *t = a->t;
    int excess = 0;
    for (int c = 0; t->problem->rows && c < t->chains; c++) a->now[c] = option_of(a, c);
    for (int row = 0; row < t->problem->rows; row++)
        excess += MAX(0, excess_in_row(t, row, a->now));
    a->effort += t->problem->rows ? 3 * t->chains + 15 * t->problem->rows : 0;
    return too_deep(a) + 0.2 * a->penalty * excess;
}

/* A tree's arcs, and then the fewest edges from those to the other crossroads. */
static void span(annealer *a, const int32_t *from, int *order) {
    const town *t = a->t;
    for (int node = 1; node < t->nodes; node++) {
        a->depth[node] = INT32_MAX;
        a->mark[node] = 0;
    }
    for (int s = 0; from && s < 2 * t->chains; s++)
        if (from[s / 2] == through_option(s)) {
            a->entering[t->end[s ^ 1]] = s;
            a->mark[t->end[s ^ 1]] = -1;
        }
    for (bool moved = true; moved;) {
        moved = false;
        for (int s = 0; s < 2 * t->chains; s++) {
            const int tail = t->end[s];
            const int head = t->end[s ^ 1];
            if (a->depth[tail] == INT32_MAX || (a->mark[head] < 0 && a->entering[head] != s))
                continue;
            const int depth = a->depth[tail] + t->chain[s / 2].edges +
                              !t->chain[s / 2].through[s % 2].count * 100000;
            if (head && depth < a->depth[head]) {
                a->depth[head] = depth;
                a->entering[head] = s;
                moved = true;
            }
        }
    }
    for (int i = 0, count = 1; i < count; i++)
        FOR_SIDES(s, t, order[i])
            if (t->end[s ^ 1] && a->entering[t->end[s ^ 1]] == s) order[count++] = t->end[s ^ 1];
}

static void begin(annealer *a, const int32_t *from, int *order, intake *below) {
    const town *t = a->t;
    span(a, from, order);
    for (int node = 0; node < t->nodes; node++)
        below[node] =
            (intake){t->problem->crossroad[node].demand, t->problem->crossroad[node].height >= 0};
    for (int c = 0; c < t->chains; c++) {
        const int first = t->end[2 * c];
        const int second = t->end[2 * c + 1];
        const int stops = t->chain[c].stops;
        if ((first && a->entering[first] / 2 == c) || (second && a->entering[second] / 2 == c))
            continue;
        const int middle =
            (int)MAX(0, MIN(stops, stops / 2 + ((double)a->depth[second] - a->depth[first]) / 2));
        const int position = from ? from[c] : middle;
        a->spare[a->spares++] = c;
        a->takes[c] = (intake){cut_of(t, c, position)->load[0], position};
        below[first].flow += a->takes[c].flow;
        below[first].stops += position;
        below[second].flow += t->chain[c].load - a->takes[c].flow;
        below[second].stops += stops - position;
    }
    for (int i = t->nodes - 1; i > 0; i--) {
        const int s = a->entering[order[i]];
        const intake own = below[order[i]];
        const intake all = {own.flow + t->chain[s / 2].load, own.stops + t->chain[s / 2].stops};
        a->takes[s / 2] = s % 2 ? (intake){-own.flow, -own.stops} : all;
        below[t->end[s]].flow += all.flow;
        below[t->end[s]].stops += all.stops;
    }
    for (int c = 0; c < t->chains; c++) a->cost[c] = chain_cost(a, c, a->takes[c]);
}

/* The chain, then up from its second end, then the arcs down to its first, nearest first. Returns
 * where those begin. */
static int find_cycle(annealer *a, int c) {
    const int32_t *end = a->t->end;
    a->marker++;
    a->length = 0;
    a->cycle[a->length++] = 2 * c;
    int top = end[2 * c];
    for (; top; top = end[a->entering[top]]) {
        a->mark[top] = a->marker;
        a->effort += 3;
    }
    for (top = end[2 * c + 1]; top && a->mark[top] != a->marker; top = end[a->entering[top]])
        a->cycle[a->length++] = a->entering[top] ^ 1;
    const int down = a->length;
    for (int node = end[2 * c]; node != top; node = end[a->entering[node]])
        a->cycle[a->length++] = a->entering[node];
    return down;
}

static intake shifted(intake own, int side, intake by) {
    const int sign = side % 2 ? -1 : 1;
    return (intake){own.flow + sign * by.flow, own.stops + sign * by.stops};
}

/* Shift a load round the cycle and open it at place `opened`; or, with sign -1, take that back. */
static void apply(annealer *a, int down, int opened, intake by, int sign) {
    for (int i = 0; i < a->length; i++) {
        intake *own = &a->takes[a->cycle[i] / 2];
        *own = shifted(*own, a->cycle[i] ^ (sign < 0), by);
    }
    const int up = opened < down;
    const int first = up ? 1 : down;
    for (int i = first; i <= opened; i++) {
        const int old = a->cycle[i] ^ up;
        const int before = a->cycle[i == first ? 0 : i - 1] ^ !up;
        a->entering[a->t->end[old ^ 1]] = sign > 0 ? before : old;
    }
}

/* Of a few random cuts, the one that lies furthest below its neighbours. */
static int propose_cut(annealer *a, int c) {
    const int stops = a->t->chain[c].stops;
    int chosen = random_below(a->random, stops + 1);
    for (int tries = stops > 3 ? random_below(a->random, 4) : 0; tries; tries--) {
        const int near = chosen + random_below(a->random, 7) - 3;
        if (0 <= near && near <= stops &&
            cut_of(a->t, c, near)->cost < cut_of(a->t, c, chosen)->cost)
            chosen = near;
    }
    return chosen;
}

/* Returns the change in cost. `deep` is the penalty for breaches. */
static double try_move(annealer *a, double temperature, double *deep) {
    const int which = random_below(a->random, a->spares);
    const int down = find_cycle(a, a->spare[which]);
    /* Most good moves are to a chain nearby. */
    const int up = down - 1;
    const int way = random_below(a->random, 2);
    const int room = way ? up : a->length - down;
    const int away = random_below(
        a->random, 1 + random_below(a->random, room + 1) + random_below(a->random, 2) * (room > 0));
    const int opened = MIN(away, room) && !way ? down + MIN(away, room) - 1 : MIN(away, room);
    const int side = a->cycle[opened];
    const int c = side / 2;
    const int position = propose_cut(a, c);
    const intake by = shifted((intake){0, 0}, side,
                              (intake){cut_of(a->t, c, position)->load[0] - a->takes[c].flow,
                                       position - a->takes[c].stops});
    double change = 0;
    for (int i = 0; i < a->length; i++) {
        const int own = a->cycle[i] / 2;
        a->trial[i] =
            by.stops ? chain_cost(a, own, shifted(a->takes[own], a->cycle[i], by)) : a->cost[own];
        change += a->trial[i] - a->cost[own];
    }
    a->effort += 60 + 25 * a->length;
    const double allowed = -temperature * log((random_below(a->random, 1 << 30) + 1.0) / (1 << 30));
    if (change - *deep > allowed) return 0;
    apply(a, down, opened, by, 1);
    const double now = breaches(a);
    if (change + now - *deep > allowed) return apply(a, down, opened, by, -1), 0;
    for (int i = 0; i < a->length; i++) a->cost[a->cycle[i] / 2] = a->trial[i];
    a->spare[which] = c;
    change += now - *deep;
    *deep = now;
    return change;
}

void anneal(const town *t, const int32_t *start, int64_t effort, double heat, uint64_t *random,
            tree *best, arena *owner) {
    annealer a = {t, random, .penalty = t->typical * (100 + t->chains)};
    int *order;
    int **by_node[] = {&a.entering, &a.cycle, &a.mark, &a.depth, &order};
    for (int i = 0; i < 5; i++) *by_node[i] = TAKE(owner, t->nodes, int);
    a.takes = TAKE(owner, t->chains + t->nodes, intake);
    a.spare = TAKE(owner, t->chains, int);
    a.cost = TAKE(owner, t->chains, double);
    a.trial = TAKE(owner, t->nodes, double);
    a.option = TAKE(owner, t->chains, int32_t);
    a.now = TAKE(owner, t->chains, int32_t);
    if (owner->failed) return;
    begin(&a, start, order, a.takes + t->chains);
    double deep = breaches(&a);
    double change = 0;
    double least = INFINITY;
    while (least == INFINITY || (a.spares && a.effort < effort && !stopped(t->run))) {
        const double temperature =
            t->typical * heat * pow(MIN(0.1, COOLEST / heat), (double)a.effort / (double)effort);
        for (int moves = 0; moves < 100; moves++) {
            for (int c = 0; change < least && c < t->chains; c++) a.option[c] = option_of(&a, c);
            least = MIN(least, change);
            if (a.spares) change += try_move(&a, temperature, &deep);
        }
    }
    submit(t, a.option, true, best, owner);
}
