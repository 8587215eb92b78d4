/* A tree, or the part that all of a subproblem's trees have, as a `hopdp_sizing`. */
#include "limits.h"

typedef struct {
    const town *t;
    layout made;
    int32_t *parent, *first_option;
    double *cost;
    int64_t *use, *limit;
    int nodes, options;
} builder;

/* Its options follow. */
static int add_node(builder *b, int parent, int site, int link) {
    const int node = b->nodes++;
    b->parent[node] = parent;
    b->first_option[node] = b->options;
    b->limit[node] = b->t->limits->given->limit[site];
    b->made.node_of[site] = node;
    b->made.site[node] = site;
    b->made.link[node] = link;
    return node;
}

static void add_option(builder *b, double cost, int64_t use) {
    b->cost[b->options] = cost;
    b->use[b->options++] = use;
}

static int64_t rounded_down(double use) {
    return use < (double)HOPDP_FAR ? (int64_t)use : HOPDP_FAR;
}

static builder begin(const town *t, arena *owner) {
    const limits *l = t->limits;
    builder b = {t, .parent = TAKE(owner, l->sites, int32_t)};
    b.first_option = TAKE(owner, l->sites + 1, int32_t);
    b.cost = TAKE(owner, l->most_options, double);
    b.use = TAKE(owner, l->most_options, int64_t);
    b.limit = TAKE(owner, l->sites, int64_t);
    b.made.node_of = TAKE(owner, l->sites, int);
    b.made.site = TAKE(owner, l->sites, int);
    b.made.link = TAKE(owner, l->sites, int);
    if (owner->failed) return b;
    for (int site = 0; site < l->sites; site++) b.made.node_of[site] = -1;
    add_node(&b, -1, 0, -1);
    return b;
}

/* So many edges from a side's end, which gives them `taken`. */
static void add_stretch(builder *b, int side, int edges, double taken) {
    const town *t = b->t;
    const int32_t *first_option = t->limits->given->first_option;
    int node = b->made.node_of[t->end[side]];
    for (const leg *at = legs_of(t, side); at < legs_of(t, side) + edges; at++) {
        node = add_node(b, node, at->site, at->link);
        for (int option = first_option[at->link]; option < first_option[at->link + 1]; option++) {
            const double cost = option_cost(t, option, taken - at->before);
            if (cost < INFINITY)
                add_option(b, cost, rounded_down(option_use(t, option, taken - at->before)));
        }
    }
}

/* Add the nodes that hang from those that are there, and find the prices. */
static layout finish(builder *b, arena *owner) {
    const limits *l = b->t->limits;
    const hopdp_path_limit *given = l->given;
    for (int node = 0; node < given->hanging; node++) {
        const int parent = b->made.node_of[given->hung_from[node]];
        if (parent < 0) continue;
        add_node(b, parent, l->first_hanging + node, -1);
        for (int at = given->first_hanging_option[node]; at < given->first_hanging_option[node + 1];
             at++)
            add_option(b, given->hanging_cost[at], given->hanging_use[at]);
    }
    b->first_option[b->nodes] = b->options;
    b->made.sizing =
        (hopdp_sizing){b->nodes, b->parent, b->first_option, b->cost, b->use, b->limit};
    b->made.possible = price_limits(&b->made.sizing, &b->made.prices, owner);
    b->made.prices.effort += 40 * b->options;
    return b->made;
}

layout lay_out_tree(const town *t, const int32_t *option, const double *flow, arena *owner) {
    builder b = begin(t, owner);
    int *order = TAKE(owner, t->nodes, int);
    if (owner->failed) return b.made;
    for (int i = 0, count = 1; i < count; i++)
        FOR_SIDES(s, t, order[i]) {
            const chain *c = &t->chain[s / 2];
            const int32_t own = option[s / 2];
            if (own >= 0)
                add_stretch(&b, s, reach_of(t, s, own)->edges, cut_of(t, s / 2, own)->load[s % 2]);
            if (own != through_option(s)) continue;
            add_stretch(&b, s, c->edges, flow[t->end[s ^ 1]] + c->load);
            order[count++] = t->end[s ^ 1];
        }
    return finish(&b, owner);
}

static double within(double value, double low, double high) {
    return MAX(low, MIN(high, round(value)));
}

/* What the chain surely has at this side's end, with the flow that it is expected to take there. */
static void add_sure_stretch(builder *b, const domain *d, const structure *s, int side,
                             double taken) {
    const town *t = b->t;
    const chain *c = &t->chain[side / 2];
    const struct choice own = s->choice[side / 2];
    if (side % 2) taken = c->load - taken;
    if (own.options == 1 && alive(d, side)) {
        add_stretch(b, side, c->edges,
                    within(taken, d->arc[side].low + c->load, d->arc[side].high + c->load));
        return;
    }
    const int least = side % 2 ? own.last : own.first;
    const int most = side % 2 ? own.first : own.last;
    const double low = cut_of(t, side / 2, least)->load[side % 2];
    const double high =
        alive(d, side) ? d->arc[side].high + c->load : cut_of(t, side / 2, most)->load[side % 2];
    add_stretch(b, side, reach_of(t, side, least)->edges, within(taken, low, high));
}

layout lay_out_sure_part(const town *t, const domain *d, const structure *s, const double *sum,
                         const double *taken, arena *owner) {
    builder b = begin(t, owner);
    if (owner->failed) return b.made;
    for (int i = 0; i < s->reached; i++) {
        const int node = s->order[i];
        if (b.made.node_of[node] < 0 && s->required[node]) {
            const int above = s->dominator[node];
            add_node(&b, b.made.node_of[above], node, -1);
            add_option(&b, 0, rounded_down(MAX(0, sum[node] * (1 - 1e-11) - sum[above])));
        }
        if (b.made.node_of[node] < 0) continue;
        FOR_SIDES(a, t, node) add_sure_stretch(&b, d, s, a, taken[a / 2]);
    }
    return finish(&b, owner);
}

double hanging_cost(const town *t) {
    const hopdp_path_limit *given = t->limits->given;
    double total = 0;
    for (int node = 0; node < given->hanging; node++) {
        double least = INFINITY;
        for (int at = given->first_hanging_option[node]; at < given->first_hanging_option[node + 1];
             at++)
            least = MIN(least, given->hanging_cost[at]);
        total += least;
    }
    return total;
}
