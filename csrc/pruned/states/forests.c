#include "forests.h"

/* The work of adding one arc to a place's forests. */
typedef struct {
    const sparse *dp;
    const model *m;
    workshop *shop;
    const arc *arc;
    completion_bound view;
    double limit; /* falls when the list overflows */
    states before, after, branches;
} extension;

static bool give_up(workshop *shop) {
    shop->dropped = -INFINITY;
    return false;
}

static bool may_go_on(const extension *e) {
    const int64_t left = atomic_fetch_sub(e->dp->effort_left, e->shop->effort) - e->shop->effort;
    e->shop->effort = 0;
    return (left >= 0 && !stopped(e->m->run)) || give_up(e->shop);
}

static bool append(extension *e, states *list, state s) {
    if (!states_reserve(list, &e->shop->memory)) return give_up(e->shop);
    list->at[list->count++] = s;
    return true;
}

/* Replace the branches' estimated costs by true ones. */
static bool price_branches(extension *e) {
    arena *memory = &e->shop->memory;
    const int count = e->branches.count;
    int32_t *links = TAKE(memory, count, int32_t);
    set *loads = TAKE(memory, count, set);
    double *costs = TAKE(memory, count, double);
    if (memory->failed) return give_up(e->shop);
    for (int i = 0; i < count; i++) {
        links[i] = e->arc->link;
        loads[i] = e->branches.at[i].nodes;
    }
    price_exactly(e->m, count, links, loads, costs);
    const states *below = &e->dp->of[e->arc->to].done;
    for (int i = 0; i < count; i++) {
        state *branch = &e->branches.at[i];
        const double cost = below->at[branch->branch].cost + costs[i];
        branch->value += cost - branch->cost;
        branch->cost = cost;
    }
    arena_release(memory, links);
    arena_release(memory, loads);
    arena_release(memory, costs);
    e->shop->effort += count ? 100000 + 100 * count : 0;
    return true;
}

/* Each forest below the arc, with the arc, sorted by weight (by flow only) and then by value. */
static bool list_branches(extension *e) {
    const relaxation *r = e->dp->r;
    const model *m = e->m;
    const arc *a = e->arc;
    const states *below = &e->dp->of[a->to].done;
    const double *v = multipliers(m, r->v, a->from);
    const double *node_dual = node_duals(m, r->v);
    const int room = r->g->room[a->from];

    /* By a branch's weight: the least that a forest and the rest of the tree add to it. */
    double *lightest = TAKE(&e->shop->memory, 2 * (room + 1), double);
    double *added = lightest + room + 1;
    if (!lightest) return give_up(e->shop);
    for (int q = 0; q < 2 * (room + 1); q++) lightest[q] = INFINITY;
    for (const state *s = e->before.at; s < e->before.at + e->before.count; s++)
        lightest[r->rule->additive ? 0 : s->weight] =
            MIN(lightest[r->rule->additive ? 0 : s->weight], s->value);
    for (int q = 0; q <= room; q++)
        for (int own = a->least; lightest[q] < INFINITY && own <= MIN(a->most, room - q); own++)
            added[own] = MIN(added[own], lightest[q] + completion_quick(&e->view, q + own));

    e->branches.count = 0;
    for (int i = 0; i < below->count; i++) {
        state branch = below->at[i];
        branch.nodes = set_union(branch.nodes, set_of(a->head));
        branch.weight += m->weight[a->head];
        if (branch.weight < a->least || branch.weight > a->most) continue;
        if (set_any(set_minus(branch.nodes, r->g->below[a->from]))) continue;
        double demand = 0;
        double prices = 0;
        FOR_NODES(k, branch.nodes) {
            demand += m->demands[k];
            prices += v[k] - node_dual[k];
        }
        branch.cost += estimate(m, a->link, branch.weight, demand);
        branch.discount += envelope_of(m, a->link)[branch.weight] - a->envelope[branch.weight];
        branch.value = branch.cost - branch.discount + prices;
        branch.bound = r->rule->additive ? 0 : branch.weight;
        branch.branch = i;
        e->shop->effort += 10 + 2 * set_size(branch.nodes);
        if (branch.value + added[branch.weight] <= e->limit && !append(e, &e->branches, branch))
            return false;
    }
    arena_release(&e->shop->memory, lightest);
    if (m->problem->price && !price_branches(e)) return false;
    states_sort(&e->branches);
    e->shop->effort += 100 * e->branches.count + below->count + room;
    return true;
}

static bool shorten(extension *e) {
    if (!e->dp->plan.beam) return give_up(e->shop);
    e->limit = states_keep_best(&e->after, e->dp->plan.states);
    e->shop->dropped = MIN(e->shop->dropped, e->limit);
    e->limit = nextafter(e->limit, -INFINITY);
    e->shop->effort += 100 * e->dp->plan.states;
    return states_index(&e->after, &e->shop->memory) || give_up(e->shop);
}

