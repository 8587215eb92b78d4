/* If a link may be part one option and part another, a subtree's least cost is a convex function of
 * the sum at its top. Its slope there is the rate that the subtree asks for. Going up the tree
 * builds those slopes, and going down shares each link's rate out among what lies below it. */
#include <float.h>

#include "sizing.h"

/* The subtree allows the sum `slack` if the rate is up to `rate`. Both rise along a staircase,
 * whose last rate is infinite. */
typedef struct {
    double rate;
    int64_t slack;
} stair;

typedef struct {
    int first, count;
} staircase;

typedef struct {
    const hopdp_sizing *tree;
    arena *memory;
    stair *stairs; /* of all the staircases */
    int used, room;
    staircase *below, *above; /* by node: without the link that enters it, and with that */
    int64_t *highest;         /* by node: its sum with the cheapest options, which no rate raises */
    int *first_child, *sibling;
} builder;

static double value_of(const hopdp_sizing *tree, int option, double rate) {
    return tree->cost[option] + rate * (double)tree->use[option];
}

int best_option(const hopdp_sizing *tree, int node, double rate) {
    int best = -1;
    double least = INFINITY;
    for (int option = tree->first_option[node]; option < tree->first_option[node + 1]; option++) {
        const double value = value_of(tree, option, rate);
        const bool tied = best >= 0 && value == least && tree->use[option] < tree->use[best];
        if (value >= least && !tied) continue;
        least = value;
        best = option;
    }
    return best;
}

/* The option that replaces this one as the rate rises, and the rate at which it does; or -1. */
static int next_option(const hopdp_sizing *tree, int node, int current, double *rate) {
    int next = -1;
    *rate = INFINITY;
    for (int option = tree->first_option[node]; option < tree->first_option[node + 1]; option++) {
        const int64_t saved = tree->use[current] - tree->use[option];
        if (saved <= 0) continue;
        const double own = (tree->cost[option] - tree->cost[current]) / (double)saved;
        if (own >= *rate) continue;
        *rate = own;
        next = option;
    }
    return next;
}

static bool reserve(builder *b, int64_t more) {
    if (b->used + more <= b->room) return true;
    if (b->used + more > INT32_MAX / 2) b->memory->failed = true;
    if (b->memory->failed) return false;
    b->room = (int)(2 * (b->used + more));
    b->stairs = arena_grow(b->memory, b->stairs, (size_t)b->room, sizeof(stair));
    return b->stairs != NULL;
}

/* Add a stair to the staircase that begins at `first`, for a node whose sum is from 0 to `highest`.
 * Returns whether more can follow. */
static bool add_stair(builder *b, int first, stair own, int64_t highest) {
    if (own.slack < 0) b->used = first;
    if (own.slack > highest) own = (stair){INFINITY, HOPDP_NO_LIMIT};
    b->stairs[b->used++] = own;
    return own.rate < INFINITY;
}

/* The sums of the two rates, at each slack that either has. */
static staircase side_by_side(builder *b, staircase one, staircase other, int64_t highest) {
    const int first = b->used;
    if (b->stairs[other.first].slack == HOPDP_NO_LIMIT) return one;
    if (!reserve(b, one.count + other.count)) return one;
    const stair *p = b->stairs + one.first;
    const stair *q = b->stairs + other.first;
    double p_rate = 0;
    double q_rate = 0;
    int64_t slack;
    do {
        slack = MIN(p->slack, q->slack);
        if (p->slack == slack) p_rate = p++->rate;
        if (q->slack == slack) q_rate = q++->rate;
    } while (add_stair(b, first, (stair){p_rate + q_rate, slack}, highest));
    return (staircase){first, b->used - first};
}

/* At each rate, the link's best option takes its use off the slack. */
static staircase above_link(builder *b, int node) {
    const hopdp_sizing *tree = b->tree;
    const staircase below = b->below[node];
    const int first = b->used;
    const int options = tree->first_option[node + 1] - tree->first_option[node];
    if (b->stairs[below.first].slack == HOPDP_NO_LIMIT || !reserve(b, below.count + options))
        return below;
    const stair *own = b->stairs + below.first;
    int option = best_option(tree, node, 0);
    double change;
    int next = next_option(tree, node, option, &change);
    for (double rate = 0;;) {
        rate = MAX(rate, MIN(own->rate, change));
        const stair added = {rate, slack_above(own->slack, tree->use[option])};
        if (!add_stair(b, first, added, b->highest[tree->parent[node]])) break;
        if (own->rate <= change) {
            own++;
            continue;
        }
        option = next;
        next = next_option(tree, node, option, &change);
    }
    return (staircase){first, b->used - first};
}

