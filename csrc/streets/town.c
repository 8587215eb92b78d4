#include "town.h"

static curve shape_of(const hopdp_streets *p, const hopdp_term *term) {
    const int32_t *first = p->first_piece + term->shape;
    return (curve){p->piece + first[0], first[1] - first[0]};
}

static double link_at(const hopdp_streets *p, int link, double flow) {
    double least = INFINITY;
    double sum = 0;
    for (const hopdp_term *k = p->term + p->first_term[link]; k < p->term + p->first_term[link + 1];
         k++) {
        const double shape = curve_at(shape_of(p, k), flow);
        sum += flow <= k->capacity && shape < INFINITY ? k->factor * shape : INFINITY;
        if (k->last) {
            least = MIN(least, sum);
            sum = 0;
        }
    }
    return least;
}

/* One side of a chain, seen from its end: each edge's link, and the stop after it. */
typedef struct {
    const hopdp_streets *p;
    arena *memory;
    int edges;
    struct step {
        int link, height;
        double before; /* the demand of the stops before the edge */
    } *steps;
    double load, most; /* of the chain, and the most that can pass through it */
} walk;

static curve link_curve(const walk *w, const struct step *at) {
    const hopdp_streets *p = w->p;
    const double shift = w->load - at->before;
    curve least = {0};
    curve sum = {0};
    for (const hopdp_term *k = p->term + p->first_term[at->link];
         k < p->term + p->first_term[at->link + 1]; k++) {
        const curve own = curve_part(w->memory, shape_of(p, k), k->factor, shift, 0,
                                     MIN(w->most, k->capacity - shift));
        sum = sum.at ? curve_sum(w->memory, sum, own) : own;
        if (k->last) {
            least = least.at ? curve_least(w->memory, least, sum) : sum;
            sum = (curve){0};
        }
    }
    return least;
}

static curve edges_curve(const walk *w, int first, int end) {
    if (end - first == 1) return link_curve(w, &w->steps[first]);
    const curve near = edges_curve(w, first, (first + end) / 2);
    const curve far = edges_curve(w, (first + end) / 2, end);
    return curve_simplified(curve_sum(w->memory, near, far), 0, CHAIN_LOSS, false);
}

/* A side supplies its first few required stops, and reaches no further than the last of them. */
static void price_cuts(const town *t, const walk *w, int side) {
    const chain *c = &t->chain[side / 2];
    for (int last = 0, taken = 0, depth = 0; last + 1 < w->edges && !stopped(t->run); last++) {
        if (w->steps[last].height < 0) continue;
        taken++;
        depth = MAX(depth, last + 1 + w->steps[last].height);
        cut *own = &t->cuts[c->first_cut + (side % 2 ? c->stops - taken : taken)];
        const double load = w->steps[last + 1].before;
        own->load[side % 2] = load;
        own->depth[side % 2] = depth;
        double cost = own->cost;
        double size = fabs(cost);
        for (const struct step *at = w->steps; at <= w->steps + last && cost < INFINITY; at++) {
            const double price = link_at(w->p, at->link, load - at->before);
            cost += price;
            size += fabs(price);
        }
        own->cost = cost < INFINITY ? cost - (last + 9) * DBL_EPSILON * size : cost;
    }
}

static void chain_task(void *context, int64_t index, int worker) {
    const town *t = context;
    const hopdp_streets *p = t->problem;
    chain *c = &t->chain[index];
    const int first = p->first_edge[index];
    walk w = {p, &t->arenas[worker], c->edges, .load = c->load, .most = t->total - c->load};
    w.steps = TAKE(w.memory, c->edges, struct step);
    for (int back = 0; back < 2 && !w.memory->failed && !stopped(t->run); back++) {
        double before = 0;
        for (int i = 0; i < c->edges; i++) {
            const int edge = first + (back ? c->edges - 1 - i : i);
            const hopdp_stop after = i + 1 < c->edges ? p->stop[edge - back] : (hopdp_stop){0, -1};
            w.steps[i] = (struct step){2 * edge + back, (int)after.height, before};
            before += after.demand;
        }
        const int side = 2 * (int)index + back;
        price_cuts(t, &w, side);
        if (t->end[side ^ 1] && t->end[side ^ 1] != t->end[side])
            c->through[back] = edges_curve(&w, 0, c->edges);
    }
    /* A required edge has required ends, so it is the whole gap of one cut. */
    for (int i = 0, passed = 0; p->required && i < c->edges; i++) {
        if (p->required[first + i]) t->cuts[c->first_cut + passed].cost = INFINITY;
        if (p->stop[first + i].height >= 0) passed++;
    }
    arena_release(w.memory, w.steps);
}

static void index_sides(town *t) {
    for (int s = 0; s < 2 * t->chains; s++) t->first_side[t->end[s] + 2]++;
    for (int node = 0; node < t->nodes; node++) t->first_side[node + 2] += t->first_side[node + 1];
    for (int s = 0; s < 2 * t->chains; s++) t->sides[t->first_side[t->end[s] + 1]++] = s;
}

