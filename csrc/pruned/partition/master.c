#include "master.h"

#include <stdlib.h>
#include <string.h>

/* Right-hand sides are times SHARE, so that no column's upper bound ever has a multiplier. Subset
 * rows are LOOSE, so that their duals are no larger than they need be: the labels' bounds miss
 * them. */

static const double SHARE = 0.5, LOOSE = 1e-4, DEAREST = 1e5, TILT = 1e-6, USED = 1e-6;

static branch *branch_in(const master *p, int j) { return &p->stock.at[p->branch_of[j]]; }

static column column_of_part(const master *p, const loaded_arc *own) {
    const model *m = p->g->m;
    const int tail = MIN(m->problem->tail[own->link], m->nodes);
    const int head = m->problem->head[own->link];
    const int from =
        tail < m->nodes ? place_of(m, tail, level_above(m, own->link, own->level)) : m->source;
    return (column){own->link,     from, place_of(m, head, own->level), own->weight, (int16_t)tail,
                    (int16_t)head, 0};
}

static void add_column(master *p, int index, basis_status how) {
    const model *m = p->g->m;
    branch *own = &p->stock.at[index];
    double cost = own->cost;
    FOR_NODES(node, own->nodes) cost -= m->cheapest[node];
    const double tilt = TILT * (1 + (double)(own->signature >> 44) / (1 << 20));
    own->column = p->lp.columns++;
    p->branch_of[own->column] = index;
    *column_of(&p->lp, own->column) =
        (variable){MIN(cost / p->scale, DEAREST), !own->dead, tilt, how};
}

static void add_row(master *p, const cut *c, basis_status how) {
    if (c) p->cuts[master_cuts(p)] = *c;
    double least = 1;
    if (c) least = is_subset_row(c) ? subset_row_limit(c) - LOOSE : least_sum_of(p->g->m, c);
    p->lp.rhs[p->lp.rows] = SHARE * least;
    p->lp.variables[p->lp.rows++] = (variable){.upper = c ? INFINITY : 0, .status = how};
}

static int entries_of(const void *context, int j, int *rows, double *values) {
    const master *p = context;
    const model *m = p->g->m;
    int count = 0;
    for (; j == 0 && count < p->lp.rows; count++) {
        rows[count] = count;
        values[count] = p->lp.rhs[count] / SHARE;
    }
    if (j == 0) return count;
    const branch *own = branch_in(p, j);
    FOR_NODES(node, own->nodes) {
        rows[count] = node;
        values[count++] = 1;
    }
    for (int word = 0; 64 * word < master_cuts(p); word++) {
        const cut *cuts = p->cuts + 64 * word;
        double sums[64];
        uint64_t touched = 0;
        uint64_t once = 0;
        uint64_t twice = 0;
        FOR_PARTS(each, &p->stock, own) {
            const column c = column_of_part(p, each);
            const touched_cuts on = cuts_on(m, p->members, c.link, c.tail, c.head, word);
            for (uint64_t left = on.rounding | on.rules; left; left &= left - 1) {
                const int bit = lowest_bit(left);
                sums[bit] = (touched >> bit & 1 ? sums[bit] : 0) + coefficient_of(m, &cuts[bit], c);
            }
            touched |= on.rounding | on.rules;
            twice |= once & on.reach; /* the cuts that are of neither other kind */
            once |= on.reach;
        }
        for (uint64_t left = touched | twice; left; left &= left - 1) {
            const int bit = lowest_bit(left);
            rows[count] = m->nodes + 64 * word + bit;
            values[count] =
                touched >> bit & 1 ? sums[bit] : subset_row_entry(&cuts[bit], own->nodes);
            if (values[count] != 0) count++;
        }
    }
    return count;
}