/* False if a link has no option. */
static bool build(builder *b) {
    const hopdp_sizing *tree = b->tree;
    if (!reserve(b, tree->nodes)) return false;
    for (int node = 0; node < tree->nodes; node++) {
        const int cheapest = node ? best_option(tree, node, 0) : 0;
        if (cheapest < 0) return false;
        if (node) b->highest[node] = sum_below(b->highest[tree->parent[node]], tree->use[cheapest]);
        b->below[node] = (staircase){b->used, 1};
        add_stair(b, b->used, (stair){INFINITY, tree->limit[node]}, b->highest[node]);
    }
    for (int node = tree->nodes - 1; node > 0 && !b->memory->failed; node--) {
        const int parent = tree->parent[node];
        b->sibling[node] = b->first_child[parent];
        b->first_child[parent] = node;
        b->above[node] = above_link(b, node);
        if (b->memory->failed) return false;
        b->below[parent] = side_by_side(b, b->below[parent], b->above[node], b->highest[parent]);
    }
    return !b->memory->failed;
}

/* The least and the most rate at which a staircase allows just this sum. */
static void rates_at(const builder *b, staircase own, int64_t sum, double *least, double *most) {
    const stair *at = b->stairs + own.first;
    const stair *last = at + own.count - 1;
    for (*least = 0; at < last && at->slack < sum; at++) *least = at->rate;
    *most = at->slack == sum ? at->rate : *least;
}

/* Each child gets the least rate that it asks for, and then as much of the rest as it can take.
 * What is left is the node's own multiplier. */
static void share_out(const builder *b, int node, tree_prices *prices) {
    const stair *own = b->stairs + b->below[node].first;
    while (own->rate < prices->rate[node]) own++;
    const int64_t sum = node ? MIN(own->slack, b->highest[node]) : 0;
    double left = prices->rate[node];
    double most;
    for (int child = b->first_child[node]; child; child = b->sibling[child]) {
        rates_at(b, b->above[child], sum, &prices->rate[child], &most);
        left -= prices->rate[child];
    }
    for (int child = b->first_child[node]; child && left > 0; child = b->sibling[child]) {
        double least;
        rates_at(b, b->above[child], sum, &least, &most);
        prices->rate[child] += MIN(left, most - least);
        left -= MIN(left, most - least);
    }
    if (node && sum == b->tree->limit[node]) prices->multiplier[node] = MAX(0, left);
}

/* The rates from the multipliers alone, so that the bound holds however those were found. */
static void add_up(const hopdp_sizing *tree, tree_prices *prices) {
    memcpy(prices->rate, prices->multiplier, (size_t)tree->nodes * sizeof(double));
    double size = 0;
    for (int node = tree->nodes - 1; node > 0; node--) {
        const double rate = prices->rate[node];
        const int option = best_option(tree, node, rate);
        const double earned = prices->multiplier[node] * (double)tree->limit[node];
        prices->rate[tree->parent[node]] += rate;
        prices->bound += value_of(tree, option, rate) - earned;
        size += fabs(tree->cost[option]) + rate * (double)tree->use[option] + earned;
    }
    prices->error = 4 * (tree->nodes + 8) * DBL_EPSILON * size;
}

bool price_limits(const hopdp_sizing *tree, tree_prices *prices, arena *owner) {
    *prices = (tree_prices){TAKE(owner, tree->nodes, double), TAKE(owner, tree->nodes, double),
                            .effort = 100 * tree->nodes + 10 * tree->first_option[tree->nodes]};
    arena memory = {.allowance = owner->allowance};
    builder b = {tree, &memory, .below = TAKE(&memory, tree->nodes, staircase)};
    b.above = TAKE(&memory, tree->nodes, staircase);
    b.highest = TAKE(&memory, tree->nodes, int64_t);
    b.first_child = TAKE(&memory, tree->nodes, int);
    b.sibling = TAKE(&memory, tree->nodes, int);
    bool possible = !owner->failed && !memory.failed && build(&b);
    if (possible) possible = b.stairs[b.below[0].first + b.below[0].count - 1].slack >= 0;
    for (int node = 0; possible && node < tree->nodes; node++)
        if (!node || prices->rate[node] > 0) share_out(&b, node, prices);
    if (possible) add_up(tree, prices);
    prices->effort += 10 * b.used;
    owner->failed |= memory.failed;
    arena_clear(&memory);
    return possible;
}
