#include "program.h"

#include <stdlib.h>
#include <string.h>

#include "residual.h"

static separator *const SEPARATORS[] = {[REACH_CUTS] = separate_reach,
                                        [ROUNDING_CUTS] = separate_rounding,
                                        [RULE_CUTS] = separate_rules};
static const technique FAMILIES[] = {REACH_CUTS, ROUNDING_CUTS}; /* beside the rules' rows */

/* A dearer column gets this cost in the program, which only makes its multipliers more modest. */
static const double DEAREST = 1e5, TILT = 1e-6, USED = 1e-6;

static int cut_count(const program *p) { return p->lp.rows - p->first_cut; }

static void add_column(program *p, column c, basis_status how) {
    const model *m = p->g->m;
    const double cost = (column_cost(&p->v, c) - m->cheapest[c.head]) / p->scale;
    /* The same column has the same perturbation in every subproblem, so that a saved basis stays
     * optimal.
     */
    uint64_t seed =
        set_hash((set){{(uint64_t)c.link << 32 | (uint64_t)c.to << 16, (uint64_t)c.weight}});
    if (p->v.residual_dual) seed += (uint64_t)(1e6 * c.demand / weight_worth(m));
    const double perturbation = TILT * (1 + random_below(&seed, 1 << 20) / 1048576.0);
    *column_of(&p->lp, p->lp.columns) = (variable){MIN(cost, DEAREST), 1, perturbation, how};
    p->columns[p->lp.columns++] = c;
    p->changed = true;
}

static int add_row(program *p, double rhs, double surplus, basis_status how) {
    p->lp.rhs[p->lp.rows] = rhs;
    p->lp.variables[p->lp.rows] = (variable){.upper = surplus, .status = how};
    p->changed = true;
    return p->lp.rows++;
}

static void add_cut(program *p, cut c, basis_status how) {
    p->cuts[add_row(p, least_sum_of(p->g->m, &c), INFINITY, how) - p->first_cut] = c;
}

/* A balance is divided by this, to be of the other rows' size. */
static double divisor_of(const model *m, int balance) {
    return balance < m->places ? m->heaviest : 8 * weight_worth(m);
}

static int entries_of(const void *context, int j, int *rows, double *values) {
    const program *p = context;
    const model *m = p->g->m;
    const column c = p->columns[j];
    int count = 0;
#define ENTRY(row, value) \
    do { \
        rows[count] = (row); \
        values[count] = (value); \
        count += one_if(values[count] != 0); \
    } while (0)
    {
        ENTRY(c.head, 1);
    }
    if (p->row_of[c.to] >= 0) {
        ENTRY(p->row_of[c.to], (double)(c.weight - m->weight[c.head]) / m->heaviest);
    }
    if (p->row_of[c.from] >= 0) {
        ENTRY(p->row_of[c.from], (double)-c.weight / m->heaviest);
    }
    if (p->v.residual_dual) {
        const int *row_of = p->row_of + m->places;
        const double residual = residual_of(m, c.weight, c.demand);
        const double divisor = divisor_of(m, m->places);
        const double own = residual_of(m, m->weight[c.head], m->demands[c.head]);
        if (row_of[c.to] >= 0) {
            ENTRY(row_of[c.to], (residual - own) / divisor);
        }
        if (row_of[c.from] >= 0) {
            ENTRY(row_of[c.from], -residual / divisor);
        }
    }
    for (int word = 0; 64 * word < cut_count(p); word++) {
        const touched_cuts on = cuts_on(m, p->members, c.link, c.tail, c.head, word);
        for (uint64_t left = on.rounding | on.reach | on.rules; left; left &= left - 1) {
            const int number = 64 * word + lowest_bit(left);
            ENTRY(p->first_cut + number, coefficient_of(m, &p->cuts[number], c));
        }
    }
    return count;
}

