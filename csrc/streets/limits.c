/* The path limit's tables, and what follows from the least uses. */
#include "limits.h"

/* More than the rounding error of a sum of uses, relative to it. */
static const double ROUNDING = 1e-11;

static curve shape_of(const town *t, const hopdp_term *term) {
    const int32_t *first = t->problem->first_piece + term->shape;
    return (curve){t->problem->piece + first[0], first[1] - first[0]};
}

/* The sum of the terms with this number: an option's cost, or the next, its use. */
static double terms_at(const town *t, int number, double flow) {
    const hopdp_path_limit *given = t->limits->given;
    double sum = 0;
    for (int at = given->first_term[number]; at < given->first_term[number + 1]; at++) {
        const hopdp_term *term = &given->term[at];
        const double shape = flow <= term->capacity ? curve_at(shape_of(t, term), flow) : INFINITY;
        if (shape == INFINITY) return INFINITY;
        sum += term->factor * shape;
    }
    return sum;
}

/* No higher flow has a lower sum. */
static double terms_from(const town *t, int number, double flow) {
    const hopdp_path_limit *given = t->limits->given;
    double sum = 0;
    for (int at = given->first_term[number]; at < given->first_term[number + 1]; at++) {
        const hopdp_term *term = &given->term[at];
        const curve shape = shape_of(t, term);
        const int first = flow <= term->capacity ? piece_from(shape, flow) : shape.count;
        if (first == shape.count) return INFINITY;
        const piece *own = &shape.at[first];
        double least = MIN(on_piece(own, MAX(flow, own->low)), on_piece(own, own->high));
        if (first + 1 < shape.count)
            least = MIN(least, t->limits->floor[own + 1 - t->problem->piece]);
        sum += term->factor * least;
    }
    return sum;
}

double option_cost(const town *t, int option, double flow) { return terms_at(t, 2 * option, flow); }

double option_use(const town *t, int option, double flow) {
    const double use = terms_at(t, 2 * option + 1, flow);
    return MAX(0, use);
}

double option_cost_from(const town *t, int option, double flow) {
    return terms_from(t, 2 * option, flow);
}

double link_value(const town *t, int link, double flow, double rate) {
    const int32_t *first = t->limits->given->first_option + link;
    double least = INFINITY;
    for (int option = first[0]; option < first[1]; option++) {
        double value = option_cost(t, option, flow);
        if (value < least && rate > 0)
            value += rate * MIN(option_use(t, option, flow), (double)HOPDP_FAR);
        least = MIN(least, value);
    }
    return least;
}

bool is_required(const town *t, int site) {
    if (site >= t->limits->first_hanging) return true;
    return (site < t->nodes ? t->problem->crossroad[site] : t->problem->stop[site - t->nodes])
               .height >= 0;
}

void round_multipliers(double *multiplier, int count) {
    double total = 0;
    for (int i = 0; i < count; i++) total += multiplier[i];
    const double unit = total > 0 ? ldexp(1, ilogb(total) - 20) : 1;
    for (int i = 0; i < count; i++) multiplier[i] = unit * round(multiplier[i] / unit);
}

void fold_multipliers(const town *t, const double *multiplier, double *folded) {
    const limits *l = t->limits;
    memset(folded, 0, (size_t)l->first_hanging * sizeof *folded);
    for (int site = 0; site < l->sites; site++) {
        int top = site;
        while (multiplier[site] > 0 && top >= l->first_hanging)
            top = l->given->hung_from[top - l->first_hanging];
        if (multiplier[site] > 0) folded[top] += multiplier[site];
    }
    round_multipliers(folded, l->first_hanging);
}

/* Of the link in any option, with this flow or more. */
static double least_use(const town *t, int link, double flow) {
    const int32_t *first = t->limits->given->first_option + link;
    double least = INFINITY;
    for (int option = first[0]; option < first[1]; option++) {
        const double use = terms_from(t, 2 * option + 1, flow);
        least = MIN(least, use);
    }
    return MAX(0, MIN(least, (double)HOPDP_FAR));
}

/* Go so many edges from a side's end, which gives at least `taken`. Returns the most that the sum
 * at that end may be, and sets the least that the edges use. */
static double slack_along(const town *t, int side, int edges, double taken, double *span) {
    double slack = INFINITY;
    *span = 0;
    for (const leg *at = legs_of(t, side); at < legs_of(t, side) + edges; at++) {
        *span += least_use(t, at->link, taken - at->before);
        slack = MIN(slack, t->limits->slack[at->site] - *span);
    }
    return slack;
}

