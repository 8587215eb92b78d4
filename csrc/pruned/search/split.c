#include "split.h"

static const split_rule BY_WEIGHT, BY_LINK, BY_LEVEL;
static const split_rule *const RULES[] = {&BY_WEIGHT, &BY_LINK, &BY_LEVEL};

/* Never zero, so that some question is asked while there is a choice. */
static double doubt(double share) { return MAX(0, MIN(share, 1 - share)) + 1e-6; }

static double use_of(const arc *a) { return a->use + 1e-9; }

static double total_use(const graph *g, int node) {
    double total = 0;
    FOR_ARCS_INTO_NODE(i, g, node) total += use_of(&g->arcs[i]);
    return total;
}

static void propose(shortlist *list, question q) {
    assert(list->capacity > 0 && !isnan(q.score));
    int at = MIN(list->count, list->capacity - 1);
    if (!(q.score > (at < list->count ? list->at[at].score : 0))) return;
    list->count = at + 1;
    for (; at && list->at[at - 1].score < q.score; at--) list->at[at] = list->at[at - 1];
    list->at[at] = q;
}

/* "At most this weight?" Cut where the mean weights on the two sides differ most, midway between
 * those means. */
static void ask_about_weight(const graph *g, int node, double stake, shortlist *list) {
    (void)stake;
    const model *m = g->m;
    int least = m->total;
    int most = 0;
    FOR_ARCS_INTO_NODE(i, g, node) {
        least = MIN(least, g->arcs[i].least);
        most = MAX(most, g->arcs[i].most);
    }
    const double *use = weight_use(g, node, 0);
    double count = 1e-9;
    double sum = 0;
    double lower_count = 0;
    double lower_sum = 0;
    for (int q = least; q <= most; q++) {
        count += use[q];
        sum += q * use[q];
    }
    question best = {.score = 0};
    for (int q = least; q < most; q++) {
        lower_count += use[q];
        lower_sum += q * use[q];
        if (lower_count < 1e-6 || count - lower_count < 1e-6) continue;
        const double low = lower_sum / lower_count;
        const double high = (sum - lower_sum) / (count - lower_count);
        const double apart = (high - low) * m->nodes / m->total;
        const double score = 0.4 * doubt(lower_count / count) * apart * apart;
        const int value = MIN(most - 1, MAX(q, (int)((low + high) / 2)));
        assert(least <= value && value < most); /* both answers remove something */
        if (score > best.score) best = (question){&BY_WEIGHT, node, value, score};
    }
    propose(list, best);
}

static void narrow_weight(const model *m, arc *a, int value, bool yes) {
    (void)m;
    if (yes) a->most = (int16_t)MIN(a->most, value);
    else a->least = (int16_t)MAX(a->least, value + 1);
}

static const split_rule BY_WEIGHT = {"a split by weight", HOPDP_BY_WEIGHT, ask_about_weight,
                                     narrow_weight};

/* "This link?" */
static void ask_about_link(const graph *g, int node, double stake, shortlist *list) {
    double use[MAX_NODES + 2] = {0};
    int first = INT32_MAX;
    int last = 0;
    FOR_ARCS_INTO_NODE(i, g, node) {
        first = MIN(first, g->arcs[i].link);
        last = MAX(last, g->arcs[i].link);
    }
    assert(last - first < MAX_NODES + 2);
    FOR_ARCS_INTO_NODE(i, g, node) use[g->arcs[i].link - first] += use_of(&g->arcs[i]);
    const double total = total_use(g, node);
    for (int link = first; link <= last && first < last; link++)
        if (use[link - first] > 0)
            propose(list,
                    (question){&BY_LINK, node, link, stake * doubt(use[link - first] / total)});
}

static void narrow_link(const model *m, arc *a, int value, bool yes) {
    (void)m;
    if ((a->link == value) != yes) a->most = -1;
}

static const split_rule BY_LINK = {"a split by link", HOPDP_BY_LINK, ask_about_link, narrow_link};

/* "At most this level?" */
static void ask_about_level(const graph *g, int node, double stake, shortlist *list) {
    double use[MAX_NODES + 2] = {0};
    double share = 0;
    int deepest = 0;
    FOR_ARCS_INTO_NODE(i, g, node) {
        deepest = level_at(g->m, g->arcs[i].to);
        use[deepest] += use_of(&g->arcs[i]);
    }
    const double total = total_use(g, node);
    for (int level = 0; level < deepest; level++) {
        share += use[level] / total;
        if (use[level] > 0) propose(list, (question){&BY_LEVEL, node, level, stake * doubt(share)});
    }
}

static void narrow_level(const model *m, arc *a, int value, bool yes) {
    if ((level_at(m, a->to) <= value) != yes) a->most = -1;
}

static const split_rule BY_LEVEL = {"a split by level", HOPDP_BY_LEVEL, ask_about_level,
                                    narrow_level};

const split_rule BY_PAIR = {.name = "a split by pair"};

/* Doubt about a node counts with the square of what it carries, as the error of a chord does.
 * Without flows, it counts for more the higher the node lies. */
static double stake_at(const graph *g, int node) {
    const model *m = g->m;
    double count = 1e-9;
    double sum = 0;
    for (int q = 0; m->total && q <= m->heaviest; q++) {
        count += *weight_use(g, node, q);
        sum += q * *weight_use(g, node, q);
    }
    if (m->total) {
        const double carried = 1 + sum / count * m->nodes / m->total;
        return carried * carried;
    }
    FOR_ARCS_INTO_NODE(i, g, node)
        sum += use_of(&g->arcs[i]) * MAX(0, m->levels - 1 - level_at(m, g->arcs[i].to));
    return 1 + sum / total_use(g, node);
}

void list_questions(const graph *g, shortlist *list) {
    list->count = 0;
    for (int node = 0; node < g->m->nodes; node++) {
        const double stake = stake_at(g, node);
        for (size_t i = 0; i < sizeof RULES / sizeof *RULES; i++)
            RULES[i]->ask(g, node, stake, list);
    }
}

question question_on_link(int node, int link) { return (question){&BY_LINK, node, link, 1}; }

question question_on_breach(const graph *g, const int32_t *links) {
    question best = {.score = 0};
    for (int node = 0; node < g->m->nodes; node++) {
        bool live = false;
        FOR_ARCS_INTO_NODE(i, g, node)
            live |= g->arcs[i].link == links[node] && g->arcs[i].least <= g->arcs[i].most;
        const int count =
            live && sole_link(g, node) == UNDECIDED ? breaches(g->m, links, links[node]) : 0;
        if (count > best.score) best = (question){&BY_LINK, node, links[node], count};
    }
    return best;
}

void answer(const model *m, arc *arcs, int count, question q, bool yes) {
    assert(q.rule && 0 <= q.node && q.node < m->nodes);
    for (arc *a = arcs; a < arcs + count; a++)
        if (a->head == q.node) q.rule->narrow(m, a, q.value, yes);
}
