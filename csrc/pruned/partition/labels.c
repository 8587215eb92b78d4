#include "labels.h"

#include <stdlib.h>
#include <string.h>

enum { MOST_LABELS = 1 << 21, NEAR = 10 };

/* A label on its way over an arc. */
typedef struct {
    label own;
    int place;
} crossing;

typedef struct {
    labeller *l;
    const prices *p;
    const graph *g;
    request r;
    int width;
    enum { UPWARDS, DOWNWARDS, ELEMENTARY } kind; /* the first two are the relaxation's */
    chart *own;
    const chart *guide; /* the other part of the branch, or NULL for `rest` */
    double *rest;
    bool asking; /* whether labels wait in `pending` for their true costs */
    crossing *pending;
    int pending_count, pending_room;
    int32_t *slots; /* a hash table of the labels of the cell in hand */
    int slot_count;
    /* The cell in hand, which is the end of the chart. */
    int place, weight, first;
    double ceiling;
    bool failed;
} pass;

static int64_t index_of(const pass *s, int place, int weight) {
    return (int64_t)place * s->width + weight;
}

/* The highest value that a label can have here. */
static double ceiling_at(const pass *s, int place, int weight) {
    const int64_t at = index_of(s, place, weight);
    if (place == s->g->m->source) return s->r.limit;
    return s->r.limit - (s->guide ? s->guide->joined[at].least : s->rest[at]);
}

static bool can_complete(const pass *s, int place, int weight, const label *own) {
    if (!s->guide || place == s->g->m->source) return true;
    const cell others = s->guide->joined[index_of(s, place, weight)];
    const label *other = s->guide->at + others.first, *end = other + others.count;
    for (; other < end && own->value + other->value <= s->r.limit; other++)
        if (!set_any(set_common(own->nodes, other->nodes))) return true;
    return false;
}

static bool grow(pass *s, void *block, int *capacity, size_t size) {
    const int larger = MAX(1024, 2 * *capacity);
    void *moved;
    memcpy(&moved, block, sizeof moved);
    moved = larger > MOST_LABELS ? NULL : arena_grow(&s->l->memory, moved, (size_t)larger, size);
    if (moved) memcpy(block, &moved, sizeof moved), *capacity = larger;
    s->failed |= !moved;
    return moved;
}

static int32_t *slot_of(const pass *s, set nodes) {
    const uint32_t mask = (uint32_t)s->slot_count - 1;
    uint32_t slot = (uint32_t)(set_hash(nodes) >> 32) & mask;
    while (s->slots[slot] >= s->first && !set_equal(s->own->at[s->slots[slot]].nodes, nodes))
        slot = (slot + 1) & mask;
    return &s->slots[slot];
}

/* One label for each set: the cheapest, since it can take the others' place in any tree. Under
 * layout rules it cannot, and then only the one of least value serves for a bound. */
static void keep_cheapest(pass *s, label own) {
    chart *c = s->own;
    if (2 * (c->count - s->first) >= s->slot_count) {
        if (!grow(s, &s->slots, &s->slot_count, sizeof(int32_t))) return;
        memset(s->slots, 0, (size_t)s->slot_count * sizeof(int32_t));
        for (int i = s->first; i < c->count; i++) *slot_of(s, c->at[i].nodes) = i;
    }
    int32_t *slot = slot_of(s, own.nodes);
    if (*slot < s->first) c->at[ *slot = c->count++] = own;
    else if (s->g->m->rules ? own.value < c->at[*slot].value : own.cost < c->at[*slot].cost)
        c->at[*slot] = own;
    s->l->effort += 60;
}

/* A label gives way to one of no higher value that has no more of the nodes near the place. */
static void keep_undominated(pass *s, label own) {
    chart *c = s->own;
    const set near = s->l->near[s->place], held = set_common(own.nodes, near),
              free = set_minus(near, held);
    int at = s->first;
    for (; at < c->count && c->at[at].value <= own.value; at++)
        if (!set_any(set_common(c->at[at].nodes, free))) {
            s->l->effort += 6 + at - s->first;
            return;
        }
    const int end = c->count;
    label carried = own;
    for (int i = c->count = at; i < end; i++) {
        const label next = c->at[i];
        if (!set_any(set_minus(held, next.nodes))) continue;
        c->at[c->count++] = carried;
        carried = next;
    }
    c->at[c->count++] = carried;
    s->l->effort += 20 + 2 * (end - s->first);
    if (s->r.beam) c->count = MIN(c->count, s->first + s->r.beam);
    if (!set_any(held) || c->count - s->first == s->r.beam)
        s->ceiling = MIN(s->ceiling, c->at[c->count - 1].value);
}

static void keep(pass *s, label own) {
    if (s->own->count == s->own->capacity && !grow(s, &s->own->at, &s->own->capacity, sizeof own))
        return;
    const bool listing = s->kind == ELEMENTARY && (!s->r.beam || s->place == s->g->m->source);
    if (listing && s->r.complete && s->g->m->rules) s->own->at[s->own->count++] = own;
    else (listing ? keep_cheapest : keep_undominated)(s, own);
}

