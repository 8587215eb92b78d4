/* Lay out a relaxation: its commodities, and where each can flow. */
#include "rated.h"

typedef struct {
    relaxation *r;
    arena *memory;
    int *seen, *slot, *queue; /* by crossroad */
    int *next;                /* by arc: where its next cargo with a demand goes, or how many */
    bool counting;
} builder;

static double load_at(const town *t, int c, int position) {
    return cut_of(t, c, position)->load[0];
}

double share_before(const town *t, commodity k, int position) {
    position = MAX(k.first, MIN(k.last, position));
    const double start = load_at(t, k.chain, k.first);
    const double all = load_at(t, k.chain, k.last) - start;
    return all > 0 ? (load_at(t, k.chain, position) - start) / all
                   : (double)(position - k.first) / (k.last - k.first);
}

/* Each gap between the cuts that are left is a run, unless those are too many. Then runs end at the
 * multiples of a power of two. So a narrower domain only divides them, and their prices carry over
 * without loss. */
static void list_runs(relaxation *r, int c, int most, int *offers) {
    const town *t = r->t;
    const struct choice own = r->s->choice[c];
    const bool *may_cut = r->d->may_cut + t->chain[c].first_cut;
    int gaps = 0;
    for (int p = own.first + 1; p <= own.last; p++)
        if (may_cut[p] || p == own.last) gaps++;
    int length = 1;
    while ((own.last - 1) / length - own.first / length >= most) length *= 2;
    const bool is_loop = t->end[2 * c] == t->end[2 * c + 1];
    for (int p = own.first + 1, first = own.first; p <= own.last && !is_loop; p++) {
        const bool ends_here = gaps <= most ? may_cut[p] : p % length == 0;
        if (!ends_here && p < own.last) continue;
        r->demand[r->layout.count] = load_at(t, c, p) - load_at(t, c, first);
        r->layout.commodities[r->layout.count++] = (commodity){c, first, p, 0};
        first = p;
    }
    r->first_run[c + 1] = r->layout.count;
    const int runs = r->first_run[c + 1] - r->first_run[c];
    for (int p = own.first, run = 0; p <= own.last; p++) {
        if (!may_cut[p]) continue;
        const commodity *k = r->layout.commodities + r->first_run[c];
        while (run < runs && k[run].last <= p) run++;
        const double share = run < runs ? share_before(t, k[run], p) : 0;
        r->offers[(*offers)++] =
            (struct offer){cut_of(t, c, p)->cost,
                           share,
                           run,
                           p,
                           {leaves_by(t, 2 * c, p), leaves_by(t, 2 * c + 1, p)}};
    }
    r->first_offer[c + 1] = *offers;
}

static void list_commodities(relaxation *r) {
    const town *t = r->t;
    int arcs = 0;
    int undecided = 1;
    int offers = 0;
    for (int node = 1; node < t->nodes; node++) {
        bool settled = true;
        FOR_SIDES(a, t, node) {
            if (alive(r->d, a ^ 1)) arcs++;
            settled &= !alive(r->d, a ^ 1) || r->s->choice[a / 2].options == 1;
        }
        if (settled) continue;
        r->demand[r->layout.count] = r->s->dominated[node];
        r->layout.commodities[r->layout.count++] = (commodity){-1, node, node, 0};
    }
    for (int c = 0; c < t->chains; c++)
        if (r->s->choice[c].options > 1) undecided++;
    const int most = (int)MAX(1, MIN(HOPDP_MOST_RUNS, MANY_PAIRS / undecided / MAX(1, arcs)));
    r->first_run[0] = r->layout.count;
    for (int c = 0; c < t->chains; c++) list_runs(r, c, most, &offers);
}

int origin_of(const relaxation *r, commodity k) {
    const int32_t *end = r->t->end;
    return k.chain < 0 ? r->s->dominator[k.first]
                       : common_dominator(r->s, end[2 * k.chain], end[2 * k.chain + 1]);
}

static bool is_whole(const relaxation *r, commodity k) {
    for (int p = k.first + 1; k.chain >= 0 && p < k.last; p++)
        if (r->d->may_cut[r->t->chain[k.chain].first_cut + p]) return false;
    return true;
}

/* The commodity's slot at this crossroad, which is queued if it is new. */
static int visit(builder *b, int k, int node, int *count) {
    if (b->seen[node] == k) return b->slot[node];
    b->seen[node] = k;
    b->queue[(*count)++] = node;
    if (!b->counting) b->r->layout.slots[b->r->slots].node = node;
    b->slot[node] = b->r->slots++;
    return b->slot[node];
}

