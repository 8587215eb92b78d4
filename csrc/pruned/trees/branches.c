#include "branches.h"

#include <stdlib.h>

#include "heuristics.h"
#include "simplex/simplex.h"

void branches_init(branch_pool *s, const model *m, int capacity) {
    *s = (branch_pool){.m = m, .memory.allowance = m->allowance, .room = 8 * capacity};
    s->at = TAKE(&s->memory, capacity, struct branch);
    s->slots = TAKE(&s->memory, 2 * capacity, int32_t);
    s->links = TAKE(&s->memory, s->room, int32_t);
    s->capacity = s->memory.failed ? 0 : capacity;
}

/* A branch's `links`, or UNDECIDED for the other nodes. */
static void spell_out(const branch_pool *s, const struct branch *own, int32_t *links) {
    const int32_t *next = s->links + own->first;
    for (int node = 0; node < s->m->nodes; node++)
        links[node] = set_has(own->nodes, node) ? *next++ : UNDECIDED;
}

static bool is_lawful(const model *m, set nodes, const int32_t *link) {
    int32_t links[MAX_NODES];
    for (int node = 0; node < m->nodes; node++)
        links[node] = set_has(nodes, node) ? link[node] : UNDECIDED;
    return keeps_rules(m, links);
}

void branches_add(branch_pool *s, set nodes, double cost, const int32_t *link) {
    if (s->count == s->capacity || s->used + set_size(nodes) > s->room) return;
    int slot = (int)((set_hash(nodes) >> 32) * (uint64_t)(2 * s->capacity) >> 32);
    while (s->slots[slot] && !set_equal(s->at[s->slots[slot] - 1].nodes, nodes))
        slot = slot ? slot - 1 : 2 * s->capacity - 1;
    if (s->slots[slot] && cost >= s->at[s->slots[slot] - 1].cost) return;
    if (s->m->rules && !is_lawful(s->m, nodes, link)) return;
    if (!s->slots[slot]) {
        s->at[s->count] = (struct branch){nodes, INFINITY, s->used, 0};
        s->slots[slot] = ++s->count;
        s->used += set_size(nodes);
    }
    struct branch *own = &s->at[s->slots[slot] - 1];
    own->cost = cost;
    int32_t *next = s->links + own->first;
    FOR_NODES(node, nodes) {
        *next++ = link[node];
        if (s->m->problem->tail[link[node]] >= s->m->nodes) own->feeder = link[node];
    }
}

typedef struct {
    const branch_pool *s;
    arena memory;
    simplex lp;
    double scale, duals[2 * MAX_NODES + 2], *use;
    int feeder_row[MAX_NODES + 2]; /* by source: the row of its limit, or 0 */
    int *branch_of;                /* for each column */
    int *banned_at;                /* the depth at which it was held at 0, if it is */
    ranked *order;                 /* the branches, by their reduced costs */
    int32_t links[MAX_NODES];
    int64_t allowed;
    tree *best;
} partition;

static int feeder_row(const partition *p, int branch) {
    return p->s->m->rules ? p->feeder_row[origin_of(p->s->m, p->s->at[branch].feeder)] : 0;
}

static int entries_of(const void *context, int j, int *rows, double *values) {
    const partition *p = context;
    int count = 0;
    FOR_NODES(node, p->s->at[p->branch_of[j]].nodes) {
        rows[count] = node;
        values[count++] = 1;
    }
    rows[count] = p->s->m->nodes;
    values[count++] = 1;
    const int row = feeder_row(p, p->branch_of[j]);
    if (row) {
        rows[count] = row;
        values[count++] = -1;
    }
    return count;
}

static double scaled_cost(const partition *p, int branch) {
    double cost = p->s->at[branch].cost;
    FOR_NODES(node, p->s->at[branch].nodes) cost -= p->s->m->cheapest[node];
    return cost / p->scale;
}

static double cutoff(const partition *p) {
    return (to_beat(p->s->m, p->best) - p->s->m->base) / p->scale + 1e-4;
}

static double reduced_cost(const partition *p, int branch) {
    double cost = scaled_cost(p, branch) - p->duals[p->s->m->nodes];
    FOR_NODES(node, p->s->at[branch].nodes) cost -= p->duals[node];
    return feeder_row(p, branch) ? cost + p->duals[feeder_row(p, branch)] : cost;
}