static void load(program *p) {
    const model *m = p->g->m;
    memset(p->members.bits, 0, (size_t)(membership_rows(m) * p->members.words) * sizeof(uint64_t));
    for (int number = 0; number < cut_count(p); number++)
        enrol(m, p->members, &p->cuts[number], number);
    simplex_load(&p->lp, p->memory, entries_of, p);
    p->changed = false;
}

/* ---- Snapshots: this header, each column with its status, the statuses of the nodes and
 * balances, and each tight cut with its thresholds. */

struct snapshot {
    size_t bytes;
    double scale;
    int cuts, columns;
};

size_t snapshot_bytes(const snapshot *s) { return s->bytes; }

static bool is_tight(const program *p, int number) {
    return p->lp.variables[p->first_cut + number].status != BASIC;
}

static bool is_saved(const program *p, int j) {
    return p->arc_of[j] >= 0 || column_of(&p->lp, j)->status == BASIC;
}

snapshot *program_save(const program *p, arena *owner) {
    const model *m = p->g->m;
    const size_t table = (size_t)m->places * sizeof(int16_t);
    snapshot head = {sizeof head + (size_t)(m->nodes + p->balances), p->scale, 0, 0};
    for (int i = 0; i < cut_count(p); i++)
        if (is_tight(p, i)) {
            head.cuts++;
            head.bytes += sizeof(cut) + (p->cuts[i].threshold ? table : 0);
        }
    for (int j = 0; j < p->lp.columns; j++)
        if (is_saved(p, j)) {
            head.columns++;
            head.bytes += sizeof(column) + 1;
        }
    char *const block = TAKE(owner, head.bytes, char);
    char *at = block;
    if (!block) return NULL;
    {
        at = pack_bytes(at, &head, sizeof head);
    }
    for (int j = 0; j < p->lp.columns; j++) {
        if (!is_saved(p, j)) continue;
        at = pack_bytes(at, &p->columns[j], sizeof(column));
        *at++ = (char)column_of(&p->lp, j)->status;
    }
    for (int node = 0; node < m->nodes; node++) *at++ = (char)p->lp.variables[node].status;
    for (int i = 0; i < p->balances; i++)
        *at++ = (char)(p->row_of[i] < 0 ? BASIC : p->lp.variables[p->row_of[i]].status);
    for (int i = 0; i < cut_count(p); i++) {
        if (!is_tight(p, i)) continue;
        at = pack_bytes(at, &p->cuts[i], sizeof(cut));
        if (p->cuts[i].threshold) {
            at = pack_bytes(at, p->cuts[i].threshold, table);
        }
    }
    assert(at == block + head.bytes);
    return (snapshot *)(void *)block;
}

/* A balance needs a row if it has one in the basis, or if weight can pass through its place. */
static void add_balances(program *p, const char *statuses) {
    const graph *g = p->g;
    const model *m = g->m;
    for (int node = 0; node < m->nodes; node++)
        add_row(p, 1, 0, statuses ? (basis_status)*statuses++ : BASIC);
    for (int i = 0; i < p->balances; i++) {
        const int place = i % m->places;
        const basis_status how = statuses ? (basis_status)statuses[i] : BASIC;
        const bool needed = how != BASIC || (place != m->source && g->room[place] > 0);
        p->row_of[i] = needed ? add_row(p, 0, 0, how) : -1;
    }
    p->first_cut = p->lp.rows;
}

static void restore(program *p, const snapshot *from) {
    const model *m = p->g->m;
    const char *at = (const char *)(from + 1);
    p->scale = from->scale;
    for (int j = 0; j < from->columns; j++) {
        column c;
        at = unpack_bytes(at, &c, sizeof c);
        add_column(p, c, (basis_status)*at++);
    }
    add_balances(p, at);
    at += m->nodes + p->balances;
    for (int i = 0; i < from->cuts; i++) {
        cut c;
        at = unpack_bytes(at, &c, sizeof c);
        if (c.threshold) {
            c.threshold = TAKE(p->memory, m->places, int16_t);
            if (!c.threshold) return;
            at = unpack_bytes(at, c.threshold, (size_t)m->places * sizeof(int16_t));
        }
        add_cut(p, c, AT_LOWER);
    }
}

