#include "balance/grid.h"
#include "rated.h"

/* What a run pays if this side supplies it. */
static double run_price(const relaxation *r, const double *v, int k, int side) {
    return v[r->ends[k][side]] - v[r->hop_slot[k]] * r->spare[k][side];
}

/* What an option pays to the rules for leaving by this side. */
static double side_price(const relaxation *r, const double *v, int side) {
    double price = 0;
    FOR_ROWS(row, r->t, side) price += v[1 + row];
    return price;
}

void price_runs(relaxation *r, const double *v, int c) {
    const int first = r->first_run[c];
    const int runs = r->first_run[c + 1] - first;
    r->before[0] = 0;
    for (int side = 0; side < 2; side++) r->leaving[side] = side_price(r, v, 2 * c + side);
    for (int k = first; k < first + runs; k++) r->before[0] += run_price(r, v, k, 1);
    for (int i = 0; i < runs; i++)
        r->before[i + 1] =
            r->before[i] + run_price(r, v, first + i, 0) - run_price(r, v, first + i, 1);
    r->before[runs + 1] = r->before[runs];
    r->runs = runs;
}

static double cargo_price(const struct cargo *c, const double *v, double edges) {
    return v[c->from] - v[c->to] + edges * v[c->hop];
}

static void carry(const struct cargo *c, double share, double edges, double *gradient) {
    gradient[c->from] += share;
    gradient[c->to] -= share;
    if (c->hop) gradient[c->hop] += share * edges;
}

/* The arc's head's own commodity. */
static struct cargo own_cargo(const relaxation *r, int a) {
    return (struct cargo){r->arcs[a].tail_slot, r->own_slot[r->t->end[a ^ 1]],
                          .hop = r->arcs[a].hop_slot};
}

double value_of(const relaxation *r, const double *v, int c, const struct offer *o) {
    const double cost = r->t->targets ? o->cost + targets_price(r, v, c, o->position) : o->cost;
    return cost + one_if(o->leaves[0]) * r->leaving[0] + one_if(o->leaves[1]) * r->leaving[1] +
           r->before[o->run] + o->share * (r->before[o->run + 1] - r->before[o->run]);
}

knapsack price_items(relaxation *r, const double *v, int a, curve g, double dearest) {
    const struct arc *own = &r->arcs[a];
    const struct cargo its_head = own_cargo(r, a);
    const double edges = r->t->chain[a / 2].edges;
    knapsack k = {g, r->items + own->first, .empty.flow = r->s->dominated[r->t->end[a ^ 1]]};
    k.empty.price =
        r->leaving[a % 2] + r->before[a % 2 ? 0 : r->runs] + cargo_price(&its_head, v, edges);
    for (const struct cargo *c = r->cargo + own->weightless; c < r->cargo + own->end; c++)
        k.empty.price += MIN(0, cargo_price(c, v, edges));
    const int all = own->weightless - own->first;
    /* The cargo is read in its own order, which the cache can foresee. */
    const struct cargo *cargo = r->cargo + own->first;
    for (int i = 0; i < all; i++)
        r->room[i].rate = cargo_price(&cargo[i], v, edges) * cargo[i].inverse;
    for (item *at = k.items; at < k.items + all; at++) {
        at->rate = MIN(dearest, r->room[at->index - own->first].rate);
        k.count += one_if(at->rate < dearest);
    }
    k.effort = 20 + 3 * (own->end - own->first) + sort_items(k.items, all, r->room);
    return k;
}

knapsack load_arc(relaxation *r, const double *v, int a, fitted_curve on, double best) {
    /* Where the curve only rises from the empty load, an item must pay for its least slope. */
    knapsack k = price_items(r, v, a, on.g, -on.least_slope);
    k.best = best;
    pack(&k, r->whole_items ? BRANCHINGS : 0);
    r->effort += k.effort;
    return k;
}