/* Take in the branches from order[first] on whose excess is below `most`, the cheapest first. */
static int take_branches(partition *p, int most_new, double most) {
    simplex *lp = &p->lp;
    const int first = lp->columns;
    int end = first;
    for (int i = first; i < p->s->count; i++) {
        const ranked own = {reduced_cost(p, p->order[i].index), p->order[i].index, 0};
        if (own.key < most) {
            p->order[i] = p->order[end];
            p->order[end++] = own;
        }
    }
    qsort(p->order + first, (size_t)(end - first), sizeof *p->order, by_key);
    lp->effort += 50 * p->s->count + 100 * (end - first);
    for (; lp->columns < MIN(end, MIN(first + most_new, lp->most_columns)); lp->columns++) {
        const int branch = p->order[lp->columns].index;
        p->branch_of[lp->columns] = branch;
        *column_of(lp, lp->columns) =
            (variable){scaled_cost(p, branch), 1, 1e-7 * (1 + branch * 37 % 101 / 101.0), AT_LOWER};
    }
    simplex_load(lp, &p->memory, entries_of, p);
    return p->memory.failed ? 0 : lp->columns - first;
}

/* Whether two branches share a node, or cross. `links` are the first one's. */
static bool clash(partition *p, set nodes, const int32_t *links, const struct branch *other) {
    const model *m = p->s->m;
    if (set_any(set_common(nodes, other->nodes))) return true;
    if (!m->rules || !m->rules->side) return false;
    p->lp.effort += 2 * set_size(nodes) * set_size(other->nodes);
    FOR_NODES(node, nodes) {
        const int32_t *next = p->s->links + other->first;
        FOR_NODES(head, other->nodes)
            if (lines_cross(m, origin_of(m, links[node]), node, origin_of(m, *next++), head))
                return true;
    }
    return false;
}

/* Returns the column of a branch that crosses another, or -1. */
static int submit(partition *p) {
    tree found;
    set covered = set_none();
    for (int j = 0; j < p->lp.columns; j++) {
        const struct branch *own = &p->s->at[p->branch_of[j]];
        const int32_t *next = p->s->links + own->first;
        if (p->use[j] < 0.5 || set_any(set_common(covered, own->nodes))) continue;
        if (clash(p, covered, found.link, own)) return j;
        covered = set_union(covered, own->nodes);
        FOR_NODES(node, own->nodes) found.link[node] = *next++;
    }
    if (set_equal(covered, p->s->m->everyone)) suggest(p->s->m, &found, p->best);
    return -1;
}

static void ban(partition *p, int j, int depth) {
    if (p->banned_at[j]) return;
    p->banned_at[j] = depth;
    column_of(&p->lp, j)->upper = 0;
}

static void release(partition *p, int depth) {
    for (int j = 0; j < p->lp.columns; j++)
        if (p->banned_at[j] >= depth) {
            p->banned_at[j] = 0;
            column_of(&p->lp, j)->upper = 1;
        }
}

/* Take the most used branch, or else do without it, but only `refusals` times on a path. Returns
 * whether that limit was reached. */
static bool dive(partition *p, int depth, int refusals) {
    simplex *lp = &p->lp;
    bool limited = false;
    while (lp->effort < p->allowed && simplex_solve(lp, cutoff(p), 10 * lp->rows) == OPTIMAL) {
        simplex_solution(lp, p->use);
        int chosen = -1;
        for (int j = 0; j < lp->columns; j++) {
            if (p->use[j] > 1e-6 && p->use[j] < 1 - 1e-6 &&
                (chosen < 0 || p->use[j] > p->use[chosen]))
                chosen = j;
            if (lp->objective + lp->reduced[lp->most_rows + j] > cutoff(p)) ban(p, j, depth);
        }
        lp->effort += 10 * lp->columns;
        if (chosen < 0) chosen = submit(p);
        if (chosen < 0 || depth > 2 * lp->rows) break;
        const set taken = p->s->at[p->branch_of[chosen]].nodes;
        spell_out(p->s, &p->s->at[p->branch_of[chosen]], p->links);
        for (int j = 0; j < lp->columns; j++)
            if (j != chosen && !p->banned_at[j] &&
                clash(p, taken, p->links, &p->s->at[p->branch_of[j]]))
                ban(p, j, depth + 1);
        limited |= dive(p, depth + 1, refusals);
        ban(p, chosen, depth);
        if (refusals-- > 0) continue;
        limited = true;
        break;
    }
    release(p, depth);
    return limited;
}

