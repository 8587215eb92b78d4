#include "loads.h"

typedef struct {
    double item_cost, demand, rate;
    int node;
    bool decided;
} item;

typedef struct {
    const model *m;
    int link, range, count, sweeps;
    double low, high; /* the demands that the arc's weights allow */
    double enough, seen;
    item items[MAX_NODES];
    load best;
    int64_t effort;
} packing;

/* A sweep's lowest point, and the item that is in part there, or -1. */
typedef struct {
    double value, last_demand;
    int item;
    bool was_low;
} low_point;

/* The value is linear between two points, so both count if either is low enough. */
static inline void visit(packing *p, low_point *lowest, double demand, double value, int in_part) {
    if (value < lowest->value) {
        lowest->value = value;
        lowest->item = in_part;
    }
    const bool low = value <= p->enough;
    if (!p->sweeps && low) p->best.least = MIN(p->best.least, lowest->last_demand);
    if (!p->sweeps && (low || lowest->was_low)) p->best.most = demand;
    lowest->was_low = low;
    lowest->last_demand = demand;
}

/* Walk up the demands from a load that is decided, past each whole item and each knot. */
static low_point sweep(packing *p, set nodes, double demand, double item_costs) {
    const double *knot = p->m->problem->knot;
    low_point lowest = {INFINITY, p->low, -1, false};
    int range = p->range;
    while (knot[range + 1] < demand) range++;
    for (int i = 0; demand <= p->high; i++) {
        if (demand >= p->low) {
            const double value = item_costs + on_line(p->m, p->link, range, demand);
            if (value < p->seen) {
                p->seen = value;
                p->best.nodes = nodes;
            }
            visit(p, &lowest, demand, value, -1);
        }
        while (i < p->count && p->items[i].decided) i++;
        if (i == p->count) break;
        const item *next = &p->items[i];
        const double end = demand + next->demand;
#define VISIT(at) \
    visit(p, &lowest, at, \
          item_costs + next->rate * ((at) - demand) + on_line(p->m, p->link, range, at), i)
        if (demand < p->low && p->low <= end) VISIT(p->low);
        while (knot[range + 1] < MIN(end, p->high)) {
            VISIT(knot[range + 1]);
            range++;
            VISIT(knot[range]);
        }
        if (end > p->high) VISIT(p->high);
        demand = end;
        item_costs += next->item_cost;
        nodes = set_union(nodes, set_of(next->node));
    }
    p->effort += 20 + 6 * (p->count + range - p->range);
    return lowest;
}

static void search(packing *p, set nodes, double demand, double item_costs) {
    const low_point lowest = sweep(p, nodes, demand, item_costs);
    const double wanted = MIN(p->enough, p->seen - CLOSE * p->m->spread / p->m->nodes);
    if (++p->sweeps >= MOST_SWEEPS || lowest.item < 0 || lowest.value > wanted) {
        p->best.value = MIN(p->best.value, lowest.value);
        return;
    }
    item *own = &p->items[lowest.item];
    own->decided = true;
    search(p, nodes, demand, item_costs);
    search(p, set_union(nodes, set_of(own->node)), demand + own->demand,
           item_costs + own->item_cost);
    own->decided = false;
}

load cheapest_load(const relaxation *r, workspace *b, const arc *a, double lower, double enough) {
    const model *m = r->g->m;
    /* Sums of demands in another order differ by less than this. */
    const double blur = MAX_NODES * DBL_EPSILON;
    packing p;
    p.m = m;
    p.link = a->link;
    p.count = p.sweeps = 0;
    p.enough = enough;
    p.seen = INFINITY;
    p.low = m->lightest[a->least] * (1 - blur);
    p.high = MIN(m->most_up_to[a->most] * (1 + blur), m->problem->limit[a->link]);
    p.range = range_at(m, 0, p.low);
    p.effort = 4 * m->nodes;

    /* As in `knapsack`, the line decides the nodes that would cost more than the gap to overrule.
     */
    const double gap = (enough - lower) * (1 + 1e-6) + 1e-9 * fabs(lower);
    set taken = set_of(a->head);
    double demand = m->demands[a->head];
    double item_costs = item_cost(r, a, a->head);
    FOR_NODES(k, candidates(r->g, a)) {
        const double price = item_cost(r, a, k);
        const double perturbed = price + a->gradient * m->weight[k];
        if (m->demands[k] > 0 ? perturbed < -gap : price < 0) {
            taken = set_union(taken, set_of(k));
            demand += m->demands[k];
            item_costs += price;
        } else if (m->demands[k] > 0 && perturbed <= gap) {
            const item own = {price, m->demands[k], price / m->demands[k], k, false};
            int at = p.count++;
            for (; at && p.items[at - 1].rate > own.rate; at--) p.items[at] = p.items[at - 1];
            p.items[at] = own;
        }
    }
    p.best = (load){INFINITY, taken, INFINITY, -INFINITY};
    if (p.low <= p.high) search(&p, taken, demand, item_costs);
    p.best.value = MAX(p.best.value, lower);
    b->effort += p.effort + p.count * p.count / 2;
    return p.best;
}