void add_load(const relaxation *r, const double *v, int a, const knapsack *k, double share,
              double *gradient) {
    const struct arc *own = &r->arcs[a];
    const struct cargo its_head = own_cargo(r, a);
    const double edges = r->t->chain[a / 2].edges;
    carry(&its_head, share, edges, gradient);
    for (const struct cargo *c = r->cargo + own->weightless; c < r->cargo + own->end; c++)
        if (cargo_price(c, v, edges) < 0) carry(c, share, edges, gradient);
    int last = MIN(k->chosen.next, k->count - 1);
    for (int i = 0; i < k->fixed.count; i++) last = MAX(last, k->fixed.at[i].place);
    for (int place = 0; place <= last; place++)
        carry(&r->cargo[k->items[place].index], share * share_of(k, place), edges, gradient);
}

/* Pick one of the chain's two arcs if that beats its cut. Returns the flow. The arc that won last
 * time goes first, as its value then rules the other out quickly. */
static double pick_arc(relaxation *r, const double *v, int likely, double *gradient) {
    struct pick *own = &r->picks[likely / 2];
    knapsack loads[2];
    knapsack *best = NULL;
    for (int turn = 0; turn < 2; turn++) {
        const int a = likely ^ turn;
        if (!alive(r->d, a)) continue;
        knapsack *k = &loads[turn];
        *k = load_arc(r, v, a, r->arcs[a].fitted, own->value);
        if (k->flow == INFINITY) continue;
        *own = (struct pick){through_option(a), k->best, 0};
        best = k;
    }
    if (!best) return 0;
    add_load(r, v, arc_of(likely / 2, own->option), best, 1, gradient);
    return best->flow;
}

/* The same with targets. */
static double pick_rated_arc(relaxation *r, const double *v, int likely, double *gradient) {
    struct pick *own = &r->picks[likely / 2];
    const rated_load *best = NULL;
    for (int turn = 0; turn < 2; turn++) {
        const int a = likely ^ turn;
        if (!alive(r->d, a)) continue;
        const rated_load *found = load_rated_arc(r, v, a, turn, own->value);
        if (found->value == INFINITY) continue;
        *own = (struct pick){through_option(a), found->value, 0};
        best = found;
    }
    if (!best) return 0;
    add_rated_load(r, v, arc_of(likely / 2, own->option), best, gradient);
    return best->loads[best->level].flow;
}

struct offer offer_of_arc(const relaxation *r, int a) {
    const int c = a / 2;
    if (a % 2) return (struct offer){.leaves = {false, true}};
    return (struct offer){.run = r->first_run[c + 1] - r->first_run[c],
                          .position = r->t->chain[c].stops,
                          .leaves = {true, false}};
}

void add_offer(const relaxation *r, int c, struct offer own, double share, double *gradient) {
    for (int run = r->first_run[c]; run < r->first_run[c + 1]; run++) {
        const int k = run - r->first_run[c];
        double first = k < own.run ? share : 0;
        if (k == own.run) first = share * own.share;
        const double second = share - first;
        gradient[r->ends[run][0]] += first;
        gradient[r->ends[run][1]] += second;
        gradient[r->hop_slot[run]] -= first * r->spare[run][0] + second * r->spare[run][1];
    }
    for (int side = 0; side < 2; side++)
        FOR_ROWS(row, r->t, 2 * c + side)
            if (own.leaves[side]) gradient[1 + row] += share;
}

void note_flow(relaxation *r, int a, double flow) {
    r->picks[a / 2].flow = flow;
    double *mean = &r->arcs[a].last_flow;
    *mean += (*mean > 0 ? 0.1 : 1) * (flow - *mean);
}

/* Returns its value. */
static double pick_option(relaxation *r, const double *v, int c, double *gradient) {
    price_runs(r, v, c);
    struct offer chosen = {0};
    double least = INFINITY;
    FOR_OFFERS(o, r, c)
    if (value_of(r, v, c, o) < least) {
        least = value_of(r, v, c, o);
        chosen = *o;
    }
    const int likely = arc_of(c, r->picks[c].option);
    r->picks[c] = (struct pick){chosen.position, least, 0};
    const double flow =
        r->t->targets ? pick_rated_arc(r, v, likely, gradient) : pick_arc(r, v, likely, gradient);
    if (r->picks[c].option < 0) {
        const int a = arc_of(c, r->picks[c].option);
        chosen = offer_of_arc(r, a);
        note_flow(r, a, flow);
    }
    if (r->t->targets) add_targets(r, c, chosen.position, gradient);
    add_offer(r, c, chosen, 1, gradient);
    r->effort += 30 + 2 * (r->first_offer[c + 1] - r->first_offer[c]);
    return r->picks[c].value;
}

