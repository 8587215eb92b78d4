#include "moves.h"

#include <string.h>

static int below(annealer *f, int limit) { return random_below(&f->random, limit); }

/* A forbidden weight costs what the link's capacity does, with an overload. That starts at a part
 * of a node's weight, since even a small one takes a whole node to mend. */
static inline double cost_at(const model *m, int link, int weight, double demand, int *overload) {
    const int most = m->capacity[link];
    const double cost = weight <= most ? estimate(m, link, weight, demand) : INFINITY;
    *overload = cost < INFINITY ? 0 : MAX(1, weight - most) + 3 * m->total / (10 * m->nodes);
    if (cost < INFINITY) return cost;
    return most < 0 ? m->spread : least_cost(m, link, most);
}

static inline struct tree_entry *touch(annealer *f, int node) {
    if (!set_has(f->touched, node)) f->before[node] = f->at[node];
    f->touched = set_union(f->touched, set_of(node));
    return &f->at[node];
}

static inline void change(annealer *f, int node, int weight, double demand) {
    struct tree_entry *j = touch(f, node);
    f->cost -= j->cost;
    f->overload -= j->overload;
    j->weight += weight;
    j->demand += demand;
    j->cost = cost_at(f->m, j->link, j->weight, j->demand, &j->overload);
    f->cost += j->cost;
    f->overload += j->overload;
    f->effort += 12;
}

/* Add (sign 1) or remove (sign -1) the node's subtree on the arcs above it. */
static void carry(annealer *f, int node, int sign) {
    const int weight = sign * f->at[node].weight;
    const double demand = sign * f->at[node].demand;
    for (int at = f->at[node].parent; at < f->m->nodes; at = f->at[at].parent)
        change(f, at, weight, demand);
}

static void relink(annealer *f, int node, int link) {
    struct tree_entry *j = touch(f, node);
    f->moved = set_union(f->moved, set_of(node));
    f->children[j->parent] = set_minus(f->children[j->parent], set_of(node));
    j->link = link;
    j->parent = f->m->problem->tail[link];
    f->children[j->parent] = set_union(f->children[j->parent], set_of(node));
    change(f, node, 0, 0);
}

void annealer_inspect(annealer *f) {
    FOR_NODES(node, f->moved) {
        if (f->inspected[node] == f->at[node].link) continue;
        if (f->inspected[node] != UNDECIDED)
            f->breaches -= breaches(f->m, f->inspected, f->inspected[node]);
        f->inspected[node] = f->at[node].link;
        f->breaches += breaches(f->m, f->inspected, f->at[node].link);
        f->effort += 3 * f->m->nodes;
    }
}

void annealer_undo(annealer *f) {
    FOR_NODES(node, f->moved) {
        f->inspected[node] = f->before[node].link;
        const int now = f->at[node].parent;
        const int old = f->before[node].parent;
        f->children[now] = set_minus(f->children[now], set_of(node));
        f->children[old] = set_union(f->children[old], set_of(node));
    }
    FOR_NODES(node, f->touched) f->at[node] = f->before[node];
}

static bool lies_below(const annealer *f, int at, int node) {
    while (at < f->m->nodes && at != node) at = f->at[at].parent;
    return at == node;
}

/* The levels that must lie below the node, for its own limit and for its subtree. */
static int height(const annealer *f, int node) {
    int most = f->at[node].parent > f->m->nodes ? 0 : f->m->reserve[node];
    FOR_NODES(child, f->children[node]) {
        const int own = f->m->rise[f->at[child].link] + height(f, child);
        most = MAX(most, own);
    }
    return most;
}

/* How many levels may lie below this node. Nothing hangs from an omitted one. */
static int headroom(const annealer *f, int node) {
    const model *m = f->m;
    int depth = 0;
    for (; node < m->nodes; node = f->at[node].parent) depth += m->rise[f->at[node].link];
    if (node > m->nodes) return 1 - depth;
    return (m->layered ? m->levels : m->nodes) - depth;
}

static bool is_shallow(const annealer *f) {
    FOR_NODES(node, f->moved) {
        const int room = headroom(f, node);
        if ((f->m->layered || room <= 0) && height(f, node) > room) return false;
    }
    return true;
}

/* Cut the link into `top`, and hang its subtree on `link`, turning the path between them around. */
static bool exchange(annealer *f, int top, int link) {
    const model *m = f->m;
    const int node = m->problem->head[link];
    if (lies_below(f, m->problem->tail[link], top)) return false;
    for (int at = node; at != top; at = f->at[at].parent)
        if (link_from(m, at, f->at[at].parent) < 0) return false;
    carry(f, top, -1);
    const struct tree_entry whole = f->at[top];
    struct tree_entry last = {0};
    for (int at = node;; at = last.parent) {
        const struct tree_entry old = f->at[at];
        relink(f, at, link);
        if (at != top || at != node)
            change(f, at, whole.weight - last.weight - old.weight,
                   whole.demand - last.demand - old.demand);
        if (at == top) break;
        link = link_from(m, at, old.parent);
        last = old;
    }
    carry(f, node, 1);
    return true;
}

int any_option(annealer *f, int node) {
    const int count = MIN(f->hints->options[node], RANDOM_OPTIONS);
    return f->hints->option[node][below(f, 1 + below(f, count))];
}

/* How many more children the node may have. */
static int vacancies(const annealer *f, int node) {
    const model *m = f->m;
    return m->rules && node < m->nodes ? m->rules->most_children[node] - set_size(f->children[node])
                                       : 1;
}