/* Each place's cheapest arcs and the source's, at their lightest and heaviest. */
static void begin(program *p, const tree *best) {
    const graph *g = p->g;
    const model *m = g->m;
    p->scale = MAX(m->spread, MIN(best->cost - m->base, 100 * m->spread)) / m->nodes;
    add_balances(p, NULL);
    for (int at = 1; at < g->live; at++) {
        const int place = g->order[at];
        FOR_ARCS_INTO(i, g, place) {
            const arc *a = &g->arcs[i];
            int cheaper = 0;
            FOR_ARCS_INTO(other, g, place) {
                const double lead = least_cost(m, a->link, a->least) -
                                    least_cost(m, g->arcs[other].link, g->arcs[other].least);
                if (lead > 0 || (lead == 0 && other < i)) cheaper++;
            }
            if (cheaper >= (m->layered ? 2 : 4) && a->from != m->source) continue;
            if (p->lp.columns + 2 > p->lp.most_columns / 2) return;
            add_column(p, cheapest_column(&p->v, a, a->least), AT_LOWER);
            if (a->least < a->most) add_column(p, cheapest_column(&p->v, a, a->most), AT_LOWER);
        }
    }
}

void program_init(program *p, graph *g, arena *memory, const snapshot *from, const tree *best) {
    const model *m = g->m;
    const int kinds = balances_residual(m) ? 2 : 1;
    const int most_cuts = (m->rules ? 10 : 8) * m->nodes + 300;
    const int most_rows = m->nodes * (1 + kinds * m->levels) + most_cuts;
    const int most_columns = 8 * most_rows;
    *p = (program){.g = g,
                   .memory = memory,
                   .balances = kinds * m->places,
                   .members.words = most_rows / 64 + 1};
    simplex_init(&p->lp, m->run, memory, most_rows, most_columns);
    valuation_init(&p->v, g, memory, most_rows);
    p->columns = TAKE(memory, most_columns, column);
    p->arc_of = TAKE(memory, most_columns, int);
    p->used = TAKE(memory, most_columns, column);
    p->use = TAKE(memory, most_columns, double);
    p->duals = TAKE(memory, most_rows, double);
    p->row_of = TAKE(memory, p->balances, int);
    p->cuts = TAKE(memory, most_rows, cut);
    p->v.cuts = p->cuts;
    p->members.bits = TAKE(memory, membership_rows(m) * p->members.words, uint64_t);
    if (memory->failed) return;
    if (from) restore(p, from);
    else begin(p, best);
    program_follow(p);
}

void program_follow(program *p) {
    const graph *g = p->g;
    for (int j = 0; j < p->lp.columns; j++) {
        const column c = p->columns[j];
        p->arc_of[j] = -1;
        FOR_ARCS_INTO(i, g, c.to)
            if (g->arcs[i].link == c.link && g->arcs[i].least <= c.weight &&
                c.weight <= g->arcs[i].most)
                p->arc_of[j] = i;
        column_of(&p->lp, j)->upper = p->arc_of[j] >= 0;
    }
    p->effort += p->lp.columns * (int64_t)(5 + g->count / g->live);
}

double program_objective(const program *p, const simplex *lp) {
    return p->g->m->base + p->scale * lp->objective;
}

static void record_uses(program *p) {
    graph *g = p->g;
    const model *m = g->m;
    simplex_solution(&p->lp, p->use);
    p->used_count = 0;
    memset(g->weight_use, 0, (size_t)(m->nodes * (m->heaviest + 1)) * sizeof(double));
    for (int i = 0; i < g->count; i++) g->arcs[i].use = 0;
    for (int j = 0; j < p->lp.columns; j++) {
        if (p->use[j] < USED || p->arc_of[j] < 0) continue;
        g->arcs[p->arc_of[j]].use += p->use[j];
        *weight_use(g, p->columns[j].head, p->columns[j].weight) += p->use[j];
        p->used[p->used_count] = p->columns[j];
        p->use[p->used_count++] = p->use[j];
    }
}