static void prepare(master *p, graph *g, arena *memory, double scale, double ceiling) {
    const model *m = g->m;
    const int most_rows = 5 * m->nodes + 300;
    const int most_columns = 6 * most_rows;
    *p = (master){g, memory, .scale = scale, .ceiling = ceiling,
                  .members.words = most_rows / 64 + 1};
    simplex_init(&p->lp, m->run, memory, most_rows, most_columns);
    p->branch_of = TAKE(memory, most_columns, int);
    p->use = TAKE(memory, most_columns, double);
    p->cuts = TAKE(memory, most_rows, cut);
    p->duals = TAKE(memory, most_rows, double);
    p->centre = TAKE(memory, most_rows, double);
    p->members.bits = TAKE(memory, membership_rows(m) * p->members.words, uint64_t);
    if (memory->failed) return;
    *column_of(&p->lp, p->lp.columns++) =
        (variable){MIN((ceiling - m->base) / scale, DEAREST * m->nodes), 1, 0, AT_LOWER};
}

/* A reach cut holds for each branch that has its node, so that node can have its dual. */
void master_begin(master *p, const program *arcs, arena *memory, double ceiling) {
    const model *m = arcs->g->m;
    const valuation *v = &arcs->v;
    prepare(p, arcs->g, memory, arcs->scale, ceiling);
    for (int node = 0; node < m->nodes && !memory->failed; node++) {
        p->centre[node] = v->node_dual[node];
        add_row(p, NULL, BASIC);
    }
    for (int i = 0; i < v->cut_count && !memory->failed; i++) {
        const cut *c = &v->cuts[i];
        if (!c->threshold && v->cut_dual[i] > 0 && p->lp.rows < p->lp.most_rows) {
            p->centre[p->lp.rows] = v->cut_dual[i];
            add_row(p, c, BASIC);
        }
        for (int node = 0; c->threshold && node < m->nodes; node++)
            if (c->threshold[place_of(m, node, m->levels)] == 0) {
                p->centre[node] += v->cut_dual[i];
                break;
            }
    }
}

/* ---- A ledger is this header, each row, and each branch with its status and its parts. */

struct ledger {
    size_t bytes;
    double scale, ceiling;
    int rows, branches;
    basis_status first_column;
    bool complete;
};

typedef struct {
    cut own;
    double centre;
    basis_status status;
} saved_row;

/* The arc that can still carry this part, or -1. */
static int arc_for(const graph *g, loaded_arc own) {
    const int place = place_of(g->m, g->m->problem->head[own.link], own.level);
    int i = g->first_in[place];
    int end = g->first_in[place + 1];
    while (i < end) {
        const int middle = (i + end) / 2;
        const arc *a = &g->arcs[middle];
        if (a->link == own.link)
            return a->least <= own.weight && own.weight <= a->most ? middle : -1;
        if (a->link < own.link) i = middle + 1;
        else end = middle;
    }
    return -1;
}

size_t ledger_bytes(const ledger *s) { return s->bytes; }

ledger *master_save(master *p, arena *owner, bool whole) {
    const int nodes = p->g->m->nodes;
    p->complete &= whole;
    if (!whole) stock_thin(&p->stock, SPARE_BRANCHES * nodes / 2, p->memory);
    master_follow(p);
    const stock *list = &p->stock;
    ledger head = {sizeof head, p->scale,    p->ceiling,
                   p->lp.rows,  list->count, column_of(&p->lp, 0)->status,
                   p->complete};
    head.bytes += (size_t)head.rows * sizeof(saved_row) +
                  (size_t)list->count * (sizeof(branch) + 1) +
                  (size_t)list->used * sizeof(loaded_arc);
    char *const block = TAKE(owner, head.bytes, char);
    char *at = block;
    if (!block) return NULL;
    {
        at = pack_bytes(at, &head, sizeof head);
    }
    for (int row = 0; row < head.rows; row++) {
        saved_row own = {.centre = p->centre[row], .status = p->lp.variables[row].status};
        if (row >= nodes) own.own = p->cuts[row - nodes];
        at = pack_bytes(at, &own, sizeof own);
    }
    for (const branch *own = list->at; own < list->at + list->count; own++) {
        at = pack_bytes(at, own, sizeof *own);
        at = pack_bytes(at, list->parts + own->first, (size_t)own->size * sizeof(loaded_arc));
        *at++ = (char)(own->column < 0 ? AT_LOWER : column_of(&p->lp, own->column)->status);
    }
    assert(at == block + head.bytes);
    return (ledger *)(void *)block;
}

