/* The recurrence on the forest: up for the bound, back down for its solution, and down again for
 * what each other choice would add.
 *
 * Each least value goes into the bound as soon as it is known. So no value in a span is below 0,
 * and one above what is `left` up to the ceiling can be dropped. */
#include "grid.h"

/* The knots that some sides may take together: in all, and if none of them enters. */
typedef struct {
    int low, high, low_without_entering;
} takings;

static takings takings_of(ways own) {
    const int none = 2 * FARTHEST_KNOT;
    takings all = {none, -none, none};
    const span taking[2] = {own.cut, own.leaving};
    for (const span *f = taking; f < taking + 2; f++)
        if (length_of(*f))
            all = (takings){MIN(all.low, f->low), MAX(all.high, f->high), MIN(all.low, f->low)};
    if (length_of(own.entering)) {
        all.low = MIN(all.low, -own.entering.high);
        all.high = MAX(all.high, -own.entering.low);
    }
    all.low_without_entering = MIN(all.low_without_entering, all.high);
    return all;
}

static void add_takings(takings *sum, ways own, int sign) {
    const takings more = takings_of(own);
    sum->low += sign * more.low;
    sum->high += sign * more.high;
    sum->low_without_entering += sign * more.low_without_entering;
}

static takings takings_at(const relaxation *r, int node) {
    takings sum = {0};
    FOR_SIDES(s, r->t, node) add_takings(&sum, r->grid->own[s], 1);
    return sum;
}

/* Widen `all` by the knots j + sign * i of f(i) + g(j). */
static void cover(span *all, span f, int sign, span g) {
    if (!length_of(f) || !length_of(g)) return;
    all->low = MIN(all->low, g.low + (sign > 0 ? f.low : -f.high));
    all->high = MAX(all->high, g.high + (sign > 0 ? f.high : -f.low));
}

/* Two sets of a crossroad's sides as one, at the knots that the `rest` of them can balance. */
static table joined(store *room, table a, table b, takings rest, int32_t most) {
    span taking = {INT32_MAX, INT32_MIN, NULL};
    span giving = taking;
    cover(&taking, a.taking, 1, b.taking);
    cover(&giving, a.taking, -1, b.giving);
    cover(&giving, b.taking, -1, a.giving);
    taking = level_span(room, MAX(taking.low, -rest.high), MIN(taking.high, -rest.low), BEYOND);
    giving = level_span(room, MAX(giving.low, rest.low_without_entering),
                        MIN(giving.high, rest.high), BEYOND);
    convolve(room, taking, a.taking, 1, b.taking, most);
    convolve(room, giving, a.taking, -1, b.giving, most);
    convolve(room, giving, b.taking, -1, a.giving, most);
    return (table){trimmed(taking, most), trimmed(giving, most)};
}

/* No side yet. An optional crossroad need not be entered. */
static table empty_table(const relaxation *r, int node) {
    grid *g = r->grid;
    const span taking = level_span(&g->room, g->demand[node], g->demand[node], 0);
    return (table){taking, r->s->required[node] ? NOWHERE : mirrored(&g->room, taking)};
}

/* The source gives one of its sides whatever that takes. */
static table supply_of(grid *g, int side) {
    const takings own = takings_of(g->own[side]);
    return (table){NOWHERE, level_span(&g->room, own.low, own.high, 0)};
}

/* Whether this side's crossroad chooses for it. Otherwise the chain's other end does. */
static bool is_chosen_here(const relaxation *r, int side) {
    const int node = r->t->end[side];
    const int far = r->t->end[side ^ 1];
    if (node) return side != r->grid->upward[node];
    return far ? r->grid->upward[far] == (side ^ 1) : side % 2 == 0;
}

/* A side's ways, with the other sides at its far end. */
static ways with_far_end(grid *g, int side, table far) {
    const ways own = g->own[side];
    const span cuts = span_sum(&g->room, g->own[side ^ 1].cut, far.giving);
    return (ways){mirrored(&g->room, cuts), span_sum(&g->room, own.leaving, far.taking),
                  span_sum(&g->room, own.entering, far.giving)};
}

