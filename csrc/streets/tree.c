#include "tree.h"

#include <string.h>

#include "limits.h"

/* Each reached crossroad in turn from the source, with its entering arc and depth. Returns their
 * number, or 0 if one is entered twice. */
static int list_downwards(const town *t, const int32_t *option, int *order, int *arc, int *depth) {
    int count = 1;
    for (int i = 0; i < count; i++)
        FOR_SIDES(s, t, order[i]) {
            const int head = t->end[s ^ 1];
            if (option[s / 2] != through_option(s)) continue;
            if (!head || depth[head]) return 0;
            depth[head] = depth[order[i]] + t->chain[s / 2].edges;
            order[count++] = head;
            arc[head] = s;
        }
    return count;
}

int excess_in_row(const town *t, int row, const int32_t *option) {
    const hopdp_streets *p = t->problem;
    int excess = -p->row[row].most;
    for (int at = p->row[row].first; at < p->row[row + 1].first; at++)
        if (leaves_by(t, p->row_side[at], option[p->row_side[at] / 2])) excess++;
    return excess;
}

double tree_bound(const town *t, const int32_t *option, double *flow, arena *owner) {
    int *order = TAKE(owner, 3 * t->nodes, int);
    if (!order) return INFINITY;
    int *arc = order + t->nodes;
    int *depth = arc + t->nodes;
    const int reached = list_downwards(t, option, order, arc, depth);
    bool valid = reached;
    for (int row = 0; row < t->problem->rows; row++) valid &= excess_in_row(t, row, option) <= 0;
    double cost = 0;
    double size = 0;
    for (int node = 0; node < t->nodes; node++) {
        const hopdp_stop own = t->problem->crossroad[node];
        int below = (int)own.height;
        flow[node] = own.demand;
        FOR_SIDES(s, t, node) {
            const bool passes = option[s / 2] == through_option(s);
            if (option[s / 2] < 0 && !passes) continue;
            const cut *at = passes ? all_from(t, s) : cut_of(t, s / 2, option[s / 2]);
            if (passes || at->depth[s % 2]) below = MAX(below, at->depth[s % 2]);
            flow[node] += at->load[s % 2];
            if (!passes && s % 2) {
                cost += at->cost;
                size += fabs(at->cost);
            }
        }
        valid &= node && !depth[node] ? below < 0 : depth[node] + MAX(0, below) <= t->hops;
    }
    for (int i = reached - 1; i > 0; i--) {
        const int node = order[i];
        const int s = arc[node];
        const double own = curve_at(t->chain[s / 2].through[s % 2], flow[node]);
        flow[t->end[s]] += flow[node];
        cost += own;
        size += fabs(own);
    }
    arena_release(owner, order);
    return valid && cost < INFINITY ? cost - (t->chains + 9) * DBL_EPSILON * size : INFINITY;
}

bool price_tree(const town *t, tree *own) {
    double result[2];
    if (stopped(t->run) || t->problem->price(t->problem->context, own->option, result)) {
        hopdp_run_stop(t->run);
        return false;
    }
    own->cost = result[0];
    own->size = result[1];
    return true;
}

double cutoff(const town *t, const tree *best) {
    if (best->cost == INFINITY) return t->ceiling;
    double slack = t->problem->tolerance * best->size;
    /* Costs may be integers without the shapes showing it. */
    if (best->cost == floor(best->cost)) slack = MIN(slack, 0.5);
    return best->cost - MAX(slack, t->problem->step);
}

void copy_tree(const town *t, tree *to, const tree *from) {
    to->cost = from->cost;
    to->size = from->size;
    memcpy(to->option, from->option, (size_t)t->chains * sizeof(int32_t));
}

/* A lower bound on the tree's cost with the sizes that it needs; infinite if that is above `most`.
 */
static double sized_bound(const town *t, const int32_t *option, const double *flow, double most,
                          arena *owner) {
    arena memory = {.allowance = owner->allowance};
    layout own = lay_out_tree(t, option, flow, &memory);
    int32_t *chosen = TAKE(&memory, t->limits->sites, int32_t);
    const double hanging = hanging_cost(t);
    double cost = INFINITY;
    if (!memory.failed && own.possible)
        cost = choose_sizes(&own.sizing, &own.prices, most + hanging + own.prices.error, chosen,
                            t->run, &memory);
    tally_if(t->run, SIZING, own.prices.effort, cost < INFINITY);
    owner->failed |= memory.failed;
    arena_clear(&memory);
    return cost - hanging - own.prices.error;
}

void submit(const town *t, const int32_t *option, bool guess, tree *best, arena *owner) {
    if (best->cost < INFINITY && !memcmp(option, best->option, (size_t)t->chains * sizeof *option))
        return;
    double *flow = TAKE(owner, t->nodes, double);
    tree own = {.option = (int32_t *)option};
    double bound = flow ? tree_bound(t, option, flow, owner) : INFINITY;
    if (t->limits && bound <= cutoff(t, best)) {
        const double most = cutoff(t, best);
        const bool known = guess && is_rejected(t, option, most);
        bound = known ? INFINITY : sized_bound(t, option, flow, most, owner);
        if (bound > most && !known) reject(t, option, most);
    }
    arena_release(owner, flow);
    if (bound > cutoff(t, best) || !price_tree(t, &own) || own.cost >= best->cost) return;
    if (guess && t->witness && t->witness->own.cost > cutoff(t, &own)) return;
    copy_tree(t, best, &own);
}

void expect(const town *t, bool holds, const char *rule) {
    const char *none = NULL;
    if (!holds) atomic_compare_exchange_strong(&t->witness->fault, &none, rule);
}
