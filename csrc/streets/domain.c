#include "domain.h"

#include <string.h>

domain domain_new(const town *t, const domain *like, arena *owner) {
    const domain d = {TAKE(owner, 2 * t->chains, range), TAKE(owner, t->cut_count, bool)};
    if (owner->failed) return d;
    if (like) {
        memcpy(d.arc, like->arc, 2 * (size_t)t->chains * sizeof(range));
        memcpy(d.may_cut, like->may_cut, (size_t)t->cut_count);
        return d;
    }
    for (int i = 0; i < t->cut_count; i++) d.may_cut[i] = t->cuts[i].cost < INFINITY;
    for (int s = 0; s < 2 * t->chains; s++) {
        const curve g = t->chain[s / 2].through[s % 2];
        d.arc[s] = g.count ? (range){g.at[0].low, g.at[g.count - 1].high} : (range){1, 0};
        if (t->problem->always_loaded && t->problem->crossroad[t->end[s ^ 1]].height < 0)
            d.arc[s].low = MAX(1, d.arc[s].low);
    }
    return d;
}

bool has_witness(const town *t, const domain *d, const tree *best) {
    if (!t->witness || (best->cost < INFINITY && t->witness->own.cost > cutoff(t, best)))
        return false;
    for (int c = 0; c < t->chains; c++) {
        const int option = t->witness->own.option[c];
        const int s = arc_of(c, option);
        const double flow = t->witness->flow[t->end[s ^ 1]];
        if (option >= 0 ? !d->may_cut[t->chain[c].first_cut + option]
                        : flow < d->arc[s].low || flow > d->arc[s].high)
            return false;
    }
    return true;
}

void structure_init(structure *s, const town *t, arena *owner) {
    s->order = TAKE(owner, t->nodes, int);
    s->rank = TAKE(owner, t->nodes, int);
    s->dominator = TAKE(owner, t->nodes, int);
    s->depth = TAKE(owner, t->nodes, int);
    s->height = TAKE(owner, t->nodes, int);
    s->required = TAKE(owner, t->nodes, bool);
    s->dominated = TAKE(owner, t->nodes, double);
    s->choice = TAKE(owner, t->chains, struct choice);
}

int common_dominator(const structure *s, int a, int b) {
    while (a != b)
        if (s->rank[a] > s->rank[b]) a = s->dominator[a];
        else b = s->dominator[b];
    return a;
}

typedef struct {
    const town *t;
    domain *d;
    structure *s;
    bool changed, narrowed; /* an option has gone; a range has shrunk */
} propagator;

static void drop_arc(propagator *p, int side) {
    if (alive(p->d, side)) {
        kill_arc(p->d, side);
        p->changed = true;
    }
}