static table table_of(grid *g, ways own) {
    return (table){span_least(&g->room, own.cut, own.leaving), own.entering};
}

static int32_t least_way(grid *g, ways own) {
    const int32_t cuts = least_of(&g->room, own.cut);
    const int32_t leaving = least_of(&g->room, own.leaving);
    const int32_t entering = least_of(&g->room, own.entering);
    return MIN(cuts, MIN(leaving, entering));
}

/* Make the least of them 0. Returns what it was. */
static int32_t lower_ways(grid *g, ways own) {
    const int32_t least = least_way(g, own);
    lower_span(own.cut, least);
    lower_span(own.leaving, least);
    lower_span(own.entering, least);
    return least;
}

static ways trimmed_ways(ways own, int32_t most) {
    return (ways){trimmed(own.cut, most), trimmed(own.leaving, most), trimmed(own.entering, most)};
}

/* Set what the side brings to its crossroad. */
static void bring(relaxation *r, int side, int32_t *left) {
    grid *g = r->grid;
    const int far = r->t->end[side ^ 1];
    if (g->severed[side / 2]) g->below[side] = g->own[side];
    else {
        g->below[side] = with_far_end(g, side, far ? g->whole[far] : supply_of(g, side ^ 1));
        *left -= lower_ways(g, g->below[side]);
    }
    g->brought[side] = table_of(g, trimmed_ways(g->below[side], *left));
}

static void join_sides(relaxation *r, int node, int32_t *left) {
    grid *g = r->grid;
    takings rest = takings_at(r, node);
    table all = empty_table(r, node);
    FOR_SIDES(s, r->t, node) {
        if (!is_chosen_here(r, s)) continue;
        bring(r, s, left);
        if (*left < 0) return;
        add_takings(&rest, g->own[s], -1);
        g->before[s] = all;
        all = joined(&g->room, all, g->brought[s], rest, *left);
    }
    g->whole[node] = all;
    if (g->upward[node] < 0) *left -= value_at(all.giving, 0);
}

static void supply_sides(relaxation *r, int32_t *left) {
    FOR_SIDES(s, r->t, 0) {
        if (!is_chosen_here(r, s) || *left < 0) continue;
        bring(r, s, left);
        r->grid->before[s] = supply_of(r->grid, s);
    }
}

/* Choose the side's way, and leave the rest of the goal to the sides before it. */
static void choose_way(relaxation *r, const double *v, int side, goal *own, double *gradient) {
    grid *g = r->grid;
    const table before = g->before[side];
    const ways below = g->below[side];
    const int sign = own->giving ? 1 : -1;
    const span others = own->giving ? before.giving : before.taking;
    int knot = 0;
    int entering = 0;
    const int32_t taking = best_pair(g->brought[side].taking, sign, others, own->knot, &knot);
    const bool enters =
        own->giving && best_pair(below.entering, 1, before.taking, -own->knot, &entering) < taking;
    goal far = {true, entering};
    if (enters) add_arc_at(r, v, side, true, entering, gradient);
    else if (value_at(below.cut, knot) <= value_at(below.leaving, knot)) {
        add_cut_at(r, v, side, knot, gradient);
        far.knot = -knot;
    } else {
        add_arc_at(r, v, side, false, knot, gradient);
        far = (goal){false, knot};
    }
    *own =
        enters ? (goal){false, entering - own->knot} : (goal){own->giving, own->knot + sign * knot};
    if (!g->severed[side / 2]) g->goals[r->t->end[side ^ 1]] = far;
}

static void trace_solution(relaxation *r, const double *v, double *gradient) {
    const town *t = r->t;
    const grid *g = r->grid;
    FOR_SIDES(s, t, 0)
        if (is_chosen_here(r, s)) choose_way(r, v, s, &(goal){true, 0}, gradient);
    for (const int *node = g->order + 1; node < g->order + t->nodes; node++) {
        goal own = g->upward[*node] < 0 ? (goal){true, 0} : g->goals[*node];
        for (int at = t->first_side[*node + 1] - 1; at >= t->first_side[*node]; at--)
            if (is_chosen_here(r, t->sides[at])) choose_way(r, v, t->sides[at], &own, gradient);
    }
}