static bool keep_basis(partition *p) {
    simplex *lp = &p->lp;
    bool *keep = TAKE(&p->memory, lp->rows + lp->columns, bool);
    if (!keep) return false;
    for (int row = 0; row < lp->rows; row++) keep[row] = true;
    for (int j = 0, kept = 0; j < lp->columns; j++) {
        keep[lp->rows + j] = column_of(lp, j)->status != AT_LOWER;
        if (!keep[lp->rows + j]) continue;
        p->order[j].index = p->order[kept].index;
        p->order[kept].index = p->branch_of[kept] = p->branch_of[j];
        kept++;
    }
    simplex_drop(lp, keep, keep + lp->rows);
    return true;
}

static void solve(partition *p) {
    const model *m = p->s->m;
    simplex *lp = &p->lp;
    for (lp->rows = 0; lp->rows < m->nodes; lp->rows++) {
        lp->rhs[lp->rows] = 1;
        lp->variables[lp->rows] = (variable){.status = BASIC};
    }
    /* The next row asks for enough branches to carry all the weight. */
    lp->rhs[lp->rows] = m->total ? (m->total + m->heaviest - 1) / m->heaviest : 0;
    lp->variables[lp->rows++] = (variable){.upper = INFINITY, .status = BASIC};
    for (int i = 0; i < p->s->count; i++) p->order[i].index = i;
    for (int i = 0; m->rules && i < p->s->count; i++) {
        const int source = origin_of(m, p->s->at[i].feeder);
        if (p->feeder_row[source] || m->rules->most_children[source] >= m->nodes) continue;
        p->feeder_row[source] = lp->rows;
        lp->rhs[lp->rows] = -m->rules->most_children[source];
        lp->variables[lp->rows++] = (variable){.upper = INFINITY, .status = BASIC};
    }
    /* At first each node is worth what it adds to the best tree, on average. */
    for (int node = 0; node < m->nodes; node++) p->duals[node] = cutoff(p) / m->nodes;
    for (double most = INFINITY; lp->effort < p->allowed && take_branches(p, 2 * m->nodes, most);
         most = -1e-6) {
        const simplex_end end = simplex_solve(lp, INFINITY, 50 * lp->rows);
        if (end == UNFINISHED) return;
        simplex_duals(lp, p->duals);
        for (int row = 0; end == INFEASIBLE && row < lp->rows; row++)
            p->duals[row] += cutoff(p) / lp->slope * lp->ray[row];
    }
    /* The dives are quicker on just the cheapest branches. */
    const int wanted = (int)(0.14 * sqrt((double)(p->allowed - MIN(lp->effort, p->allowed))));
    if (p->memory.failed || !lp->columns || !keep_basis(p)) return;
    take_branches(p, wanted, cutoff(p) - lp->objective);
    for (int refusals = 0; !p->memory.failed && dive(p, 1, refusals);) refusals++;
}

/* Make room in a pool that is nearly full: only the half of least reduced cost stays. */
static void thin_out(partition *p, branch_pool *s) {
    if (4 * s->count < 3 * s->capacity && 4 * s->used < 3 * s->room) return;
    branch_pool kept;
    branches_init(&kept, s->m, s->capacity);
    for (int i = 0; i < s->count; i++) p->order[i] = (ranked){reduced_cost(p, i), i, 0};
    qsort(p->order, (size_t)s->count, sizeof *p->order, by_key);
    for (int i = 0; i < s->count / 2; i++) {
        const struct branch *own = &s->at[p->order[i].index];
        spell_out(s, own, p->links);
        branches_add(&kept, own->nodes, own->cost, p->links);
    }
    p->lp.effort += 500 * s->count;
    arena_clear(&s->memory);
    *s = kept;
    arena_moved(&s->memory);
}

int64_t recombine(branch_pool *s, int64_t effort, tree *best) {
    const model *m = s->m;
    if (best->cost == INFINITY || best->cost <= m->base || !is_on(m->run, RECOMBINING)) return 0;
    const double before = best->cost;
    partition p = {.s = s, .memory.allowance = m->allowance, .allowed = effort, .best = best};
    p.scale = (best->cost - m->base) / m->nodes;
    const int most_columns = MIN(s->count, 80 * m->nodes);
    simplex_init(&p.lp, m->run, &p.memory, (m->nodes + 1) * (m->rules ? 2 : 1), most_columns);
    p.use = TAKE(&p.memory, most_columns, double);
    p.branch_of = TAKE(&p.memory, most_columns, int);
    p.banned_at = TAKE(&p.memory, most_columns, int);
    p.order = TAKE(&p.memory, s->count, ranked);
    if (!p.memory.failed) solve(&p);
    if (!p.memory.failed) thin_out(&p, s);
    arena_clear(&p.memory);
    tally_if(m->run, RECOMBINING, p.lp.effort, best->cost < before);
    return p.lp.effort;
}