#define FOR_CUTS(at, p, c) \
    for (int at = (p)->t->chain[c].first_cut + (p)->s->choice[c].first, \
             at##_last = (p)->t->chain[c].first_cut + (p)->s->choice[c].last; \
         at <= at##_last; at++) \
        if ((p)->d->may_cut[at])

static void drop_cut(propagator *p, int at) {
    p->d->may_cut[at] = false;
    p->changed = true;
}

static void narrow(propagator *p, int side, double low, double high) {
    range *own = &p->d->arc[side];
    if (!alive(p->d, side) || (low <= own->low && high >= own->high)) return;
    *own = (range){MAX(low, own->low), MIN(high, own->high)};
    p->narrowed = true;
    p->changed |= !alive(p->d, side);
}

static bool list_choices(propagator *p) {
    for (int c = 0; c < p->t->chains; c++) {
        const int stops = p->t->chain[c].stops;
        const bool forward = alive(p->d, 2 * c);
        const bool back = alive(p->d, 2 * c + 1);
        struct choice own = {back ? 0 : stops, forward ? stops : 0, 0};
        if (forward) own.options++;
        if (back) own.options++;
        FOR_CUTS(at, p, c) {
            const int position = at - p->t->chain[c].first_cut;
            own =
                (struct choice){MIN(own.first, position), MAX(own.last, position), own.options + 1};
        }
        if (!own.options) return false;
        p->s->choice[c] = own;
    }
    return true;
}

/* Breadth first, which lists dominators before what they dominate. Then Cooper, Harvey and
 * Kennedy's iteration, and the least depths. */
static void find_dominators(propagator *p) {
    const town *t = p->t;
    structure *s = p->s;
    for (int node = 1; node < t->nodes; node++) {
        s->rank[node] = -1;
        s->depth[node] = t->hops + 1;
    }
    s->reached = 1;
    for (int i = 0; i < s->reached; i++)
        FOR_SIDES(a, t, s->order[i]) {
            const int head = t->end[a ^ 1];
            if (!alive(p->d, a) || s->rank[head] >= 0) continue;
            s->dominator[head] = s->order[i];
            s->rank[head] = s->reached;
            s->order[s->reached++] = head;
        }
    for (bool moved = true; moved;) {
        moved = false;
        for (int i = 1; i < s->reached; i++)
            FOR_SIDES(a, t, s->order[i]) {
                const int node = s->order[i];
                const int tail = t->end[a ^ 1];
                if (!alive(p->d, a ^ 1) || s->rank[tail] < 0) continue;
                const int above = common_dominator(s, tail, s->dominator[node]);
                const int depth = MIN(s->depth[node], s->depth[tail] + t->chain[a / 2].edges);
                moved |= above != s->dominator[node] || depth < s->depth[node];
                s->dominator[node] = above;
                s->depth[node] = depth;
            }
    }
}

/* An option needs its end in the tree, high enough. No arc leads to its own tail's dominator. */
static void drop_unreachable(propagator *p) {
    const town *t = p->t;
    const structure *s = p->s;
    for (int a = 0; a < 2 * t->chains; a++) {
        const int tail = t->end[a];
        const int head = t->end[a ^ 1];
        const int room = t->hops - s->depth[tail];
        if (alive(p->d, a) &&
            (MAX(all_from(t, a)->depth[a % 2], t->chain[a / 2].edges + s->height[head]) > room ||
             common_dominator(s, tail, head) == head))
            drop_arc(p, a);
        if (room < all_from(t, a)->depth[a % 2])
            FOR_CUTS(at, p, a / 2)
                if (t->cuts[at].depth[a % 2] > MAX(0, room)) drop_cut(p, at);
    }
}

static bool is_forced(const propagator *p, int side) {
    return alive(p->d, side) && p->s->choice[side / 2].options == 1;
}

/* The cut that takes the least from this side. */
static const cut *least_from(const propagator *p, int side) {
    const struct choice own = p->s->choice[side / 2];
    return cut_of(p->t, side / 2, side % 2 ? own.last : own.first);
}

/* What surely hangs below each crossroad. False if that needs one that is out of reach. */
static bool gather(propagator *p) {
    const town *t = p->t;
    structure *s = p->s;
    for (int node = 0; node < t->nodes; node++) {
        s->required[node] = t->problem->crossroad[node].height >= 0;
        s->dominated[node] = t->problem->crossroad[node].demand;
        FOR_SIDES(a, t, node) {
            const cut *least = least_from(p, a);
            s->required[node] |= least->depth[a % 2] || is_forced(p, a);
            s->dominated[node] += least->load[a % 2];
            s->height[node] = MAX(s->height[node], least->depth[a % 2]);
        }
        if (s->required[node] && s->depth[node] + s->height[node] > t->hops) return false;
    }
    for (int c = 0; c < t->chains; c++) {
        const struct choice own = s->choice[c];
        if (own.first == own.last) continue;
        const int above = common_dominator(s, t->end[2 * c], t->end[2 * c + 1]);
        s->required[above] = true;
        s->dominated[above] += cut_of(t, c, own.last)->load[0] - cut_of(t, c, own.first)->load[0];
    }
    for (int i = s->reached - 1; i > 0; i--) {
        const int node = s->order[i];
        const int above = s->dominator[node];
        if (!s->required[node]) continue;
        s->required[above] = true;
        s->dominated[above] += s->dominated[node];
        /* The least depth of a node is that of its dominator, plus the least distance from there.
         */
        const int height = s->depth[node] - s->depth[above] + s->height[node];
        p->narrowed |= t->problem->hops && height > s->height[above];
        s->height[above] = MAX(s->height[above], height);
    }
    return true;
}

/* A crossroad has at most one entering arc, and a required one needs its last. */
static void settle_entering(propagator *p, int node) {
    const town *t = p->t;
    int count = 0;
    int last = -1;
    int forced = -1;
    FOR_SIDES(a, t, node) {
        if (alive(p->d, a ^ 1)) {
            count++;
            last = a ^ 1;
        }
        if (is_forced(p, a ^ 1)) forced = a ^ 1;
        narrow(p, a ^ 1, p->s->dominated[node], INFINITY);
    }
    if (count == 1 && p->s->required[node]) {
        FOR_CUTS(at, p, last / 2) drop_cut(p, at);
        drop_arc(p, last ^ 1);
    }
    if (forced >= 0)
        FOR_SIDES(a, t, node)
            if ((a ^ 1) != forced) drop_arc(p, a ^ 1);
}

/* Whether every option that is left leads away from this side. */
static bool surely_leaves(const propagator *p, int side) {
    return !alive(p->d, side ^ 1) && (is_forced(p, side) || least_from(p, side)->depth[side % 2]);
}

/* A row that is full allows none of its other sides. False if it is overfull. */
static bool apply_row(propagator *p, const hopdp_row *row) {
    const int32_t *first = p->t->problem->row_side + row->first;
    const int32_t *end = first + row[1].first - row->first;
    int room = row->most;
    for (const int32_t *side = first; side < end; side++)
        if (surely_leaves(p, *side)) room--;
    for (const int32_t *side = first; !room && side < end; side++) {
        if (surely_leaves(p, *side)) continue;
        drop_arc(p, *side);
        FOR_CUTS(at, p, *side / 2)
            if (p->t->cuts[at].depth[*side % 2]) drop_cut(p, at);
    }
    return room >= 0;
}

/* What the chain can take from this side's end, unless it enters there. Empty if it must. */
static range taken(const propagator *p, int side) {
    range own = {INFINITY, -INFINITY};
    FOR_CUTS(at, p, side / 2) {
        const double load = p->t->cuts[at].load[side % 2];
        own = (range){MIN(own.low, load), MAX(own.high, load)};
    }
    if (!alive(p->d, side)) return own;
    const double load = p->t->chain[side / 2].load;
    return (range){MIN(own.low, p->d->arc[side].low + load), p->d->arc[side].high + load};
}

/* What enters a crossroad is its demand plus what its other chains take. */
static void balance(propagator *p, int node) {
    const town *t = p->t;
    const double demand = node ? t->problem->crossroad[node].demand : 0;
    range sum = {demand, demand};
    FOR_SIDES(a, t, node) {
        const range own = taken(p, a);
        if (own.low <= own.high) {
            sum.low += own.low;
            sum.high += own.high;
        }
    }
    if (sum.high > 8e15) return; /* it would be rounded */
    /* How far the chains together may be above their least, and below their most. */
    double spare = node ? -INFINITY : t->total - sum.low;
    double lack = node ? -INFINITY : sum.high - t->total;
    FOR_SIDES(a, t, node) {
        if (!alive(p->d, a ^ 1)) continue;
        range own = taken(p, a);
        if (own.low > own.high) own = (range){0, 0};
        narrow(p, a ^ 1, sum.low - own.low, sum.high - own.high);
        if (!alive(p->d, a ^ 1)) continue;
        const range entering = p->d->arc[a ^ 1];
        spare = MAX(spare, entering.high - (sum.low - own.low));
        lack = MAX(lack, sum.high - own.high - entering.low);
    }
    /* If it is left out, its chains take nothing. */
    if (node && !p->s->required[node]) {
        spare = MAX(spare, 0);
        lack = INFINITY;
    }
    FOR_SIDES(a, t, node) {
        const range own = taken(p, a);
        const range allowed = {own.high - lack, own.low + spare};
        if (allowed.low <= own.low && allowed.high >= own.high) continue;
        const double load = t->chain[a / 2].load;
        narrow(p, a, allowed.low - load, allowed.high - load);
        FOR_CUTS(at, p, a / 2) {
            const double taking = t->cuts[at].load[a % 2];
            if (taking < allowed.low || taking > allowed.high) drop_cut(p, at);
        }
    }
}

static propagator begin(const town *t, domain *d, structure *s) {
    for (int c = 0; c < t->chains; c++) s->choice[c] = (struct choice){0, t->chain[c].stops, 0};
    for (int node = 0; node < t->nodes; node++)
        s->height[node] = (int)MAX(0, t->problem->crossroad[node].height);
    return (propagator){t, d, s, true, true};
}

bool describe(const town *t, domain *d, structure *s) {
    propagator p = begin(t, d, s);
    if (!list_choices(&p)) return false;
    find_dominators(&p);
    return gather(&p);
}

bool propagate(const town *t, domain *d, structure *s) {
    propagator p = begin(t, d, s);
    for (int passes = 0; p.changed || (p.narrowed && passes < FLOW_PASSES);) {
        p.changed = p.narrowed = false;
        if (!list_choices(&p)) return false;
        find_dominators(&p);
        drop_unreachable(&p);
        if (p.changed) continue;
        for (int row = 0; row < t->problem->rows && !p.changed; row++)
            if (!apply_row(&p, &t->problem->row[row])) return false;
        if (p.changed) continue;
        if (!gather(&p)) return false;
        for (int i = 1; i < s->reached; i++) settle_entering(&p, s->order[i]);
        if (p.changed) continue;
        passes++;
        for (int i = s->reached - 1; i >= 0; i--) balance(&p, s->order[i]);
        for (int i = 1; i < s->reached; i++) balance(&p, s->order[i]);
    }
    return true;
}