/* In which this much is at most a quarter of BEYOND. So a value that was cut off there stays above
 * what is left, whatever least values are taken from both. */
static double unit_for(double amount) {
    int exponent;
    frexp(amount / (BEYOND / 4), &exponent);
    return MAX(DBL_MIN, ldexp(1, exponent));
}

static double find_bound(relaxation *r, const double *v, double others, double *gradient) {
    grid *g = r->grid;
    const double apart = others + price_chains(r, v);
    if (apart >= g->ceiling) return apart;
    g->unit = unit_for(g->ceiling - apart);
    const int32_t all = (int32_t)((g->ceiling - apart) / g->unit);
    int32_t left = all;
    set_ways(r, v, left);
    for (int i = r->t->nodes - 1; i > 0 && left >= 0; i--) join_sides(r, g->order[i], &left);
    supply_sides(r, &left);
    g->solved = left >= 0;
    if (!g->solved) return g->ceiling;
    trace_solution(r, v, gradient);
    return apart + (all - left) * g->unit;
}

double balance_chains(relaxation *r, const double *v, double others, double *gradient) {
    grid *g = r->grid;
    g->solved = false;
    g->room.next = g->bottom;
    g->room.effort = 0;
    g->bound = g->possible ? find_bound(r, v, others, gradient) : INFINITY;
    r->effort += g->room.effort;
    return g->bound;
}

/* What each of a side's ways adds to the bound, given all other sides at its crossroad. */
static ways excess_of(grid *g, int side, table others) {
    const ways below = g->below[side];
    const ways all = {span_sum(&g->room, below.cut, others.giving),
                      span_sum(&g->room, below.leaving, others.giving),
                      span_sum(&g->room, below.entering, others.taking)};
    lower_ways(g, all);
    return all;
}

/* Drop what is too dear on this side's chain, and pass the `others` on to its far end. */
static int eliminate_on(relaxation *r, const double *v, int side, table others, double most) {
    grid *g = r->grid;
    if (!g->severed[side / 2])
        g->above[r->t->end[side ^ 1]] = table_of(g, with_far_end(g, side ^ 1, others));
    return keep_ways(r, v, side, excess_of(g, side, others), most);
}

/* From its last side to its first. `after` is its upward side, with all that lies beyond that. */
static int eliminate_at(relaxation *r, const double *v, int node, double most) {
    const town *t = r->t;
    grid *g = r->grid;
    const int up = g->upward[node];
    const int demand = g->demand[node];
    takings rest = takings_at(r, node);
    rest = (takings){rest.low + demand, rest.high + demand, rest.low_without_entering + demand};
    if (up >= 0) add_takings(&rest, g->own[up], -1);
    table after = up >= 0 ? g->above[node] : (table){level_span(&g->room, 0, 0, 0), NOWHERE};
    int dropped = 0;
    for (int at = t->first_side[node + 1] - 1; at >= t->first_side[node]; at--) {
        const int s = t->sides[at];
        if (s == up) continue;
        const takings own = takings_of(g->own[s]);
        const table others = joined(&g->room, g->before[s], after, own, BEYOND);
        dropped += eliminate_on(r, v, s, others, most);
        add_takings(&rest, g->own[s], -1);
        after = joined(&g->room, after, g->brought[s], rest, BEYOND);
    }
    return dropped;
}

int eliminate_by_balance(relaxation *r, const double *v, double gap) {
    grid *g = r->grid;
    /* What the way up has dropped is only known to reach the ceiling. */
    if (!g->solved || g->bound + gap >= g->ceiling) return 0;
    g->room.effort = 0;
    int dropped = 0;
    const double most = MAX(-1, gap / g->unit);
    FOR_SIDES(s, r->t, 0)
        if (is_chosen_here(r, s)) dropped += eliminate_on(r, v, s, g->before[s], most);
    for (const int *node = g->order + 1; node < g->order + r->t->nodes; node++)
        dropped += eliminate_at(r, v, *node, most);
    r->effort += g->room.effort;
    return dropped;
}
