#include "pass.h"

#include "cells.h"

/* A value counts its last arc's least cost at its weight. Put the cost of its load in that place.
 */
static void charge(const pass *s, label *own, double cost) {
    own->value += cost - least_cost(s->g->m, s->g->arcs[~own->second].link, s->weight);
    own->cost += cost;
}

/* Take the labels at one end of the arc to the other, where their forests weigh `weight`. */
static void cross(pass *s, int i) {
    const int place = s->place;
    const int weight = s->weight;
    const model *m = s->g->m;
    const arc *a = &s->g->arcs[i];
    const valuation *v = &s->p->v;
    const bool down = s->kind == DOWNWARDS;
    const int load = down ? weight + m->weight[a->head] : weight;
    if (load < a->least || load > a->most) return;
    const cell from = s->own->joined[down ? index_of(s, a->from, load)
                                          : index_of(s, a->to, load - m->weight[a->head])];
    const double excess = v->value[v->offset[i] + load] - v->node_dual[a->head];
    if (!(from.least + excess <= s->ceiling)) return;
    const set passed = set_of(down ? a->tail : a->head);
    const set reached = set_of(down ? a->head : a->tail);
    for (int at = from.first; at < from.first + from.count; at++) {
        label own = s->own->at[at];
        own.value += excess;
        if (own.value > s->ceiling) break;
        s->l->effort += 12;
        if (set_any(set_common(own.nodes, reached))) continue;
        if (s->kind == ELEMENTARY) {
            const row_set odd = odd_rows(s->p, own.nodes);
            own.value += joint_penalty(s->p, &odd, &s->p->rows_of[a->head]);
            own.nodes = set_union(own.nodes, passed);
            own.demand += m->demands[a->head];
            own.first = at;
            own.second = ~i;
            s->l->effort += 20;
            if (!keeps_pairs(s->p->pairs, set_union(own.nodes, reached), place == m->source))
                continue;
        } else {
            own.nodes = set_common(set_union(own.nodes, passed), s->l->near[place]);
        }
        if (!(own.value <= s->ceiling) || !can_complete(s, place, weight, &own)) continue;
        if (!s->asking) {
            if (s->kind == ELEMENTARY) charge(s, &own, estimate(m, a->link, weight, own.demand));
            if (own.value <= s->ceiling) keep(s, own);
            continue;
        }
        if (s->pending_count == s->pending_room &&
            !grow(s, &s->pending, &s->pending_room, sizeof(crossing)))
            return;
        s->pending[s->pending_count++] = (crossing){own, place};
    }
}

/* Price the pending labels in one batch, and then keep them. */
static void settle_pending(pass *s) {
    const int count = s->pending_count;
    arena *memory = &s->l->memory;
    int32_t *links = TAKE(memory, count, int32_t);
    set *loads = TAKE(memory, count, set);
    double *costs = TAKE(memory, count, double);
    if (memory->failed) return;
    for (int i = 0; i < count; i++) {
        links[i] = s->g->arcs[~s->pending[i].own.second].link;
        loads[i] = s->pending[i].own.nodes;
    }
    price_exactly(s->g->m, count, links, loads, costs);
    for (int i = 0; i < count; close_cell(s, s->own->lifted))
        for (open_cell(s, s->pending[i].place, s->weight);
             i < count && s->pending[i].place == s->place; i++) {
            charge(s, &s->pending[i].own, costs[i]);
            if (s->pending[i].own.value <= s->ceiling) keep(s, s->pending[i].own);
        }
    s->l->effort += 100000 + 100 * count;
    arena_release(memory, links);
    arena_release(memory, loads);
    arena_release(memory, costs);
}

/* The lifted labels of this weight, at every place. */
static void lift(pass *s, int weight) {
    const graph *g = s->g;
    const bool down = s->kind == DOWNWARDS;
    const int *first = down ? g->first_in : g->first_out;
    s->pending_count = 0;
    for (int at = down; at < g->live; at++) {
        const int place = g->order[at];
        if (weight > g->room[place]) continue;
        open_cell(s, place, weight);
        if (s->ceiling > -INFINITY) {
            for (int i = first[place]; i < first[place + 1]; i++) cross(s, down ? i : g->out[i]);
            s->l->effort += 8 * (first[place + 1] - first[place]);
        }
        close_cell(s, s->own->lifted);
    }
    if (s->pending_count) settle_pending(s);
}

