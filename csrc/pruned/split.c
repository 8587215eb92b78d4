#include "split.h"
#include "tune.h"

static double doubt(double share) { return MAX(0, MIN(share, 1 - share)) + 1e-6; }

static void rank(question *best, int *count, int most, question q) {
    if (q.score <= 0) return;
    int at = *count < most ? (*count)++ : most;
    for (; at && best[at - 1].score < q.score; at--)
        if (at < most) best[at] = best[at - 1];
    if (at < most) best[at] = q;
}

/* The best question of each kind about a node. Doubt counts for more the more the node carries. */
static void ask_about(const volume *s, int node, question *asked) {
    const graph *g = s->r->g;
    const model *m = g->m;
    double by_link[MAX_NODES + 2] = {0}, by_level[MAX_NODES + 2] = {0}, total = 1e-9;
    int least = m->total, most = 0, first_link = INT32_MAX, last_link = 0;
    FOR_ARCS_INTO_NODE(i, g, node) {
        first_link = MIN(first_link, g->arcs[i].link);
        last_link = MAX(last_link, g->arcs[i].link);
        least = MIN(least, g->arcs[i].least);
        most = MAX(most, g->arcs[i].most);
    }
    FOR_ARCS_INTO_NODE(i, g, node) {
        const double use = g->arcs[i].use + 1e-9;
        by_link[g->arcs[i].link - first_link] += use;
        by_level[level_at(m, g->arcs[i].to)] += use;
        total += use;
    }
    const double *by_weight = s->weight_use + node * (m->total + 1);
    double count = 1e-9, sum = 0, carried = 1;
    for (int q = least; q <= most; q++) count += by_weight[q], sum += q * by_weight[q];
    if (m->total) carried += sum / count * m->nodes / m->total;
    else for (int level = 0; level < m->levels; level++) carried += T(CARRY,1) * by_level[level] / total * (m->levels - 1 - level);

    for (int kind = 0; kind < 3; kind++) asked[kind] = (question){kind, node, 0, 0};
    for (int link = first_link; link <= last_link && first_link < last_link; link++) {
        const double score = T(WLINK,1) * carried * doubt(by_link[link - first_link] / total);
        if (by_link[link - first_link] > 0 && score > asked[BY_LINK].score)
            asked[BY_LINK] = (question){BY_LINK, node, link, score};
    }
    const int deepest = level_at(m, g->arcs[g->first_in[place_of(m, node + 1, 0)] - 1].to);
    double share = 0;
    for (int level = 0; level < deepest; level++) {
        share += by_level[level] / total;
        const double score = T(WLEVEL,1) * carried * doubt(share);
        if (share > 0 && score > asked[BY_LEVEL].score)
            asked[BY_LEVEL] = (question){BY_LEVEL, node, level, score};
    }
    /* Cut where the mean weights on the two sides differ most, midway between those means. */
    double lower_count = 0, lower_sum = 0;
    for (int q = least; q < most; q++) {
        lower_count += by_weight[q];
        lower_sum += q * by_weight[q];
        if (lower_count < 1e-6 || count - lower_count < 1e-6) continue;
        const double low = lower_sum / lower_count, high = (sum - lower_sum) / (count - lower_count);
        const double score = T(WWEIGHT,1) * doubt(lower_count / count) * (high - low) * m->nodes / m->total;
        if (score > asked[BY_WEIGHT].score)
            asked[BY_WEIGHT] = (question){BY_WEIGHT, node, MIN(most - 1, MAX(q, (int)((low + high) / 2))), score};
    }
}

int list_questions(const volume *s, question *best, int most) {
    int count = 0;
    for (int node = 0; node < s->r->g->m->nodes; node++) {
        question asked[3];
        ask_about(s, node, asked);
        for (int kind = 0; kind < 3; kind++) rank(best, &count, most, asked[kind]);
    }
    return count;
}

void answer(const model *m, arc *arcs, int count, question q, bool yes) {
    for (arc *a = arcs; a < arcs + count; a++) {
        if (a->head != q.node) continue;
        if (q.kind == BY_WEIGHT) {
            if (yes) a->most = (int16_t)MIN(a->most, q.value);
            else a->least = (int16_t)MAX(a->least, q.value + 1);
        } else if ((q.kind == BY_LINK ? a->link == q.value : level_at(m, a->to) <= q.value) != yes) {
            a->most = -1;
        }
    }
}