static void list_legs(const town *t, limits *l, int side) {
    const hopdp_streets *p = t->problem;
    const int edges = t->chain[side / 2].edges;
    const int back = side % 2;
    leg *legs = l->legs + (legs_of(t, side) - l->legs);
    double before = 0;
    for (int i = 0, passed = 0; i < edges; i++) {
        const int edge = p->first_edge[side / 2] + (back ? edges - 1 - i : i);
        const bool last = i + 1 == edges;
        legs[i] = (leg){2 * edge + back, last ? t->end[side ^ 1] : t->nodes + edge - back, before};
        if (last || p->stop[edge - back].height < 0) continue;
        before += p->stop[edge - back].demand;
        passed++;
        const int position = back ? t->chain[side / 2].stops - passed : passed;
        l->reach[t->chain[side / 2].first_cut + position][back].edges = i + 1;
    }
}

static void find_slacks(const town *t, limits *l) {
    const hopdp_path_limit *given = l->given;
    for (int site = 0; site < l->sites; site++) {
        const int64_t limit = given->limit[site];
        l->slack[site] = limit == HOPDP_NO_LIMIT ? INFINITY : (double)limit * (1 + ROUNDING);
    }
    for (int node = given->hanging - 1; node >= 0; node--) {
        int64_t use = HOPDP_FAR;
        for (int at = given->first_hanging_option[node]; at < given->first_hanging_option[node + 1];
             at++)
            if (given->hanging_cost[at] < INFINITY) use = MIN(use, given->hanging_use[at]);
        double *above = &l->slack[given->hung_from[node]];
        *above = MIN(*above, l->slack[l->first_hanging + node] - (double)use);
    }
    double spans = 0;
    for (int side = 0; side < 2 * t->chains && !stopped(t->run); side++) {
        const chain *c = &t->chain[side / 2];
        double span;
        for (int position = 0; position <= c->stops && !stopped(t->run); position++) {
            struct reach *own = &l->reach[c->first_cut + position][side % 2];
            own->slack = slack_along(t, side, own->edges,
                                     cut_of(t, side / 2, position)->load[side % 2], &span);
        }
        slack_along(t, side, c->edges, c->load, &l->least_span[side]);
        spans += l->least_span[side] / 2;
    }
    for (int site = 0; site < l->first_hanging; site++) l->binds_at_least |= spans > l->slack[site];
}

static void study_shape(const town *t, limits *l, int number, arena *owner) {
    const curve shape = shape_of(t, &(hopdp_term){.shape = number});
    double least = INFINITY;
    for (int i = shape.count - 1; i >= 0; i--) {
        least = MIN(least, MIN(shape.at[i].value, on_piece(&shape.at[i], shape.at[i].high)));
        l->floor[shape.at + i - t->problem->piece] = least;
    }
    l->shapes[number][0] = shape;
    for (int level = 1; level < COARSENESSES; level++) {
        const curve copy = curve_part(owner, shape, 1, 0, 0, INFINITY);
        l->shapes[number][level] = curve_simplified(copy, 0, FINEST_LOSS * pow(10, level), false);
    }
}

void limits_init(town *t, arena *owner) {
    const hopdp_path_limit *given = t->problem->path_limit;
    limits *l = given ? TAKE(owner, 1, limits) : NULL;
    if (!l) return;
    const int edges = t->problem->first_edge[t->chains];
    *l = (limits){given, t->nodes + edges + given->hanging, .first_hanging = t->nodes + edges};
    l->most_options =
        given->first_option[2 * edges] + given->first_hanging_option[given->hanging] + t->nodes;
    l->legs = TAKE(owner, 2 * edges, leg);
    l->reach = arena_take(owner, (size_t)t->cut_count, sizeof *l->reach);
    l->slack = TAKE(owner, l->sites, double);
    l->rejections = TAKE(owner, REJECTIONS, struct rejection);
    l->floor = TAKE(owner, t->problem->first_piece[given->shapes], double);
    l->least_span = TAKE(owner, 2 * t->chains, double);
    l->shapes = arena_take(owner, (size_t)given->shapes, sizeof *l->shapes);
    if (owner->failed) return;
    t->limits = l;
    t->ceiling = 1e250; /* dearer options can take a tree's cost anywhere */
    for (int shape = 0; shape < given->shapes; shape++) study_shape(t, l, shape, owner);
    for (int side = 0; side < 2 * t->chains; side++) list_legs(t, l, side);
    find_slacks(t, l);
}