/* Returns the slot for the price of a hop. A side that supplies any of a run reaches its nearest
 * cut. */
static int limit_hops(builder *b, int k, int origin) {
    relaxation *r = b->r;
    const commodity own = r->layout.commodities[k];
    const int room = r->t->hops - r->s->depth[origin];
    const int step = is_whole(r, own) ? own.last - own.first : 1;
    r->spare[k][0] = room - (own.chain < 0 ? r->s->height[own.first]
                                           : cut_of(r->t, own.chain, own.first + step)->depth[0]);
    r->spare[k][1] = own.chain < 0 ? 0 : room - cut_of(r->t, own.chain, own.last - step)->depth[1];
    if (!b->counting) r->layout.slots[r->slots].node = r->t->nodes;
    r->hop_slot[k] = r->slots++;
    return r->hop_slot[k];
}

/* Walk back from where the commodity is used to its origin, over the arcs that have room for it. */
static void trace(builder *b, int k) {
    relaxation *r = b->r;
    const town *t = r->t;
    commodity *own = &r->layout.commodities[k];
    const double demand = r->demand[k];
    const double least = is_whole(r, *own) ? demand : 0;
    const int origin = origin_of(r, *own);
    const int sink = own->chain < 0 ? own->first : -1;
    int count = 0;
    own->first_slot = r->slots;
    b->seen[origin] = k;
    b->slot[origin] = 0;
    if (sink >= 0) r->own_slot[sink] = visit(b, k, sink, &count);
    for (int side = 0; sink < 0 && side < 2; side++)
        r->ends[k][side] = visit(b, k, t->end[2 * own->chain + side], &count);
    if (sink >= 0 && !r->s->required[sink]) return;
    const int hop = t->problem->hops ? limit_hops(b, k, origin) : 0;
    for (int i = 0; i < count; i++)
        FOR_SIDES(reverse, t, b->queue[i]) {
            const int a = reverse ^ 1;
            const int head = b->queue[i];
            const int tail = t->end[a];
            if (!alive(r->d, a) || a / 2 == own->chain || tail == sink) continue;
            if (head != sink && r->s->dominated[head] + least > r->d->arc[a].high) continue;
            const struct cargo cargo = {
                visit(b, k, tail, &count),  b->slot[head], hop, least < demand, demand,
                demand > 0 ? 1 / demand : 0};
            if (head == sink) {
                r->arcs[a].tail_slot = cargo.from;
                r->arcs[a].hop_slot = hop;
            } else if (b->counting) b->next[a]++;
            else if (demand > 0) r->cargo[r->arcs[a].weightless++] = cargo;
            else r->cargo[--b->next[a]] = cargo;
        }
}

static void trace_all(builder *b) {
    b->r->slots = 1 + b->r->t->problem->rows;
    for (int node = 0; node < b->r->t->nodes; node++) b->seen[node] = -1;
    for (int k = 0; k < b->r->layout.count && !stopped(b->r->t->run); k++) trace(b, k);
    b->r->layout.commodities[b->r->layout.count].first_slot = b->r->slots;
}

static double least_slope(curve g, double low) {
    double least = INFINITY;
    for (const piece *p = g.at; p < g.at + g.count; p++) {
        if (p->low > low) return -INFINITY;
        if (p->high > p->low) least = MIN(least, p->slope);
        if (p > g.at) least = MIN(least, p->value - on_piece(p - 1, p[-1].high));
        low = p->high + 1;
    }
    return least;
}

fitted_curve arc_curve(relaxation *r, int a, curve whole, double slack, arena *owner) {
    const struct arc *own = &r->arcs[a];
    const double low = r->s->dominated[r->t->end[a ^ 1]];
    double high = low;
    for (int i = own->first; i < own->weightless; i++) high += r->cargo[i].demand;
    curve g =
        curve_part(owner, whole, 1, 0, MAX(low, r->d->arc[a].low), MIN(high, r->d->arc[a].high));
    r->effort += 100 + 30 * g.count + 20 * (own->end - own->first);
    if (g.count > FEW_PIECES) g = curve_simplified(g, slack, 0, g.count > 8 * FEW_PIECES);
    return (fitted_curve){g, least_slope(g, low)};
}

/* A chain is settled if it has one option, at one cost, and no rule or target has a price for it.
 */
