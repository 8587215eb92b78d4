/* The state is a spanning tree of the crossroads, in which arcs that feed nothing are free. A move
 * closes the cycle of one cut chain, and opens it elsewhere, which shifts one load round that
 * cycle. Forbidden flows, broken rules and hops beyond the limit are allowed at a penalty. */
#include "anneal.h"

#include <string.h>

#include "limits.h"

/* What a chain takes from its first end: negative if it delivers there. */
typedef struct {
    double flow;
    int stops;   /* required crossroads count too */
    double rate; /* with a path limit: the multipliers of the nodes that the flow is for */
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
    /* With a path limit. */
    const double *multiplier; /* by site, with all that hangs there; or NULL */
    double *rate_before;      /* by chain and position: the multipliers before that cut */
    double *sum;              /* by crossroad */
} annealer;

/* What the chain takes from its first end if it is cut here. */
static intake intake_at(const annealer *a, int c, int position) {
    const double rate = a->multiplier ? a->rate_before[a->t->chain[c].first_cut + position] : 0;
    return (intake){cut_of(a->t, c, position)->load[0], position, rate};
}

static intake plus(intake own, intake more) {
    return (intake){own.flow + more.flow, own.stops + more.stops, own.rate + more.rate};
}

static intake negated(intake own) { return (intake){-own.flow, -own.stops, -own.rate}; }

/* What it takes from its second end. */
static intake other_end(const annealer *a, int c, intake own) {
    return plus(intake_at(a, c, a->t->chain[c].stops), negated(own));
}

/* Of cost + rate * use, on the edges that this side supplies. */
static double side_value(annealer *a, int side, int32_t option, intake taken) {
    const town *t = a->t;
    int edges = option == through_option(side) ? t->chain[side / 2].edges : 0;
    if (option >= 0) edges = reach_of(t, side, option)->edges;
    double value = 0;
    for (const leg *at = legs_of(t, side); at < legs_of(t, side) + edges; at++) {
        value += link_value(t, at->link, taken.flow - at->before, taken.rate);
        taken.rate -= a->multiplier[at->site];
    }
    a->effort += 20 * edges * a->t->limits->most_options / a->t->limits->sites;
    return value;
}

static double plain_cost(annealer *a, int c, intake own) {
    const chain *at = &a->t->chain[c];
    if (0 <= own.stops && own.stops <= at->stops)
        return MIN(a->penalty, cut_of(a->t, c, own.stops)->cost);
    const curve g = at->through[own.stops < 0];
    const double flow = own.stops < 0 ? -own.flow : own.flow - at->load;
    const double cost = curve_at(g, flow);
    a->effort += MIN(g.count / 8, 150); /* long curves miss the cache */
    if (cost < a->penalty) return cost;
    const double excess = g.count ? MAX(0, flow - g.at[g.count - 1].high) : flow;
    return a->penalty * (1 + sqrt(a->t->nodes * excess / (a->t->total + 1)));
}

static double chain_cost(annealer *a, int c, intake own) {
    const double plain = plain_cost(a, c, own);
    if (!a->multiplier || plain >= a->penalty) return plain;
    const intake other = other_end(a, c, own);
    if (own.rate == 0 && other.rate == 0) return plain;
    const int32_t option = option_at(a->t, c, own.stops);
    const double value =
        side_value(a, 2 * c, option, own) + side_value(a, 2 * c + 1, option, other);
    return MIN(value, a->penalty);
}

static int32_t option_of(const annealer *a, int c) { return option_at(a->t, c, a->takes[c].stops); }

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

/* With the least uses. */
static double sum_at(annealer *a, int node) {
    if (node && a->mark[node] != a->marker) {
        const int arc = a->entering[node];
        a->sum[node] = sum_at(a, a->t->end[arc]) + a->t->limits->least_span[arc];
        a->mark[node] = a->marker;
    }
    return a->sum[node];
}