static int by_value(const void *left, const void *right) {
    const label *a = left, *b = right;
    if (a->value != b->value) return a->value < b->value ? -1 : 1;
    return set_precedes(b->nodes, a->nodes) - set_precedes(a->nodes, b->nodes);
}

static void open_cell(pass *s, int place, int weight) {
    s->place = place, s->weight = weight, s->first = s->own->count;
    s->ceiling = ceiling_at(s, place, weight);
}

static void close_cell(pass *s, cell *cells) {
    const int count = s->own->count - s->first;
    label *labels = s->own->at + s->first;
    if (count > 1 && s->kind == ELEMENTARY && !s->r.beam) {
        qsort(labels, (size_t)count, sizeof *labels, by_value);
        s->l->effort += 120 * count;
    }
    cells[index_of(s, s->place, s->weight)] =
        (cell){s->first, count, count ? labels->value : INFINITY};
}

/* A value counts its last arc's least cost at its weight. Put the cost of its load in that place.
 */
static void charge(const pass *s, label *own, double cost) {
    own->value += cost - least_cost(s->g->m, s->g->arcs[~own->second].link, s->weight);
    own->cost += cost;
}

/* Take the labels at one end of the arc to the other, where their forests weigh `weight`. */
static void cross(pass *s, int i) {
    const int place = s->place, weight = s->weight;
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
    const set passed = set_of(down ? a->tail : a->head), reached = set_of(down ? a->head : a->tail);
    for (int at = from.first; at < from.first + from.count; at++) {
        label own = s->own->at[at];
        if ((own.value += excess) > s->ceiling) break;
        s->l->effort += 12;
        if (set_any(set_common(own.nodes, reached))) continue;
        if (s->kind == ELEMENTARY) {
            const row_set odd = odd_rows(s->p, own.nodes);
            own.value += joint_penalty(s->p, &odd, &s->p->rows_of[a->head]);
            own.nodes = set_union(own.nodes, passed);
            own.demand += m->demands[a->head];
            own.first = at, own.second = ~i;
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
    for (int i = 0; i < count; i++)
        links[i] = s->g->arcs[~s->pending[i].own.second].link, loads[i] = s->pending[i].own.nodes;
    price_exactly(s->g->m, count, links, loads, costs);
    for (int i = 0; i < count; close_cell(s, s->own->lifted))
        for (open_cell(s, s->pending[i].place, s->weight);
             i < count && s->pending[i].place == s->place; i++) {
            charge(s, &s->pending[i].own, costs[i]);
            if (s->pending[i].own.value <= s->ceiling) keep(s, s->pending[i].own);
        }
    s->l->effort += 100000 + 100 * count;
    arena_release(memory, links), arena_release(memory, loads), arena_release(memory, costs);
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
    const bool elementary = s->kind == ELEMENTARY, ordered = elementary && !s->r.beam;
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
                const row_set odd = odd_rows(s->p, a.nodes), other = odd_rows(s->p, b->nodes);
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
    const cell *lifted = s->own->lifted + index_of(s, place, 0),
               *forests = s->l->inside.joined + index_of(s, place, 0);
    open_cell(s, place, weight);
    if (s->ceiling > -INFINITY) {
        for (int i = 0; i < lifted[weight].count; i++)
            keep(s, s->own->at[lifted[weight].first + i]);
        const int way = s->kind == DOWNWARDS ? 1 : -1, most = !may_fork(s->g->m, place) ? 0
                                                              : way > 0 ? s->g->room[place] - weight
                                                                        : weight - 1;
        for (int other = 1; other <= most; other++)
            if (lifted[weight + way * other].least + forests[other].least <= s->ceiling)
                join_cells(s, lifted[weight + way * other], forests[other]);
        s->l->effort += 10 + most;
    }
    close_cell(s, s->own->joined);
}

static bool run_pass(pass *s, int kind, const chart *guide) {
    const graph *g = s->g;
    const int heaviest = g->m->heaviest;
    const bool down = kind == DOWNWARDS;
    s->kind = kind, s->guide = guide, s->own = down ? &s->l->outside : &s->l->inside;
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

/* Lists the parts below a label, and returns their weight. */
static int read_parts(const pass *s, int at, loaded_arc *parts, int *size) {
    const label *own = &s->own->at[at];
    if (own->first < 0) return 0;
    int weight = read_parts(s, own->first, parts, size);
    if (own->second >= 0) return weight + read_parts(s, own->second, parts, size);
    const arc *a = &s->g->arcs[~own->second];
    weight += s->g->m->weight[a->head];
    parts[(*size)++] =
        (loaded_arc){~own->second, a->link, (int16_t)level_at(s->g->m, a->to), (int16_t)weight};
    return weight;
}

static bool breaks_rules(const graph *g, const loaded_arc *parts, int size) {
    if (!g->m->rules) return false;
    int32_t links[MAX_NODES];
    for (int node = 0; node < g->m->nodes; node++) links[node] = UNDECIDED;
    for (int i = 0; i < size; i++) links[g->arcs[parts[i].arc].head] = g->arcs[parts[i].arc].link;
    return !keeps_rules(g->m, links);
}

static bool collect(const pass *s, stock *found, arena *owner) {
    loaded_arc parts[MAX_NODES];
    for (int weight = 1; weight < s->width; weight++) {
        const cell whole = s->own->lifted[index_of(s, s->g->m->source, weight)];
        for (int at = whole.first; at < whole.first + whole.count; at++) {
            const label *own = &s->own->at[at];
            branch b = {own->nodes, own->cost, own->value, .weight = weight, .column = -1};
            read_parts(s, at, parts, &b.size);
            if (!(s->r.complete && breaks_rules(s->g, parts, b.size)) &&
                !stock_add(found, owner, b, parts))
                return false;
        }
        s->l->effort += 150 * whole.count;
    }
    return true;
}

static pass start(labeller *l, request r, bool guided) {
    valuation v = l->p->v;
    v.effort = 0;
    pass s = {l,
              l->p,
              v.g,
              r,
              v.g->m->heaviest + 1,
              .rest = guided ? NULL : rest_of_branch(&v, &l->memory)};
    s.r.effort += l->effort += v.effort;
    s.failed = l->memory.failed;
    s.asking = r.complete && v.g->m->problem->price;
    return s;
}

static bool finish(pass *s, bool done) {
    arena_release(&s->l->memory, s->rest);
    arena_release(&s->l->memory, s->pending);
    arena_release(&s->l->memory, s->slots);
    s->l->memory.failed = false;
    return done;
}

bool relax_branches(labeller *l, double limit, int64_t effort) {
    pass s = start(l, (request){.limit = limit, .effort = effort}, false);
    return finish(&s,
                  !s.failed && run_pass(&s, UPWARDS, NULL) && run_pass(&s, DOWNWARDS, &l->inside));
}

void eliminate_by_branches(labeller *l, double limit) {
    const valuation *v = &l->p->v;
    const model *m = v->g->m;
    for (int i = 0; i < v->g->count; i++) {
        arc *a = &v->g->arcs[i];
        const cell *above = l->outside.joined + (int64_t)a->from * (m->heaviest + 1),
                   *below = l->inside.joined + (int64_t)a->to * (m->heaviest + 1);
        int least = INT16_MAX, most = -1;
        a->excess = INFINITY;
        for (int q = a->least; q <= a->most; q++) {
            const double excess = above[q].least +
                                  (v->value[v->offset[i] + q] - v->node_dual[a->head]) +
                                  below[q - m->weight[a->head]].least;
            a->excess = MIN(a->excess, excess);
            if (excess <= limit) least = MIN(least, q), most = q;
        }
        l->effort += 10 + 2 * (a->most - a->least);
        a->least = (int16_t)least, a->most = (int16_t)most;
    }
}

bool find_branches(labeller *l, request r, stock *found, arena *owner) {
    assert(r.relaxed || r.beam);
    pass s = start(l, r, r.relaxed);
    return finish(&s, !s.failed && run_pass(&s, ELEMENTARY, r.relaxed ? &l->outside : NULL) &&
                          collect(&s, found, owner));
}

/* The nodes with the cheapest links to or from this one. */
static set nearest(const model *m, int node) {
    ranked order[MAX_NODES];
    for (int other = 0; other < m->nodes; other++) {
        const int links[] = {link_from(m, node, other), link_from(m, other, node)};
        order[other] = (ranked){INFINITY, other, 0};
        for (int i = 0; i < 2; i++) {
            const int head = i ? node : other;
            if (links[i] >= 0)
                order[other].key =
                    MIN(order[other].key, estimate(m, links[i], m->weight[head], m->demands[head]));
        }
    }
    qsort(order, (size_t)m->nodes, sizeof *order, by_key);
    set near = set_none();
    for (int i = 0; i < MIN(NEAR, m->nodes); i++) near = set_union(near, set_of(order[i].index));
    return near;
}

void labeller_init(labeller *l, const prices *p) {
    const model *m = p->v.g->m;
    *l = (labeller){.p = p, .memory.allowance = m->allowance};
    const int64_t cells = (int64_t)m->places * (m->heaviest + 1);
    l->near = TAKE(&l->memory, m->places, set);
    l->inside.lifted = l->outside.lifted = TAKE(&l->memory, cells, cell);
    l->inside.joined = TAKE(&l->memory, cells, cell);
    l->outside.joined = TAKE(&l->memory, cells, cell);
    for (int node = 0; l->near && node < m->nodes; node++) {
        const set near = nearest(m, node);
        for (int level = 0; level <= m->levels; level++) l->near[place_of(m, node, level)] = near;
    }
}