void master_restore(master *p, graph *g, arena *memory, const ledger *from, pairings pairs) {
    prepare(p, g, memory, from->scale, from->ceiling);
    if (memory->failed) return;
    p->complete = from->complete;
    column_of(&p->lp, 0)->status = from->first_column;
    const char *at = (const char *)(from + 1);
    for (int row = 0; row < from->rows; row++) {
        saved_row own;
        at = unpack_bytes(at, &own, sizeof own);
        p->centre[row] = own.centre;
        add_row(p, row < g->m->nodes ? NULL : &own.own, own.status);
    }
    for (int i = 0; i < from->branches; i++) {
        branch own;
        loaded_arc parts[MAX_NODES];
        at = unpack_bytes(at, &own, sizeof own);
        at = unpack_bytes(at, parts, (size_t)own.size * sizeof(loaded_arc));
        for (int k = 0; k < own.size; k++) {
            parts[k].arc = arc_for(g, parts[k]);
            own.dead |= parts[k].arc < 0;
        }
        const basis_status how = (basis_status)*at++;
        own.dead |= !keeps_pairs(pairs, own.nodes, true);
        if (own.dead && how != BASIC) continue;
        if (!stock_add(&p->stock, memory, own, parts)) return;
        if (own.column >= 0) add_column(p, p->stock.count - 1, how);
    }
    p->effort += 300 * from->branches;
}

double master_objective(const master *p) {
    return p->g->m->base + p->scale * p->lp.objective / SHARE;
}

double master_units(const master *p, double cost) { return SHARE * cost / p->scale; }

bool master_solve(master *p) {
    const model *m = p->g->m;
    memset(p->members.bits, 0, (size_t)(membership_rows(m) * p->members.words) * sizeof(uint64_t));
    for (int number = 0; number < master_cuts(p); number++)
        enrol(m, p->members, &p->cuts[number], number);
    simplex_load(&p->lp, p->memory, entries_of, p);
    if (p->memory->failed) return false;
    if (simplex_solve(&p->lp, INFINITY, 30 * p->lp.rows) != OPTIMAL) return false;
    simplex_duals(&p->lp, p->duals);
    simplex_solution(&p->lp, p->use);
    for (int j = 0; j < p->lp.columns; j++) p->use[j] /= SHARE;
    for (int row = 0; row < p->lp.rows; row++) {
        if (!(fabs(p->duals[row] * p->scale) < 1e250)) return false;
        p->duals[row] *= p->scale;
        if (row < m->nodes) p->duals[row] += m->cheapest[row];
        else if (p->lp.variables[row].status == BASIC) p->duals[row] = 0;
    }
    return true;
}

void master_follow(master *p) {
    const int spare = SPARE_BRANCHES * p->g->m->nodes;
    if (!p->complete && p->stock.count > p->lp.columns + 2 * spare) {
        stock_thin(&p->stock, spare, p->memory);
        p->effort += 200 * p->stock.count;
    }
    stock_sweep(&p->stock);
    for (int i = 0; i < p->stock.count; i++) {
        const branch *own = &p->stock.at[i];
        if (own->column < 0) continue;
        p->branch_of[own->column] = i;
        column_of(&p->lp, own->column)->upper = !own->dead;
    }
    p->effort += 20 * p->stock.count;
}

/* After a solve: drop the cuts that have been slack for this many rounds, and all but this many
 * columns. */