static void list_arcs(relaxation *r, double slack, arena *owner) {
    const town *t = r->t;
    for (int a = 0; a < 2 * t->chains; a++)
        if (alive(r->d, a))
            r->arcs[a].fitted = arc_curve(r, a, t->chain[a / 2].through[a % 2], slack, owner);
    for (int c = 0; c < t->chains; c++) {
        const int a = alive(r->d, 2 * c + 1) ? 2 * c + 1 : 2 * c;
        const bool passes = alive(r->d, a);
        const bool ruled = t->targets || t->first_row[2 * c] < t->first_row[2 * c + 2];
        if (ruled || r->s->choice[c].options > 1 || (passes && r->arcs[a].end > r->arcs[a].first)) {
            r->open[r->open_count++] = c;
            continue;
        }
        r->picks[c].option = passes ? through_option(a) : r->s->choice[c].first;
        r->settled += passes ? curve_at(r->arcs[a].fitted.g, r->s->dominated[t->end[a ^ 1]])
                             : cut_of(t, c, r->picks[c].option)->cost;
    }
}

void lay_out(relaxation *r, const town *t, domain *d, const structure *s, double slack,
             arena *owner) {
    const int most = t->nodes + HOPDP_MOST_RUNS * t->chains + 1;
    *r = (relaxation){t, d, s, .settled = t->constant,
                      .effort = 300 * t->chains + 20 * t->cut_count};
    builder b = {r, owner, .counting = true};
    r->first_run = TAKE(owner, t->chains + 1, int);
    r->first_offer = TAKE(owner, t->chains + 1, int);
    r->open = TAKE(owner, t->chains + 1, int);
    r->own_slot = TAKE(owner, t->nodes, int);
    b.seen = TAKE(owner, t->nodes, int);
    b.slot = TAKE(owner, t->nodes, int);
    b.queue = TAKE(owner, t->nodes, int);
    r->layout.commodities = TAKE(owner, most, commodity);
    r->demand = TAKE(owner, most, double);
    r->ends = arena_take(owner, (size_t)most, sizeof *r->ends);
    r->hop_slot = TAKE(owner, most, int);
    r->spare = arena_take(owner, (size_t)most, sizeof *r->spare);
    r->room = TAKE(owner, most, item);
    r->before = TAKE(owner, HOPDP_MOST_RUNS + 2, double);
    r->arcs = TAKE(owner, 2 * t->chains, struct arc);
    b.next = TAKE(owner, 2 * t->chains, int);
    r->offers = TAKE(owner, t->cut_count, struct offer);
    r->picks = TAKE(owner, t->chains, struct pick);
    if (owner->failed) return;
    list_commodities(r);
    trace_all(&b);
    int64_t pairs = 0;
    for (int a = 0; a < 2 * t->chains; a++) {
        if (pairs + b.next[a] > INT32_MAX) owner->failed = true;
        if (owner->failed) return;
        r->arcs[a].first = r->arcs[a].weightless = (int)pairs;
        pairs += b.next[a];
        r->arcs[a].end = (int)pairs;
        b.next[a] = (int)pairs;
    }
    r->cargo = TAKE(owner, pairs, struct cargo);
    r->items = TAKE(owner, pairs, item);
    r->layout.rated = t->targets ? t->targets->count * t->nodes : 0;
    r->layout.slots = TAKE(owner, r->slots + r->layout.rated, hopdp_slot);
    r->scale = TAKE(owner, r->slots + r->layout.rated, double);
    if (owner->failed || stopped(t->run)) return;
    b.counting = false;
    trace_all(&b);
    if (stopped(t->run)) return;
    for (int i = 0; i < pairs; i++)
        r->items[i] = (item){0, r->cargo[i].demand, i, r->cargo[i].divisible, false};
    list_arcs(r, slack, owner);
    r->first_rated = r->slots;
    r->slots += r->layout.rated;
    if (t->targets) lay_out_targets(r, slack, owner);
    for (int row = 1; row <= t->problem->rows; row++) {
        r->layout.slots[row].node = t->nodes;
        r->scale[row] = 2;
    }
    /* A price has a part for being connected, and a part in proportion to demand. */
    double mean = 1e-9;
    for (int k = 0; k < r->layout.count; k++) mean += r->demand[k] / r->layout.count;
    for (int k = 0; k < r->layout.count; k++) {
        const commodity *own = &r->layout.commodities[k];
        for (int i = own->first_slot; i < own[1].first_slot; i++)
            r->scale[i] = 0.3 + r->demand[k] / mean;
        if (own->chain < 0) r->scale[own->first_slot]++;
        r->scale[r->hop_slot[k]] *= 5.0 / t->hops / t->hops;
    }
}
