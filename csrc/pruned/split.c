#include "split.h"

/* Never zero, so that some question is asked while there is a choice. */
static double doubt(double share) { return MAX(0, MIN(share, 1 - share)) + 1e-6; }

static void propose(question *chosen, question q) {
    if (q.score > chosen->score) *chosen = q;
}

/* Cut where the mean weights on the two sides differ most, midway between those means. Returns the
 * mean weight, counted in average nodes. */
static double ask_about_weight(const volume *s, int node, question *chosen) {
    const graph *g = s->r->g;
    const model *m = g->m;
    int least = m->total, most = 0;
    FOR_ARCS_INTO_NODE(i, g, node) {
        least = MIN(least, g->arcs[i].least);
        most = MAX(most, g->arcs[i].most);
    }
    const double *use = s->weight_use + node * (m->total + 1);
    const double per_node = (double)m->total / m->nodes;
    double count = 1e-9, sum = 0, lower_count = 0, lower_sum = 0;
    for (int q = least; q <= most; q++) count += use[q], sum += q * use[q];
    for (int q = least; q < most; q++) {
        lower_count += use[q];
        lower_sum += q * use[q];
        if (lower_count < 1e-6 || count - lower_count < 1e-6) continue;
        const double low = lower_sum / lower_count;
        const double high = (sum - lower_sum) / (count - lower_count);
        propose(chosen, (question){BY_WEIGHT, node, MIN(most - 1, MAX(q, (int)((low + high) / 2))),
                                   doubt(lower_count / count) * (high - low) / per_node});
    }
    return sum / count / per_node;
}

/* Doubt about a node counts for more the more it carries or, without flows, the higher it lies. */
static void ask_about(const volume *s, int node, question *chosen) {
    const graph *g = s->r->g;
    const model *m = g->m;
    double by_link[MAX_NODES + 2] = {0}, by_level[MAX_NODES + 2] = {0}, total = 0, height = 0;
    int first_link = INT32_MAX, last_link = 0, deepest = 0;
    FOR_ARCS_INTO_NODE(i, g, node) {
        first_link = MIN(first_link, g->arcs[i].link);
        last_link = MAX(last_link, g->arcs[i].link);
    }
    FOR_ARCS_INTO_NODE(i, g, node) {
        const double use = g->arcs[i].use + 1e-9;
        deepest = level_at(m, g->arcs[i].to);
        by_link[g->arcs[i].link - first_link] += use;
        by_level[deepest] += use;
        height += use * MAX(0, m->levels - 1 - deepest);
        total += use;
    }
    const double stake = 1 + (m->total ? ask_about_weight(s, node, chosen) : height / total);
    for (int link = first_link; link <= last_link && first_link < last_link; link++) {
        const double share = by_link[link - first_link] / total;
        if (share > 0) propose(chosen, (question){BY_LINK, node, link, stake * doubt(share)});
    }
    double share = 0;
    for (int level = 0; level < deepest; level++) {
        share += by_level[level] / total;
        if (share > 0) propose(chosen, (question){BY_LEVEL, node, level, stake * doubt(share)});
    }
}

bool choose_question(const volume *s, question *chosen) {
    chosen->score = 0;
    for (int node = 0; node < s->r->g->m->nodes; node++) ask_about(s, node, chosen);
    return chosen->score > 0;
}

void answer(const model *m, arc *arcs, int count, question q, bool yes) {
    for (arc *a = arcs; a < arcs + count; a++) {
        if (a->head != q.node) continue;
        if (q.kind == BY_WEIGHT) {
            if (yes) a->most = (int16_t)MIN(a->most, q.value);
            else a->least = (int16_t)MAX(a->least, q.value + 1);
        } else {
            const bool fits =
                q.kind == BY_LINK ? a->link == q.value : level_at(m, a->to) <= q.value;
            if (fits != yes) a->most = -1;
        }
    }
}