/* Keep the state if its bound allows, unless its set is known at no higher cost. */
static bool admit(extension *e, state s) {
    assert(s.weight <= e->dp->r->g->room[e->arc->from]);
    if (set_any(set_minus(e->view.needed, s.nodes))) return true;
    if (!states_reserve(&e->after, &e->shop->memory)) return give_up(e->shop);
    int32_t *slot = states_slot(&e->after, s.nodes);
    e->shop->effort += 30;
    if (*slot) {
        state *known = &e->after.at[*slot - 1];
        s.bound = known->bound + (s.value - known->value);
        if (s.cost < known->cost) *known = s;
        return true;
    }
    s.bound = s.value +
              completion_full(&e->view, s.nodes, s.weight, e->limit - s.value, &e->shop->effort);
    if (!(s.bound <= e->limit)) return true;
    e->after.at[e->after.count] = s;
    *slot = ++e->after.count;
    return e->after.count <= e->dp->plan.states << e->dp->plan.beam || shorten(e);
}

/* Admit the forest with each branch that it does not meet. `ends` delimits equal sort keys. */
static bool join(extension *e, const state *forest, const int *ends) {
    const int room = e->dp->r->g->room[e->arc->from] - forest->weight;
    const set needed = set_minus(e->view.needed, forest->nodes);
    const set decided = set_union(needed, forest->nodes);
    const state *branches = e->branches.at;
    for (int first = 0; first < e->branches.count && branches[first].bound <= room;
         first = *ends++) {
        const int weight = forest->weight + (int)branches[first].bound;
        const double added = forest->value + completion_quick(&e->view, weight);
        int i = first;
        for (; i < *ends && branches[i].value + added <= e->limit; i++) {
            const state *branch = &branches[i];
            if (!set_equal(set_common(branch->nodes, decided), needed) || branch->weight > room)
                continue;
            const state both = {.nodes = set_union(forest->nodes, branch->nodes),
                                .cost = forest->cost + branch->cost,
                                .discount = forest->discount + branch->discount,
                                .value = forest->value + branch->value,
                                .weight = forest->weight + branch->weight,
                                .origin = forest->origin,
                                .branch = i};
            if (!admit(e, both)) return false;
        }
        e->shop->effort += 2 * (1 + i - first);
    }
    return e->shop->effort < 100000 || may_go_on(e);
}

static bool record_origins(extension *e) {
    workshop *shop = e->shop;
    for (state *s = e->after.at; s < e->after.at + e->after.count; s++) {
        if (s->branch < 0) continue;
        if (shop->recorded == shop->capacity) {
            const int capacity = MAX(64, 2 * shop->capacity);
            origin *larger =
                shop->capacity > INT32_MAX / 4
                    ? NULL
                    : arena_grow(&shop->memory, shop->history, (size_t)capacity, sizeof(origin));
            if (!larger) return give_up(shop);
            shop->history = larger;
            shop->capacity = capacity;
        }
        shop->history[shop->recorded] = (origin){s->origin, (int32_t)(e->arc - e->dp->r->g->arcs),
                                                 e->branches.at[s->branch].origin};
        s->origin = shop->recorded++;
        s->branch = -1;
    }
    return true;
}

static bool extend(extension *e, int *ends) {
    if (!list_branches(e)) return false;
    for (int i = 1, groups = 0; i <= e->branches.count; i++)
        if (i == e->branches.count || e->branches.at[i].bound != e->branches.at[i - 1].bound)
            ends[groups++] = i;
    e->after.count = 0;
    if (!states_reserve(&e->after, &e->shop->memory) || !states_index(&e->after, &e->shop->memory))
        return give_up(e->shop);
    for (const state *s = e->before.at; s < e->before.at + e->before.count; s++)
        if (s->value + completion_quick(&e->view, s->weight) <= e->limit && !admit(e, *s))
            return false;
    for (const state *s = e->before.at; s < e->before.at + e->before.count; s++)
        if (!join(e, s, ends)) return false;
    if (e->after.count > e->dp->plan.states && !shorten(e)) return false;
    return record_origins(e);
}

void grow_forests(const sparse *dp, int place) {
    const graph *g = dp->r->g;
    workshop *shop = &dp->of[place];
    extension e = {.dp = dp, .m = g->m, .shop = shop};
    int *ends = TAKE(&shop->memory, g->room[place] + 2, int);
    bool going = ends ? append(&e, &e.before, (state){.origin = -1, .branch = -1}) : give_up(shop);
    for (int at = g->first_out[place]; going && e.before.count && at < g->first_out[place + 1];
         at++) {
        e.arc = &g->arcs[g->out[at]];
        if (e.arc->least > e.arc->most || !dp->of[e.arc->to].done.count) continue;
        completion_init(&e.view, dp->r, &dp->suppliers, dp->plan.bound, at);
        shop->effort += 20 * g->m->nodes;
        e.limit = dp->plan.limit;
        going = may_go_on(&e) && extend(&e, ends);
        const states spare = e.before;
        e.before = e.after;
        e.after = spare;
    }
    if (!going || !may_go_on(&e)) *dp->effort_left = -1;
    arena_release(&shop->memory, ends);
    states_free(&e.after, &shop->memory);
    states_free(&e.branches, &shop->memory);
    arena_release(&shop->memory, e.before.slots);
    e.before.slots = NULL;
    shop->next = e.before;
}
