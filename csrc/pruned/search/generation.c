/* Column generation. The program's duals swing wildly, so the prices lie between them and the
 * centre, which is the best point so far (Wentges 1997). */
#include "generator.h"

bool solve_master(generator *c) {
    const bool solved = master_solve(&c->p);
    return is_going(c) && (solved || end_as(c, CONFUSED));
}

void price_stock(generator *c) {
    stock *list = &c->p.stock;
    for (branch *own = list->at; own < list->at + list->count; own++)
        own->reduced = reduced_cost(&c->prices, list, own);
    c->p.effort += 10 * (int64_t)list->used;
}

/* Only the sum of two duals counts for nodes that are together, and the labels' bounds are best if
 * it is shared out as at the centre. */
bool set_prices(generator *c, double smoothing) {
    master *p = &c->p;
    double *trial = c->trial;
    for (int row = 0; row < p->lp.rows; row++)
        trial[row] = smoothing * p->centre[row] + (1 - smoothing) * p->duals[row];
    for (int i = 0; i < c->prices.pairs.count; i++) {
        const pairing pair = c->prices.pairs.at[i];
        const double lead = trial[pair.a] - p->centre[pair.a] - (trial[pair.b] - p->centre[pair.b]);
        if (pair.together) {
            trial[pair.a] -= lead / 2;
            trial[pair.b] += lead / 2;
        }
    }
    master_follow(p);
    c->proven = false;
    prices_set(&c->prices, p->cuts, master_cuts(p), trial, &c->memory);
    if (is_going(c)) price_stock(c);
    return is_going(c);
}

bool take_prices(generator *c) {
    assert(c->proven);
    return raise_bound(c->x, c->prices.dual_value, c->prices.error, "the bound by branches") ||
           end_as(c, ENDED);
}

/* Each node takes an equal share of its branch's reduced cost. Adding the least share to each
 * node's dual leaves no reduced cost in the stock below 0. The result may be a better centre. */
static void recentre(generator *c) {
    const int nodes = c->x->m->nodes;
    const stock *list = &c->p.stock;
    double least[MAX_NODES] = {0};
    double *dual = c->prices.v.node_dual;
    for (const branch *own = list->at; own < list->at + list->count; own++)
        if (!own->dead && own->reduced < 0)
            FOR_NODES(node, own->nodes) least[node] = MIN(least[node], own->reduced / own->size);
    for (int node = 0; node < nodes; node++) {
        dual[node] += least[node];
        c->prices.dual_value += least[node];
        c->prices.error.size -= 2 * least[node];
    }
    if (c->prices.dual_value <= c->bound && !c->p.complete) return;
    c->bound = c->prices.dual_value;
    for (int row = 0; row < c->p.lp.rows; row++)
        c->p.centre[row] = row < nodes ? dual[row] : c->trial[row];
}

static void price_by_beam(generator *c) {
    const int64_t start = c->labels.effort;
    const request r = {.beam = c->x->part->beam, .effort = ENDLESS};
    find_branches(&c->labels, r, &c->p.stock, &c->memory);
    c->last_beam = c->labels.effort - start;
}

/* Stock every branch of negative reduced cost, which gives a bound. If the labels are too many, a
 * wide beam stocks some. */
static bool price_all(generator *c) {
    labeller *l = &c->labels;
    master *p = &c->p;
    const int64_t start = l->effort;
    request r = {.relaxed = true, .effort = PROOF_EFFORT + effort_of(c) / 4};
    if (!p->complete && !relax_branches(l, 0, r.effort)) return is_going(c) && end_as(c, CONFUSED);
    c->proven = p->complete || find_branches(l, r, &p->stock, &c->memory);
    c->last_proof = l->effort - start;
    r.beam = 8 * c->x->part->beam;
    if (!c->proven) find_branches(l, r, &p->stock, &c->memory);
    if (!is_going(c) || !c->proven) return is_going(c);
    recentre(c);
    return take_prices(c);
}

static bool is_near(const generator *c) {
    const double optimum = master_objective(&c->p);
    return optimum - c->bound <= NEAR_OPTIMUM * MIN(gap_from(c, optimum), 2 * c->p.scale);
}

static int take_columns(generator *c) {
    return master_add_columns(&c->p, c->x->m->nodes, 0.02 * c->p.scale);
}

/* Each time that the prices find little, they go twice as far. */
static double smoothing_after(const master *p, int misses) {
    double distance = DBL_MIN;
    for (int row = 0; row < p->lp.rows; row++)
        distance = MAX(distance, fabs(p->duals[row] - p->centre[row]));
    return MAX(0, 1 - ldexp(MIN(PRICE_STEP, PRICE_TRUST * p->scale / distance), MIN(misses, 100)));
}

/* Each search is tried only if the quicker ones find little: the stock, the beam, and then all
 * labels, unless the beam is `trusted`. A step is idle if the optimum has not fallen. */
static bool generate(generator *c, bool trusted) {
    master *p = &c->p;
    const int few = c->x->m->nodes / 16;
    double lowest = INFINITY;
    for (int misses = 0, idle = 0, steps = 0; steps < MOST_PRICE_STEPS && idle < MOST_IDLE_STEPS;
         steps++) {
        if (!solve_master(c)) return false;
        c->x->paused = c->x->part->pause && effort_of(c) > c->x->part->pause;
        if (c->x->paused || is_near(c)) return true;
        idle = master_objective(p) < lowest - 1e-5 * p->scale ? 0 : idle + 1;
        lowest = MIN(lowest, master_objective(p));
        const double smoothing = p->complete ? 0 : smoothing_after(p, misses);
        if (!set_prices(c, smoothing)) return false;
        const bool stuck = idle % 8 == 7;
        int added = p->complete ? 0 : take_columns(c);
        if (!p->complete && (added <= 2 * few || stuck)) {
            price_by_beam(c);
            if (trusted) recentre(c);
            added += take_columns(c);
        }
        if (!trusted && (added <= few || stuck)) {
            if (!price_all(c)) return false;
            added += take_columns(c);
        }
        if (!added && (smoothing == 0 || !(trusted || c->proven))) break;
        if (added <= few || stuck) misses++;
        else if (!idle) misses = 0;
    }
    return solve_master(c);
}

/* The beam is trusted while all labels take far longer, and widens when it has missed too much. */
bool generate_columns(generator *c) {
    int *beam = &c->x->part->beam;
    c->bound = -INFINITY;
    c->proven = false;
    for (int tries = 0;; tries++) {
        const bool trusted =
            !c->p.complete && tries < 2 && *beam < WIDEST_BEAM && c->last_proof >= 3 * c->last_beam;
        if (!generate(c, trusted) || c->x->paused) return c->state == GOING;
        if (c->p.complete && c->proven) return true;
        if (trusted) c->bound = -INFINITY;
        if (!set_prices(c, 1) || !price_all(c)) return false;
        if (!trusted || (c->proven && is_near(c))) return true;
        *beam += (*beam + 1) / 2;
        take_columns(c);
    }
}
