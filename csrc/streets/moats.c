/* A start for the prices of being connected, by dual ascent on the arcs' fixed costs. Each
 * commodity in turn raises its prices round its sinks, and that uses up the arcs that enter this
 * moat. The moats grow in rounds, so that neighbours share the arcs that they all need. */
#include "relaxation.h"
#include "support/heap.h"

typedef struct {
    const relaxation *r;
    double *unpaid;   /* by arc */
    double *distance; /* by crossroad: from there to the sinks, by what is unpaid */
    int *slot, *inside;
    heap queue;
} moat;

static void reach(moat *m, int node, double distance) {
    if (m->slot[node] >= 0 && distance < m->distance[node]) {
        m->distance[node] = distance;
        lift(&m->queue, node);
    }
}

/* A run of stops has a sink at each end of its chain, and takes the cheaper. */
static void start_at_sinks(moat *m, int k, const double *v) {
    const town *t = m->r->t;
    const commodity own = m->r->layout.commodities[k];
    if (own.chain < 0) {
        if (m->r->s->required[own.first]) reach(m, own.first, 0);
        return;
    }
    const double first = cut_of(t, own.chain, own.last)->cost + v[m->r->ends[k][0]];
    const double second = cut_of(t, own.chain, own.first)->cost + v[m->r->ends[k][1]];
    reach(m, t->end[2 * own.chain], first > second ? first - second : 0);
    reach(m, t->end[2 * own.chain + 1], second > first ? second - first : 0);
}

static void widen(moat *m, int k, double width, double *v) {
    const relaxation *r = m->r;
    const town *t = r->t;
    const commodity *own = &r->layout.commodities[k];
    const int origin = origin_of(r, *own);
    for (int node = 0; node < t->nodes; node++) {
        m->slot[node] = node == origin ? 0 : -1;
        m->distance[node] = INFINITY;
    }
    for (int i = own->first_slot; i < own[1].first_slot; i++) m->slot[r->layout.slots[i].node] = i;
    start_at_sinks(m, k, v);
    int count = 0;
    while (m->queue.count) {
        const int node = take_least(&m->queue);
        if (node == origin) width = MIN(width, m->distance[node]);
        if (m->distance[node] >= width) continue;
        m->inside[count++] = node;
        FOR_SIDES(s, t, node) reach(m, t->end[s ^ 1], m->distance[node] + m->unpaid[s ^ 1]);
    }
    for (const int *node = m->inside; node < m->inside + count; node++) {
        v[m->slot[*node]] += width - m->distance[*node];
        FOR_SIDES(s, t, *node) {
            const int tail = t->end[s ^ 1];
            if (m->slot[tail] < 0) continue;
            const double paid = MAX(0, MIN(width, m->distance[tail]) - m->distance[*node]);
            m->unpaid[s ^ 1] = MAX(0, m->unpaid[s ^ 1] - paid);
        }
    }
}

void add_moats(const relaxation *r, double *v, arena *owner) {
    const town *t = r->t;
    moat m = {r,
              TAKE(owner, 2 * t->chains, double),
              TAKE(owner, t->nodes, double),
              TAKE(owner, t->nodes + 1, int),
              TAKE(owner, t->nodes, int),
              .queue.count = 0};
    m.queue = (heap){m.distance, TAKE(owner, t->nodes + HEAP_WAYS, heap_entry),
                     TAKE(owner, t->nodes, int32_t), 0};
    if (owner->failed) return;
    for (int a = 0; a < 2 * t->chains; a++) {
        double least = INFINITY;
        for (int i = r->first_offer[a / 2]; i < r->first_offer[a / 2 + 1]; i++)
            least = MIN(least, r->offers[i].cost);
        const curve g = r->arcs[a].fitted.g;
        if (!g.count) m.unpaid[a] = INFINITY;
        else if (least < g.at[0].value) m.unpaid[a] = g.at[0].value - least;
    }
    double width = FIRST_WIDTH * t->typical;
    for (int round = 0; round < MOAT_ROUNDS; round++) {
        for (int k = 0; k < r->layout.count && !stopped(t->run); k++) widen(&m, k, width, v);
        width *= WIDENING;
    }
    tally(t->run, MOATS, (int64_t)MOAT_ROUNDS * r->layout.count * t->nodes,
          MOAT_ROUNDS * r->layout.count);
}