static void index_rows(town *t) {
    const hopdp_streets *p = t->problem;
    for (int at = 0; p->rows && at < p->row[p->rows].first; at++)
        t->first_row[p->row_side[at] + 2]++;
    for (int s = 0; s < 2 * t->chains; s++) t->first_row[s + 2] += t->first_row[s + 1];
    for (int row = 0; row < p->rows; row++)
        for (int at = p->row[row].first; at < p->row[row + 1].first; at++)
            t->row_of[t->first_row[p->row_side[at] + 1]++] = row;
}

/* The least and the most that a chain costs. */
static void find_extremes(const town *t, const chain *c, double *least, double *most) {
    *least = INFINITY;
    *most = 0;
    for (const cut *at = t->cuts + c->first_cut; at <= t->cuts + c->first_cut + c->stops; at++)
        if (at->cost < INFINITY) {
            *least = MIN(*least, at->cost);
            *most = MAX(*most, at->cost);
        }
    for (const curve *g = c->through; g < c->through + 2; g++)
        for (int i = 0; i < g->count; i++) {
            const double first = g->at[i].value;
            const double last = on_piece(&g->at[i], g->at[i].high);
            *least = MIN(*least, MIN(first, last));
            *most = MAX(*most, MAX(first, last));
        }
}

/* By its chords round the flows that halve the total. This affects only speed. */
static void note_bends(town *t, curve g) {
    for (double reach = floor(t->total / 4); reach >= 1; reach = floor(reach / 2)) {
        const double middle = curve_at(g, 2 * reach);
        const double chord = (curve_at(g, reach) + curve_at(g, 3 * reach)) / 2;
        if (chord == INFINITY) continue;
        t->bends_up |= chord - middle > LEAST_BEND * fabs(middle);
        t->bends_down |= middle - chord > LEAST_BEND * fabs(middle);
    }
}

void town_measure(town *t) {
    double size = 0;
    double logs = 0;
    double counted = 1e-9;
    double least;
    double most;
    const double usual = t->total / sqrt(t->nodes) / 2;
    for (const chain *c = t->chain; c < t->chain + t->chains; c++) {
        find_extremes(t, c, &least, &most);
        t->base += least;
        t->ceiling += most;
        t->magnitude -= MIN(0, least);
        size += fabs(least);
        /* A geometric mean, which a few huge costs do not sway. */
        for (const curve *g = c->through; g < c->through + 2; g++) {
            const double own = g->count ? fabs(curve_near(*g, &(double){usual})) : 0;
            if (own > 1e-200) {
                logs += log(own);
                counted++;
            }
        }
    }
    if (t->base < INFINITY) t->base -= (t->chains + 9) * DBL_EPSILON * size;
    t->typical = exp(logs / counted);
    t->ceiling = 1.001 * t->ceiling + t->typical;
}

bool town_outline(town *t, const hopdp_streets *p, hopdp_run *run, arena *owner) {
    *t = (town){p, run, owner->allowance, p->crossroads, p->chains, .end = p->ends};
    t->hops = p->hops ? p->hops : INT32_MAX / 4;
    t->chain = TAKE(owner, t->chains, chain);
    t->first_side = TAKE(owner, t->nodes + 2, int);
    t->sides = TAKE(owner, 2 * t->chains + 1, int);
    t->first_row = TAKE(owner, 2 * t->chains + 2, int);
    t->row_of = TAKE(owner, p->rows ? p->row[p->rows].first + 1 : 1, int);
    t->arenas = TAKE(owner, run->threads, arena);
    if (owner->failed) return false;
    index_sides(t);
    index_rows(t);
    for (int node = 1; node < t->nodes; node++) t->total += p->crossroad[node].demand;
    for (int i = 0; i < t->chains; i++) {
        chain *c = &t->chain[i];
        *c = (chain){0, t->cut_count, p->first_edge[i + 1] - p->first_edge[i], .load = 0};
        for (int edge = p->first_edge[i]; edge + 1 < p->first_edge[i + 1]; edge++) {
            if (p->stop[edge].height >= 0) c->stops++;
            c->load += p->stop[edge].demand;
        }
        t->cut_count += c->stops + 1;
        t->total += c->load;
    }
    t->cuts = TAKE(owner, t->cut_count, cut);
    return !owner->failed;
}

int town_init(town *t, const hopdp_streets *p, hopdp_run *run, arena *owner, pool *team) {
    if (!town_outline(t, p, run, owner)) return HOPDP_NO_MEMORY;
    for (int i = 0; i < run->threads; i++) t->arenas[i].allowance = t->allowance;
    pool_for(team, t->chains, chain_task, t);
    for (int i = 0; i < run->threads; i++)
        if (t->arenas[i].failed) return HOPDP_NO_MEMORY;
    if (stopped(run)) return HOPDP_STOPPED;
    town_measure(t);
    for (int s = 0; s < 2 * t->chains; s++) note_bends(t, t->chain[s / 2].through[s % 2]);
    return HOPDP_OK;
}

void town_clear(town *t) {
    for (int i = 0; t->arenas && i < t->run->threads; i++) arena_clear(&t->arenas[i]);
}