static double too_far(annealer *a) {
    const town *t = a->t;
    if (!t->limits || !t->limits->binds_at_least) return 0;
    double excess = 0;
    a->marker++;
    a->effort += 20 * t->chains;
    for (int s = 0; s < 2 * t->chains; s++) {
        const int option = option_of(a, s / 2);
        const int node = t->end[s];
        const int all = s % 2 ? 0 : t->chain[s / 2].stops;
        double slack = t->problem->crossroad[node].height >= 0 ? t->limits->slack[node] : INFINITY;
        if (option >= 0 || option == through_option(s))
            slack = MIN(slack, reach_of(t, s, option >= 0 ? option : all)->slack);
        const double sum = slack < INFINITY ? sum_at(a, node) : 0;
        if (sum > slack) excess += (sum - slack) / (double)HOPDP_FAR;
    }
    return excess > 0 ? a->penalty * (0.1 + sqrt(excess)) : 0;
}

/* The penalty for what no one chain shows. */
static double breaches(annealer *a) {
    const town *t = a->t;
    int excess = 0;
    for (int c = 0; t->problem->rows && c < t->chains; c++) a->now[c] = option_of(a, c);
    for (int row = 0; row < t->problem->rows; row++)
        excess += MAX(0, excess_in_row(t, row, a->now));
    a->effort += t->problem->rows ? 3 * t->chains + 15 * t->problem->rows : 0;
    const double on_paths = too_deep(a) + too_far(a);
    return on_paths + 0.2 * a->penalty * excess;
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
            const int detour = t->chain[s / 2].through[s % 2].count ? 0 : IMPASSABLE;
            const int depth = a->depth[tail] + t->chain[s / 2].edges + detour;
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
        below[node] = (intake){t->problem->crossroad[node].demand,
                               t->problem->crossroad[node].height >= 0 ? 1 : 0,
                               a->multiplier ? a->multiplier[node] : 0};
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
        a->takes[c] = intake_at(a, c, position);
        below[first] = plus(below[first], a->takes[c]);
        below[second] = plus(below[second], other_end(a, c, a->takes[c]));
    }
    for (int i = t->nodes - 1; i > 0; i--) {
        const int s = a->entering[order[i]];
        const intake own = below[order[i]];
        const intake all = plus(own, intake_at(a, s / 2, t->chain[s / 2].stops));
        a->takes[s / 2] = s % 2 ? negated(own) : all;
        below[t->end[s]] = plus(below[t->end[s]], all);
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
    return plus(own, side % 2 ? negated(by) : by);
}

/* A load is shifted round the cycle, which is then open at another place. */
typedef struct {
    int down;   /* where the cycle's downward arcs begin */
    int opened; /* the place in the cycle */
    intake by;
} move;

static void shift_round(annealer *a, intake by) {
    for (int i = 0; i < a->length; i++) {
        intake *own = &a->takes[a->cycle[i] / 2];
        *own = shifted(*own, a->cycle[i], by);
    }
}

/* The arcs between the old opening and the new one turn round, or turn back. */
static void turn_arcs(annealer *a, const move *m, bool back) {
    const bool upward = m->opened < m->down;
    const int first = upward ? 1 : m->down;
    for (int i = first; i <= m->opened; i++) {
        const int own = a->cycle[i];
        const int previous = a->cycle[i == first ? 0 : i - 1];
        const int old_arc = upward ? own ^ 1 : own;
        const int new_arc = upward ? previous : previous ^ 1;
        a->entering[a->t->end[old_arc ^ 1]] = back ? old_arc : new_arc;
    }
}

static void make(annealer *a, const move *m) {
    shift_round(a, m->by);
    turn_arcs(a, m, false);
}