/* The terms that belong to no chain. */
static double other_terms(relaxation *r, const double *v, double *gradient) {
    double bound = r->t->targets ? arrivals(r, v, gradient) : 0;
    for (int k = 0; k < r->first_run[0]; k++) {
        const commodity own = r->layout.commodities[k];
        const bool entered = r->s->required[own.first] || v[own.first_slot] < 0;
        if (entered) {
            bound += v[own.first_slot];
            gradient[own.first_slot]++;
        }
        bound -= v[r->hop_slot[k]] * r->spare[k][0];
        gradient[r->hop_slot[k]] -= r->spare[k][0];
    }
    for (int row = 0; row < r->t->problem->rows; row++) {
        const int most = r->t->problem->row[row].most;
        assert(v[1 + row] >= 0);
        bound -= most * v[1 + row];
        gradient[1 + row] -= most;
    }
    return bound;
}

double evaluate(relaxation *r, const double *v, double *gradient) {
    assert(v[0] == 0);
    double bound = other_terms(r, v, gradient);
    if (r->grid) bound = balance_chains(r, v, bound + r->t->constant, gradient);
    else {
        bound += r->settled;
        for (const int *c = r->open; c < r->open + r->open_count; c++)
            bound += pick_option(r, v, *c, gradient);
    }
    for (int row = 1; row <= r->t->problem->rows; row++)
        if (v[row] == 0) gradient[row] = MAX(0, gradient[row]);
    for (const int *i = r->hop_slot; i < r->hop_slot + r->layout.count; i++) {
        assert(v[*i] >= 0);
        if (v[*i] == 0) gradient[*i] = MAX(0, gradient[*i]);
    }
    return bound;
}

/* A value is a sum of one cost and of two prices for each commodity, which each branching may
 * take back or add again. The bound is a sum of those. */
double margin(const relaxation *r, const double *v, double cost) {
    double size = fabs(cost) + 2 * r->t->magnitude;
    const int first_band = r->slots - r->layout.banded;
    for (int i = first_band; i < r->slots; i++) size += fabs(v[i]);
    for (int i = 0; i < first_band; i++) {
        const int node = r->layout.slots[i].node;
        const int *side = r->t->first_side + node;
        const int edges = r->t->problem->first_edge[r->t->chains];
        size +=
            2.0 * (node < r->t->nodes ? side[1] - side[0] : 3 * edges + r->t->hops) * fabs(v[i]);
    }
    return ((1 + BRANCHINGS) * r->layout.count + r->t->chains + 3 * r->t->problem->rows +
            4 * r->layout.rated / r->t->nodes + 20) *
           DBL_EPSILON * size;
}

/* The flows at which the arc can be worth less than this. */
static range flows_within(relaxation *r, const double *v, int a, double most) {
    if (r->t->targets && load_rated_arc(r, v, a, 0, most)->value == INFINITY) return (range){1, 0};
    const double price = r->t->targets ? least_targets_price(r, v, a) : 0;
    knapsack k = price_items(r, v, a, r->arcs[a].fitted.g, INFINITY);
    k.best = most - price;
    const range found = list_flows(&k);
    r->effort += k.effort;
    return found;
}

int eliminate(relaxation *r, const double *v, double gap) {
    if (r->grid) return eliminate_by_balance(r, v, gap);
    int dropped = 0;
    for (const int *c = r->open; c < r->open + r->open_count; c++) {
        price_runs(r, v, *c);
        const double most = r->picks[*c].value + gap;
        FOR_OFFERS(o, r, *c)
        if (value_of(r, v, *c, o) > most) {
            r->d->may_cut[r->t->chain[*c].first_cut + o->position] = false;
            dropped++;
        }
        for (int a = 2 * *c; a < 2 * *c + 2; a++) {
            if (!alive(r->d, a)) continue;
            r->d->arc[a] = flows_within(r, v, a, nextafter(most, INFINITY));
            if (!alive(r->d, a)) dropped++;
        }
    }
    return dropped;
}