/* Whatever the simplex method gives, the bound gets finite numbers. */
static double tamed(double multiplier) { return fabs(multiplier) < 1e250 ? multiplier : 0; }

simplex_end program_solve(program *p, double limit, int most_pivots) {
    const model *m = p->g->m;
    if (p->changed) load(p);
    if (p->memory->failed) return UNFINISHED;
    const double cutoff = (limit - m->base) / p->scale * (1 + TILT) + 20 * TILT * m->nodes;
    const simplex_end end = simplex_solve(&p->lp, cutoff, most_pivots);
    if (stopped(m->run)) return UNFINISHED;
    simplex_duals(&p->lp, p->duals);
    if (end == OPTIMAL) record_uses(p);
    /* Far enough along the ray, the bound either closes or shows the columns that are missing. */
    for (int row = 0; end == INFEASIBLE && row < p->lp.rows; row++)
        p->duals[row] += 2 * (1 + cutoff - p->lp.objective) / p->lp.slope * p->lp.ray[row];
    for (int i = 0; i < p->balances; i++)
        p->v.potential[i] =
            p->row_of[i] < 0 ? 0 : tamed(p->duals[p->row_of[i]] * p->scale / divisor_of(m, i));
    p->v.cut_count = cut_count(p);
    for (int i = 0; i < cut_count(p); i++)
        p->v.cut_dual[i] = is_tight(p, i) || end == INFEASIBLE
                               ? MAX(0, tamed(p->duals[p->first_cut + i] * p->scale))
                               : 0;
    return end;
}

/* Drop the cuts that have been slack for this many rounds, and all but this many columns. */
static void shed(program *p, int patience, int most_columns) {
    simplex *lp = &p->lp;
    bool *keep_row = TAKE(p->memory, lp->rows + lp->columns, bool),
         *keep_column = keep_row + lp->rows;
    ranked *order = TAKE(p->memory, lp->columns, ranked);
    if (p->memory->failed) return;
    for (int j = 0; j < lp->columns; j++) {
        const bool needed = column_of(lp, j)->status != AT_LOWER;
        const double worth = p->arc_of[j] < 0 ? INFINITY : tamed(lp->reduced[lp->most_rows + j]);
        order[j] = (ranked){needed ? -INFINITY : worth, j, 0};
    }
    if (lp->columns > most_columns) qsort(order, (size_t)lp->columns, sizeof *order, by_key);
    for (int i = 0; i < lp->columns; i++)
        keep_column[order[i].index] = order[i].key < (i < most_columns ? INFINITY : -DBL_MAX);
    for (int j = 0, kept = 0; j < lp->columns; j++)
        if (keep_column[j]) {
            p->columns[kept] = p->columns[j];
            p->arc_of[kept++] = p->arc_of[j];
        }
    memset(keep_row, true, (size_t)p->first_cut);
    for (int i = 0, kept = 0; i < cut_count(p); i++) {
        const bool keep = is_tight(p, i) || p->cuts[i].idle < patience;
        keep_row[p->first_cut + i] = keep;
        if (keep) p->cuts[kept++] = p->cuts[i];
        else arena_release(p->memory, p->cuts[i].threshold);
    }
    simplex_drop(lp, keep_row, keep_column);
    p->changed = true;
    p->effort += 100 * lp->columns;
    arena_release(p->memory, keep_row);
    arena_release(p->memory, order);
}

static double *value_of(const program *p, int j) {
    return p->v.value + p->v.offset[p->arc_of[j]] + p->columns[j].weight;
}

/* The node's cheapest columns with a value below `enough`, one an arc. Returns their number. */
static int cheapest_columns(program *p, int node, double enough, ranked *best, int most) {
    const graph *g = p->g;
    int count = 0;
    FOR_ARCS_INTO_NODE(i, g, node) {
        const double *value = p->v.value + p->v.offset[i];
        ranked own = {count < most ? enough : best[most - 1].key, i, -1};
        for (int q = g->arcs[i].least; q <= g->arcs[i].most; q++)
            if (value[q] < own.key) {
                own.key = value[q];
                own.extra = q;
            }
        p->effort += 4 + g->arcs[i].most - g->arcs[i].least;
        if (own.extra < 0) continue;
        int at = MIN(count, most - 1);
        count = at + 1;
        for (; at && best[at - 1].key > own.key; at--) best[at] = best[at - 1];
        best[at] = own;
    }
    return count;
}

