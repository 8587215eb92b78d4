/* The bound charges for use only on links that all of a subproblem's trees have. So where a likely
 * tree has high rates on other links, a split decides on those. This affects only speed. */
#include "subproblem.h"

/* By node: rate * use on the link that enters it. If the tree cannot keep its limits, the path to
 * the node that is furthest beyond its own has all that is at stake. */
static void find_stakes(const layout *likely, double gap, double *stake, double *sum) {
    const hopdp_sizing *sizing = &likely->sizing;
    int worst = 0;
    double excess = 0;
    for (int node = 1; node < sizing->nodes; node++) {
        const double rate = likely->possible ? likely->prices.rate[node] : 1;
        const int option = best_option(sizing, node, rate);
        const double use = option < 0 ? 0 : (double)sizing->use[option];
        stake[node] = likely->possible ? rate * use : 0;
        sum[node] = sum[sizing->parent[node]] + use;
        if (likely->possible || sum[node] - (double)sizing->limit[node] <= excess) continue;
        excess = sum[node] - (double)sizing->limit[node];
        worst = node;
    }
    for (int node = worst; node; node = sizing->parent[node])
        stake[node] = 100 * gap * (sum[node] - sum[sizing->parent[node]]) / sum[worst];
}

/* Toward making this side's part of the chain as the tree has it. The chain is -1 if it cannot be.
 */
static split split_toward(const town *t, const relaxation *r, int side, int32_t option) {
    const int c = side / 2;
    const struct choice own = r->s->choice[c];
    if (option < 0) {
        const bool open = own.options > 1 && alive(r->d, side);
        return (split){open ? c : -1, .last = side % 2 ? -1 : t->chain[c].stops};
    }
    const int sure = side % 2 ? own.last : own.first;
    const bool open = option != sure && r->d->may_cut[t->chain[c].first_cut + option];
    return (split){open ? c : -1, .last = (option + sure) / 2};
}

double find_stake(const town *t, const relaxation *r, const layout *sure, const int32_t *option,
                  double gap, split *toward, arena *owner) {
    double *flow = TAKE(owner, t->nodes, double);
    double *stake = TAKE(owner, t->limits->sites, double);
    double *sum = TAKE(owner, t->limits->sites, double);
    if (owner->failed || tree_bound(t, option, flow, owner) == INFINITY) return 0;
    const layout likely = lay_out_tree(t, option, flow, owner);
    if (owner->failed) return 0;
    find_stakes(&likely, gap, stake, sum);
    double most = 0;
    double total = 0;

    for (int side = 0; side < 2 * t->chains; side++) {
        double missed = 0;
        for (const leg *at = legs_of(t, side); at < legs_of(t, side) + t->chain[side / 2].edges;
             at++) {
            const int node = likely.node_of[at->site];
            const int sure_node = sure->node_of[at->site];
            if (node < 0 || likely.link[node] != at->link) break;
            if (sure_node < 0 || sure->link[sure_node] != at->link) missed += stake[node];
        }
        total += missed;
        if (missed <= most) continue;
        const split own = split_toward(t, r, side, option[side / 2]);
        if (own.chain < 0) continue;
        most = missed;
        *toward = own;
    }
    return total;
}