/* Hang the node's subtree where that is cheapest, other than below `shunned`. */
static bool rehang(annealer *f, int node, int shunned) {
    const model *m = f->m;
    carry(f, node, -1);
    const struct tree_entry own = f->at[node];
    const int levels = m->layered ? height(f, node) : 0;
    double least = INFINITY;
    int best = -1;
    for (int i = 0; i < MIN(f->hints->options[node], BEST_OPTIONS); i++) {
        const int link = f->hints->option[node][i];
        int at = m->problem->tail[link];
        int overload;
        double added = cost_at(m, link, own.weight, own.demand, &overload);
        added += f->penalty * overload;
        f->effort += 8;
        if (at != own.parent && vacancies(f, at) < 1) continue;
        if (added >= least || (m->layered && headroom(f, at) < levels + m->rise[link])) continue;
        for (; at < m->nodes && at != node && at != shunned; at = f->at[at].parent) {
            const struct tree_entry *j = &f->at[at];
            added +=
                cost_at(m, j->link, j->weight + own.weight, j->demand + own.demand, &overload) -
                j->cost;
            added += f->penalty * (overload - j->overload);
            f->effort += 6;
        }
        if (at >= m->nodes && added < least) {
            least = added;
            best = link;
        }
    }
    if (best >= 0) {
        relink(f, node, best);
        carry(f, node, 1);
    }
    return best >= 0;
}

int any_of(annealer *f, set nodes) {
    for (int skipped = below(f, set_size(nodes)); skipped; skipped--) set_pop(&nodes);
    return set_pop(&nodes);
}

/* Move the node without its children, who find other parents. It may then adopt a sibling. */
static bool pluck(annealer *f, int node, int link) {
    const model *m = f->m;
    const int tail = m->problem->tail[link];
    const set orphans = f->children[node];
    if (set_any(orphans)) {
        const int heir = any_of(f, orphans);
        const int inherited = link_from(m, f->at[node].parent, heir);
        if (!(inherited >= 0 && below(f, 2) ? exchange(f, heir, inherited) : rehang(f, heir, node)))
            return false;
        FOR_NODES(child, set_minus(orphans, set_of(heir)))
            if (!rehang(f, child, node)) return false;
    }
    if (!exchange(f, node, link)) return false;
    const int sibling = below(f, 2) ? -1 : any_of(f, set_minus(f->children[tail], set_of(node)));
    return sibling < 0 || link_from(m, node, sibling) < 0 ||
           exchange(f, sibling, link_from(m, node, sibling));
}

/* Send some subtree of the node's branch to another branch. */
static bool evict(annealer *f, int node) {
    int top = node;
    while (f->at[top].parent < f->m->nodes) top = f->at[top].parent;
    int other = top;
    while (set_any(f->children[other]) && (other == top || below(f, 4)))
        other = any_of(f, f->children[other]);
    return other == top || other == node || rehang(f, other, top);
}

/* The node's new parent has a child too many. Another takes the node's old place, hangs below the
 * node, or goes where it can. */
static bool make_room(annealer *f, int node, int old_parent) {
    const int parent = f->at[node].parent;
    const int other = any_of(f, set_minus(f->children[parent], set_of(node)));
    int leaf = node;
    while (set_any(f->children[leaf])) leaf = any_of(f, f->children[leaf]);
    const int way = below(f, 3);
    const int link = way == 2 ? -1 : link_from(f->m, way ? leaf : old_parent, other);
    return link >= 0 ? exchange(f, other, link) : rehang(f, other, parent);
}

bool annealer_move(annealer *f, int node) {
    const int kind = below(f, 10);
    const int overload = f->overload;
    f->touched = f->moved = set_none();
    f->effort += 40;
    if (!f->hints->options[node]) return false;
    const int link = any_option(f, node);
    if (link == f->at[node].link) return false;
    int old_parent = f->at[node].parent;
    if (kind < 4) {
        if (!pluck(f, node, link)) return false;
    } else {
        int top = node;
        if (kind >= 7) do
                top = f->at[top].parent < f->m->nodes ? f->at[top].parent : top;
            while (below(f, 3));
        old_parent = f->at[top].parent;
        if (!exchange(f, top, link)) return false;
    }
    if (vacancies(f, f->at[node].parent) < 0 && !make_room(f, node, old_parent)) return false;
    return (f->overload <= overload || below(f, 10) >= 3 || evict(f, node)) && is_shallow(f);
}

void annealer_load(annealer *f, const int32_t *links) {
    const model *m = f->m;
    f->cost = 0;
    f->overload = 0;
    memset(f->children, 0, sizeof f->children);
    for (int node = 0; node < m->nodes; node++)
        f->at[node] = (struct tree_entry){
            .parent = m->nodes, .weight = m->weight[node], .demand = m->demands[node]};
    for (int node = 0; node < m->nodes; node++) {
        relink(f, node, links[node]);
        carry(f, node, 1);
    }
    for (int node = 0; node < m->nodes; node++) f->inspected[node] = UNDECIDED;
    f->breaches = 0;
    if (m->rules) annealer_inspect(f);
}

set annealer_branch(const annealer *f, int node) {
    while (f->at[node].parent < f->m->nodes) node = f->at[node].parent;
    set branch = set_none();
    set fringe = set_of(node);
    while (set_any(fringe)) {
        node = set_pop(&fringe);
        branch = set_union(branch, set_of(node));
        fringe = set_union(fringe, f->children[node]);
    }
    return branch;
}