static void shed(master *p, int patience, int most_columns) {
    simplex *lp = &p->lp;
    const int nodes = p->g->m->nodes;
    bool *keep_row = TAKE(p->memory, lp->rows + lp->columns, bool);
    ranked *order = TAKE(p->memory, lp->columns, ranked);
    if (p->memory->failed) return;
    bool *keep_column = keep_row + lp->rows;
    for (int j = 0; j < lp->columns; j++) {
        const bool needed = !j || column_of(lp, j)->status != AT_LOWER;
        const double worth = branch_in(p, j)->dead ? INFINITY : lp->reduced[lp->most_rows + j];
        order[j] = (ranked){needed ? -INFINITY : worth, j, 0};
    }
    qsort(order, (size_t)lp->columns, sizeof *order, by_key);
    for (int i = 0; i < lp->columns; i++)
        keep_column[order[i].index] = order[i].key < (i < most_columns ? INFINITY : -DBL_MAX);
    for (int j = 1, kept = 1; j < lp->columns; j++) {
        branch_in(p, j)->column = keep_column[j] ? kept : -1;
        if (keep_column[j]) p->branch_of[kept++] = p->branch_of[j];
    }
    for (int row = 0, kept = 0; row < lp->rows; row++) {
        keep_row[row] = row < nodes || lp->variables[row].status != BASIC ||
                        p->cuts[row - nodes].idle < patience;
        if (!keep_row[row]) continue;
        if (row >= nodes) p->cuts[kept - nodes] = p->cuts[row - nodes];
        p->duals[kept] = p->duals[row];
        p->centre[kept++] = p->centre[row];
    }
    simplex_drop(lp, keep_row, keep_column);
    p->effort += 100 * lp->columns;
    arena_release(p->memory, keep_row);
    arena_release(p->memory, order);
}

static bool is_held(const master *p, const branch *own) {
    for (int j = 1; j < p->lp.columns; j++)
        if (branch_in(p, j)->signature == own->signature && !branch_in(p, j)->dead) return true;
    return false;
}

/* The cheapest branches all cover the same few nodes, so each node has only so many. */
int master_add_columns(master *p, int most, double limit) {
    const model *m = p->g->m;
    if (p->lp.inverse.size == p->lp.rows && p->lp.columns > 4 * p->lp.rows)
        shed(p, INT32_MAX, 3 * p->lp.rows);
    ranked *order = TAKE(p->memory, p->stock.count, ranked);
    if (!order) return 0;
    int count = 0;
    int negative = 0;
    int covers[MAX_NODES] = {0};
    for (int i = 0; i < p->stock.count; i++) {
        const branch *own = &p->stock.at[i];
        if (own->column < 0 && !own->dead && own->reduced < limit)
            order[count++] = (ranked){own->reduced, i, 0};
    }
    qsort(order, (size_t)count, sizeof *order, by_key);
    const int end = MIN(p->lp.columns + most, p->lp.most_columns);
    const int each = 1 + 3 * most / m->nodes;
    for (int i = 0; i < count && p->lp.columns < end; i++) {
        const branch *own = &p->stock.at[order[i].index];
        bool wanted = false;
        FOR_NODES(node, own->nodes) wanted |= covers[node] < each;
        if (!wanted || (!p->complete && is_held(p, own))) continue;
        FOR_NODES(node, own->nodes) covers[node]++;
        if (own->reduced < -3 * TILT * p->scale) negative++;
        p->lp.reduced[p->lp.most_rows + p->lp.columns] = own->reduced / p->scale;
        add_column(p, order[i].index, AT_LOWER);
        p->effort += p->lp.columns;
    }
    p->effort += 150 * count + 3 * p->stock.count;
    arena_release(p->memory, order);
    return negative;
}

