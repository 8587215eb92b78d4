#include "prices.h"

#include <string.h>

void prices_init(prices *p, graph *g, arena *owner, int most_cuts) {
    *p = (prices){.rows_of = TAKE(owner, g->m->nodes, row_set)};
    valuation_init(&p->v, g, owner, most_cuts);
    p->v.residual_dual = NULL; /* a branch knows its true demands */
}

void prices_set(prices *p, const cut *cuts, int cut_count, const double *duals, arena *owner) {
    const model *m = p->v.g->m;
    p->v.cuts = cuts;
    p->v.cut_count = cut_count;
    memset(p->rows_of, 0, (size_t)m->nodes * sizeof(row_set));
    int rows = 0;
    double size = 0;
    p->dual_value = 0;
    for (int i = 0; i < cut_count; i++) {
        const double dual = MAX(0, duals[m->nodes + i]);
        p->v.cut_dual[i] = is_subset_row(&cuts[i]) ? 0 : dual;
        if (!is_subset_row(&cuts[i]) || dual == 0 || rows == MOST_SUBSET_ROWS) continue;
        FOR_NODES(node, cuts[i].nodes) p->rows_of[node].word[rows / 64] |= UINT64_C(1) << rows % 64;
        p->penalty[rows++] = dual;
        p->dual_value += dual * subset_row_limit(&cuts[i]);
        size += dual * set_size(cuts[i].nodes);
    }
    p->words = (rows + 63) / 64;
    bound_by_cuts(&p->v, owner);
    p->dual_value += p->v.cut_duals;
    for (int node = 0; node < m->nodes; node++) {
        p->v.node_dual[node] = duals[node];
        p->dual_value += duals[node];
        size += fabs(duals[node]);
    }
    /* The sums are those of the bound by cuts, with a few more terms for each node. */
    const margin by_cuts = cuts_margin(&p->v);
    p->error = (margin){4 * by_cuts.rate, by_cuts.size + 2 * size};
}