/* A column that is nearly too cheap enters for free now, and would take many pivots later. */
int program_add_columns(program *p) {
    enum { EACH = 4 };
    const model *m = p->g->m;
    simplex *lp = &p->lp;
    if (lp->columns + 2 * EACH * m->nodes > lp->most_columns)
        shed(p, INT32_MAX, lp->most_columns / 2);
    const int before = lp->columns;
    double held[MAX_NODES];
    double *hidden = TAKE(p->memory, before, double);
    if (!hidden) return 0;
    for (int node = 0; node < m->nodes; node++) held[node] = DBL_MAX;
    for (int j = 0; j < before; j++) {
        if (p->arc_of[j] < 0) continue;
        const column c = p->columns[j];
        const double surplus = column_surplus(&p->v, &p->g->arcs[p->arc_of[j]], c);
        hidden[j] = *value_of(p, j);
        held[c.head] = MIN(hidden[j] + surplus, held[c.head]);
        if (!(surplus > 0)) *value_of(p, j) = INFINITY;
    }
    int missing = 0;
    for (int node = 0; node < m->nodes; node++) {
        ranked best[EACH];
        const int count = cheapest_columns(
            p, node, MIN(DBL_MAX, held[node] + NEARLY_CHEAP * p->scale), best, EACH);
        for (int i = 0; i < count && lp->columns < lp->most_columns; i++) {
            if (best[i].key < held[node] - 1e-10 * p->scale) missing++;
            p->arc_of[lp->columns] = best[i].index;
            lp->reduced[lp->most_rows + lp->columns] = (best[i].key - held[node]) / p->scale;
            add_column(p, cheapest_column(&p->v, &p->g->arcs[best[i].index], best[i].extra),
                       AT_LOWER);
        }
    }
    /* Backwards, so that the values are restored even if a weight is held twice. */
    for (int j = before - 1; j >= 0; j--)
        if (p->arc_of[j] >= 0) *value_of(p, j) = hidden[j];
    arena_release(p->memory, hidden);
    return missing;
}

support program_support(const program *p) {
    return (support){p->g, p->used, p->use, p->used_count, p->cuts, cut_count(p)};
}

void separate(technique kind, const support *s, separation *h) {
    const model *m = s->g->m;
    if (!is_on(m->run, kind) || (kind == RULE_CUTS && !m->rules)) return;
    const separation before = *h;
    SEPARATORS[kind](s, h);
    tally(m->run, kind, h->effort - before.effort, h->count - before.count);
}

int program_add_cuts(program *p, int most, bool only_rules) {
    for (int i = 0; i < cut_count(p); i++)
        p->cuts[i].idle = is_tight(p, i) ? 0 : p->cuts[i].idle + 1;
    shed(p, 2, 5 * p->lp.rows / 2);
    const support s = program_support(p);
    separation h = {.memory = p->memory, .found = p->cuts + cut_count(p), .random = p->random};
    const int families = sizeof FAMILIES / sizeof *FAMILIES;
    const int room = p->lp.most_rows - p->lp.rows;
    h.most = MIN(most, room);
    if (s.count) separate(RULE_CUTS, &s, &h);
    const int rules = h.count;
    /* Each family may also use the room that the earlier ones left. */
    for (int i = 0; i < families && s.count && !only_rules; i++) {
        h.most = rules + MIN(most, room - rules) * (i + 1) / families;
        separate(FAMILIES[i], &s, &h);
    }
    for (int i = 0; i < h.count; i++) add_cut(p, h.found[i], BASIC);
    p->random = h.random;
    p->effort += h.effort;
    return h.count;
}