/* Join each of some lifted labels with each of some forests. Where all labels are listed, the last
 * branch to join is the one with the highest node, so that a forest is made in one way only. */
static void join_cells(pass *s, cell lifted, cell forests) {
    const chart *below = &s->l->inside;
    const bool elementary = s->kind == ELEMENTARY;
    const bool ordered = elementary && !s->r.beam;
    for (int i = lifted.first; i < lifted.first + lifted.count && !s->failed; i++) {
        const label a = s->own->at[i];
        if (a.value + forests.least > s->ceiling) break;
        int j = forests.first;
        for (; j < forests.first + forests.count && a.value + below->at[j].value <= s->ceiling;
             j++) {
            const label *b = &below->at[j];
            if (set_any(set_common(a.nodes, b->nodes))) continue;
            if (ordered && set_precedes(a.nodes, b->nodes)) continue;
            label both = {set_union(a.nodes, b->nodes),
                          a.value + b->value,
                          a.cost + b->cost,
                          a.demand + b->demand,
                          i,
                          j};
            s->l->effort += 12;
            if (!can_complete(s, s->place, s->weight, &both)) continue;
            if (elementary) {
                const row_set odd = odd_rows(s->p, a.nodes);
                const row_set other = odd_rows(s->p, b->nodes);
                both.value += joint_penalty(s->p, &odd, &other);
                if (both.value > s->ceiling || !keeps_pairs(s->p->pairs, both.nodes, false))
                    continue;
            }
            keep(s, both);
        }
        s->l->effort += 10 + 2 * (j - forests.first);
        s->failed |= s->l->effort > s->r.effort || stopped(s->g->m->run);
    }
}

static bool may_fork(const model *m, int place) {
    return !m->rules || m->rules->most_children[node_at(m, place)] > 1;
}

/* Upwards, a forest is a lifted label and a lighter forest. Downwards, the rest of the branch is a
 * lifted label of more weight, and the forest that makes up the difference. */
static void join(pass *s, int place, int weight) {
    const cell *lifted = s->own->lifted + index_of(s, place, 0);
    const cell *forests = s->l->inside.joined + index_of(s, place, 0);
    open_cell(s, place, weight);
    if (s->ceiling > -INFINITY) {
        for (int i = 0; i < lifted[weight].count; i++)
            keep(s, s->own->at[lifted[weight].first + i]);
        const int way = s->kind == DOWNWARDS ? 1 : -1;
        const int room = way > 0 ? s->g->room[place] - weight : weight - 1;
        const int most = may_fork(s->g->m, place) ? room : 0;
        for (int other = 1; other <= most; other++)
            if (lifted[weight + way * other].least + forests[other].least <= s->ceiling)
                join_cells(s, lifted[weight + way * other], forests[other]);
        s->l->effort += 10 + most;
    }
    close_cell(s, s->own->joined);
}

bool run_pass(pass *s, int kind, const chart *guide) {
    const graph *g = s->g;
    const int heaviest = g->m->heaviest;
    const bool down = kind == DOWNWARDS;
    s->kind = kind;
    s->guide = guide;
    s->own = down ? &s->l->outside : &s->l->inside;
    if (!s->own->capacity && !grow(s, &s->own->at, &s->own->capacity, sizeof(label))) return false;
    s->own->at[0] = (label){.first = -1};
    s->own->count = 1;
    const cell nothing = {0, 1, 0};
    for (int weight = 0; down && weight <= heaviest; weight++)
        s->own->joined[index_of(s, g->m->source, weight)] = nothing;
    for (int at = 1; !down && at < g->live; at++)
        s->own->joined[index_of(s, g->order[at], 0)] = nothing;
    for (int step = 1; step <= heaviest && !s->failed; step++) {
        const int weight = down ? heaviest + 1 - step : step;
        lift(s, weight);
        for (int at = 1; at < g->live; at++)
            if (weight <= g->room[g->order[at]]) join(s, g->order[at], weight);
        s->failed |= s->l->memory.failed || s->l->effort > s->r.effort || stopped(g->m->run);
    }
    return !s->failed;
}