static void undo(annealer *a, const move *m) {
    shift_round(a, negated(m->by));
    turn_arcs(a, m, true);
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

/* Where to open the cycle. Most good moves are to a chain near the one that is open now. */
static int propose_opening(annealer *a, int down) {
    const bool upward = random_below(a->random, 2);
    const int room = upward ? down - 1 : a->length - down;
    int reach = 1 + random_below(a->random, room + 1);
    if (random_below(a->random, 2) && room > 0) reach++;
    const int drawn = random_below(a->random, reach);
    const int away = MIN(drawn, room);
    return upward || !away ? away : down + away - 1;
}

static move propose_move(annealer *a, int open_chain) {
    move m = {.down = find_cycle(a, open_chain)};
    m.opened = propose_opening(a, m.down);
    const int side = a->cycle[m.opened];
    const int c = side / 2;
    const int position = propose_cut(a, c);
    const intake more = plus(intake_at(a, c, position), negated(a->takes[c]));
    m.by = side % 2 ? negated(more) : more;
    return m;
}

/* What the move adds to the chains' costs. Leaves their new costs in a->trial. */
static double price_move(annealer *a, const move *m) {
    double change = 0;
    for (int i = 0; i < a->length; i++) {
        const int c = a->cycle[i] / 2;
        a->trial[i] =
            m->by.stops ? chain_cost(a, c, shifted(a->takes[c], a->cycle[i], m->by)) : a->cost[c];
        change += a->trial[i] - a->cost[c];
    }
    a->effort += 60 + 25 * a->length;
    return change;
}

/* Returns the change in cost. `penalty` is that for the tree's breaches. */
static double try_move(annealer *a, double temperature, double *penalty) {
    const int which = random_below(a->random, a->spares);
    const move m = propose_move(a, a->spare[which]);
    double change = price_move(a, &m);
    const double allowed = -temperature * log((random_below(a->random, 1 << 30) + 1.0) / (1 << 30));
    if (change - *penalty > allowed) return 0;
    make(a, &m);
    const double new_penalty = breaches(a);
    if (change + new_penalty - *penalty > allowed) {
        undo(a, &m);
        return 0;
    }
    for (int i = 0; i < a->length; i++) a->cost[a->cycle[i] / 2] = a->trial[i];
    a->spare[which] = a->cycle[m.opened] / 2;
    change += new_penalty - *penalty;
    *penalty = new_penalty;
    return change;
}

static void add_up_multipliers(annealer *a) {
    const town *t = a->t;
    for (int c = 0; c < t->chains; c++) {
        double *before = a->rate_before + t->chain[c].first_cut;
        for (int position = 1; position <= t->chain[c].stops; position++) {
            const leg *last = legs_of(t, 2 * c) + reach_of(t, 2 * c, position)->edges - 1;
            before[position] = before[position - 1] + a->multiplier[last->site];
        }
    }
}

void run_annealer(const town *t, const int32_t *start, const double *multiplier, schedule plan,
                  uint64_t *random, int32_t *found, arena *owner) {
    annealer a = {t, random, .option = found, .penalty = t->typical * (PENALTY + t->chains),
                  .multiplier = multiplier};
    a.rate_before = TAKE(owner, multiplier ? t->cut_count : 0, double);
    a.sum = TAKE(owner, t->nodes, double);
    a.entering = TAKE(owner, t->nodes, int);
    a.cycle = TAKE(owner, t->nodes, int);
    a.mark = TAKE(owner, t->nodes, int);
    a.depth = TAKE(owner, t->nodes, int);
    a.takes = TAKE(owner, t->chains, intake);
    a.spare = TAKE(owner, t->chains, int);
    a.cost = TAKE(owner, t->chains, double);
    a.trial = TAKE(owner, t->nodes, double);

    a.now = TAKE(owner, t->chains, int32_t);
    int *order = TAKE(owner, t->nodes, int);
    intake *below = TAKE(owner, t->nodes, intake);
    if (owner->failed) return;
    if (multiplier) add_up_multipliers(&a);
    begin(&a, start, order, below);
    double penalty = breaches(&a);
    double change = 0;
    double least = INFINITY;
    const double cooling = MIN(LEAST_COOLING, COOLEST / plan.heat);
    while (least == INFINITY || (a.spares && a.effort < plan.effort && !stopped(t->run))) {
        const double temperature =
            t->typical * plan.heat * pow(cooling, (double)a.effort / (double)plan.effort);
        for (int moves = 0; moves < MOVES_A_TEMPERATURE; moves++) {
            for (int c = 0; change < least && c < t->chains; c++) a.option[c] = option_of(&a, c);
            least = MIN(least, change);
            if (a.spares) change += try_move(&a, temperature, &penalty);
        }
    }
}