/* ---- The trees that the heuristics find again and again. */

static uint64_t signature_of(const town *t, const int32_t *option) {
    uint64_t signature = 0;
    for (int c = 0; c < t->chains; c++) {
        signature = (signature + (uint64_t)option[c] + 3) * UINT64_C(0x9E3779B97F4A7C15);
        signature ^= signature >> 32;
    }
    return signature;
}

static uint64_t bits_of(double value) {
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

bool is_rejected(const town *t, const int32_t *option, double most) {
    const uint64_t signature = signature_of(t, option);
    struct rejection *slot = &t->limits->rejections[signature % REJECTIONS];
    const double above = atomic_load(&slot->above);
    return atomic_load(&slot->key) == (signature ^ bits_of(above)) && most <= above;
}

void reject(const town *t, const int32_t *option, double above) {
    const uint64_t signature = signature_of(t, option);
    struct rejection *slot = &t->limits->rejections[signature % REJECTIONS];
    atomic_store(&slot->above, above);
    atomic_store(&slot->key, signature ^ bits_of(above));
}

/* ---- Propagation. */

typedef struct {
    const town *t;
    domain *d;
    const structure *s;
    double *span, *slack; /* by arc, at its least flow */
    double *sum, *room;   /* by crossroad: the least and the most that its sum can be */
} ruler;

static void find_sums(ruler *r) {
    const town *t = r->t;
    for (int a = 0; a < 2 * t->chains; a++) {
        if (!alive(r->d, a)) continue;
        const chain *c = &t->chain[a / 2];
        r->slack[a] = slack_along(t, a, c->edges, r->d->arc[a].low + c->load, &r->span[a]);
    }
    for (int node = 0; node < t->nodes; node++) r->sum[node] = node ? INFINITY : 0;
    for (bool moved = true; moved;) {
        moved = false;
        for (int i = 0; i < r->s->reached; i++)
            FOR_SIDES(a, t, r->s->order[i]) {
                const double through = r->sum[t->end[a]] + r->span[a];
                if (!alive(r->d, a) || through >= r->sum[t->end[a ^ 1]]) continue;
                r->sum[t->end[a ^ 1]] = through;
                moved = true;
            }
    }
}

/* From what each crossroad surely supplies, and from the required ones that it dominates. */
static void find_room(ruler *r) {
    const town *t = r->t;
    const structure *s = r->s;
    for (int node = 0; node < t->nodes; node++) {
        r->room[node] = t->limits->slack[node];
        FOR_SIDES(a, t, node) {
            const struct choice own = s->choice[a / 2];
            r->room[node] = MIN(r->room[node], reach_of(t, a, a % 2 ? own.last : own.first)->slack);
            if (own.options == 1 && alive(r->d, a)) r->room[node] = MIN(r->room[node], r->slack[a]);
        }
    }
    for (int i = s->reached - 1; i > 0; i--) {
        const int node = s->order[i];
        const int above = s->dominator[node];
        const double between = r->sum[node] * (1 - ROUNDING) - r->sum[above];
        if (s->required[node]) r->room[above] = MIN(r->room[above], r->room[node] - between);
    }
}

/* Returns whether any option has gone. */
static bool drop_too_far(ruler *r) {
    const town *t = r->t;
    bool dropped = false;
    for (int a = 0; a < 2 * t->chains; a++) {
        const double sum = r->sum[t->end[a]];
        if (alive(r->d, a) && (sum > r->slack[a] || sum + r->span[a] > r->room[t->end[a ^ 1]])) {
            kill_arc(r->d, a);
            dropped = true;
        }
        for (int position = r->s->choice[a / 2].first; position <= r->s->choice[a / 2].last;
             position++) {
            bool *may_cut = &r->d->may_cut[t->chain[a / 2].first_cut + position];
            if (!*may_cut || sum <= reach_of(t, a, position)->slack) continue;
            *may_cut = false;
            dropped = true;
        }
    }
    return dropped;
}

bool propagate_limits(const town *t, domain *d, structure *s, double *sum, arena *owner) {
    ruler r = {t, d, s, .span = TAKE(owner, 2 * t->chains, double), .sum = sum};
    r.slack = TAKE(owner, 2 * t->chains, double);
    r.room = TAKE(owner, t->nodes, double);
    do {
        if (!propagate(t, d, s)) return false;
        if (owner->failed) return true;
        find_sums(&r);
        find_room(&r);
        if (r.room[0] < 0) return false;
    } while (drop_too_far(&r));
    return true;
}