packing master_packing(const master *p, arena *owner) {
    const model *m = p->g->m;
    set *branches = TAKE(owner, p->lp.columns, set);
    double *use = TAKE(owner, p->lp.columns, double);
    packing s = {m, branches, use, 0, TAKE(owner, m->nodes * m->nodes, float)};
    for (int j = 1; j < p->lp.columns && !owner->failed; j++) {
        if (p->use[j] < USED) continue;
        const set nodes = branch_in(p, j)->nodes;
        branches[s.count] = nodes;
        use[s.count++] = p->use[j];
        FOR_NODES(a, nodes)
            FOR_NODES(b, nodes) s.shared[a * m->nodes + b] += (float)p->use[j];
    }
    return s;
}

support master_support(const master *p, arena *owner) {
    graph *g = p->g;
    int most = 0;
    for (int j = 1; j < p->lp.columns; j++) most += p->use[j] < USED ? 0 : branch_in(p, j)->size;
    column *columns = TAKE(owner, most, column);
    double *use = TAKE(owner, most, double);
    int *last = TAKE(owner, g->count, int);
    int *before = TAKE(owner, most, int); /* an arc's, plus 1 */
    support s = {g, columns, use, 0, p->cuts, master_cuts(p)};
    for (int i = 0; i < g->count; i++) g->arcs[i].use = 0;
    memset(g->weight_use, 0, (size_t)(g->m->nodes * (g->m->heaviest + 1)) * sizeof(double));
    for (int j = 1; j < p->lp.columns && !owner->failed; j++) {
        if (p->use[j] < USED || branch_in(p, j)->dead) continue;
        FOR_PARTS(each, &p->stock, branch_in(p, j)) {
            int at = last[each->arc];
            while (at && columns[at - 1].weight != each->weight) at = before[at - 1];
            if (!at) {
                columns[s.count] = column_of_part(p, each);
                before[s.count] = last[each->arc];
                at = last[each->arc] = ++s.count;
            }
            use[at - 1] += p->use[j];
            g->arcs[each->arc].use += p->use[j];
            *weight_use(g, g->arcs[each->arc].head, each->weight) += p->use[j];
        }
    }
    return s;
}

int master_add_cuts(master *p, bool subset_rows, bool only_rules) {
    const int nodes = p->g->m->nodes;
    arena memory = {.allowance = p->g->m->allowance};
    const packing pairs = master_packing(p, &memory);
    support arcs = master_support(p, &memory);
    for (int i = 0; i < master_cuts(p); i++)
        p->cuts[i].idle = p->lp.variables[nodes + i].status == BASIC ? p->cuts[i].idle + 1 : 0;
    shed(p, 2, 3 * p->lp.rows);
    arcs.known_count = master_cuts(p);
    separation h = {.memory = &memory, .found = p->cuts + master_cuts(p), .random = p->random};
    const int room = p->lp.most_rows - p->lp.rows;
    h.most = MIN(room, nodes / 2 + 1);
    if (!memory.failed && arcs.count) separate(RULE_CUTS, &arcs, &h);
    h.most = MIN(room, h.count + nodes / (subset_rows ? 5 : 3) + 1);
    if (!memory.failed && arcs.count && !only_rules) separate(ROUNDING_CUTS, &arcs, &h);
    h.most = MIN(room, h.count + nodes / 2 + 1);
    const bool wanted = (subset_rows || h.count < nodes / 10 + 1) && !only_rules;
    if (!memory.failed && wanted && is_on(p->g->m->run, SUBSET_ROWS)) {
        const separation before = h;
        separate_subset_rows(&pairs, &h);
        tally(p->g->m->run, SUBSET_ROWS, h.effort - before.effort, h.count - before.count);
    }
    for (int i = 0; i < h.count; i++) {
        p->centre[p->lp.rows] = 0;
        add_row(p, &h.found[i], BASIC);
    }
    p->random = h.random;
    p->effort += h.effort;
    p->memory->failed |= memory.failed;
    arena_clear(&memory);
    return h.count;
}
