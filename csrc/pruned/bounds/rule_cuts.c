/* Find the rows of the layout rules that a relaxed solution breaks. */
#include <stdlib.h>
#include <string.h>

#include "cuts.h"

typedef struct {
    const support *s;
    const model *m;
    struct finding {
        double excess;
        rule_row row;
    } *found;
    int count, capacity;
    /* The links in the solution, by head. */
    struct used_link {
        int origin, head;
        double use;
    } *links;
    int link_count;
} inspection;

static void note(inspection *in, rule_row row, double excess) {
    if (excess > RULE_VIOLATED && in->count < in->capacity)
        in->found[in->count++] = (struct finding){excess, row};
}

static void list_links(inspection *in) {
    const graph *g = in->s->g;
    for (int node = 0; node < in->m->nodes; node++) {
        const int first = in->link_count;
        FOR_ARCS_INTO_NODE(i, g, node) {
            if (!(g->arcs[i].use > 0) || in->link_count == in->s->count) continue;
            const int origin = origin_of(in->m, g->arcs[i].link);
            int at = first;
            while (at < in->link_count && in->links[at].origin != origin) at++;
            if (at == in->link_count)
                in->links[in->link_count++] = (struct used_link){origin, node, 0};
            in->links[at].use += g->arcs[i].use;
        }
    }
}

#define FOR_LINKS(k, in) \
    for (const struct used_link *k = (in)->links; k < (in)->links + (in)->link_count; k++)

static double edge_use(const inspection *in, int a, int b) {
    double use = 0;
    FOR_LINKS(k, in)
        use += (k->origin == a && k->head == b) || (k->origin == b && k->head == a) ? k->use : 0;
    return use;
}

static void count_children(inspection *in) {
    double leaving[MAX_NODES + 2] = {0};
    FOR_LINKS(k, in) leaving[k->origin] += k->use;
    for (int point = 0; point <= in->m->nodes; point++)
        note(in, row_about(CHILDREN, point, point, 0),
             leaving[point] - in->m->rules->most_children[point]);
}

/* For each node with a limit, the weight at which it most lacks a heavy child. */
static void weigh_children(inspection *in, int *own) {
    const support *s = in->s;
    for (int node = 0; node < in->m->nodes; node++) {
        int count = 0;
        for (int i = 0; in->m->rules->most_children[node] < in->m->nodes && i < s->count; i++)
            if (s->columns[i].head == node || origin_of(in->m, s->columns[i].link) == node)
                own[count++] = i;
        struct finding worst = {0};
        for (int i = 0; i < count; i++) {
            const column entering = s->columns[own[i]];
            if (entering.head != node || entering.weight <= in->m->weight[node]) continue;
            const cut c = {.rule = row_about(HEAVY_CHILD, node, node, entering.weight)};
            double excess = 0;
            for (int j = 0; j < count; j++)
                excess -= s->use[own[j]] * coefficient_of(in->m, &c, s->columns[own[j]]);
            if (excess > worst.excess) worst = (struct finding){excess, c.rule};
        }
        note(in, worst.row, worst.excess);
    }
}

/* For each edge in the solution, the node whose arcs cross it most. */
static void find_crossings(inspection *in) {
    FOR_LINKS(edge, in) {
        const int a = edge->origin;
        const int b = edge->head;
        const double use = edge_use(in, a, b);
        if (use > edge->use && a < b) continue; /* its reverse stands for it */
        double across[MAX_NODES] = {0};
        int worst = 0;
        FOR_LINKS(k, in) {
            if (!lines_cross(in->m, a, b, k->origin, k->head)) continue;
            across[k->head] += k->use;
            if (across[k->head] > across[worst]) worst = k->head;
        }
        note(in, row_about(CROSSING, a, b, worst), use + across[worst] - 1);
    }
}

static int by_excess(const void *left, const void *right) {
    const struct finding *a = left;
    const struct finding *b = right;
    if (a->excess != b->excess) return a->excess > b->excess ? -1 : 1;
    return memcmp(&a->row, &b->row, sizeof a->row);
}

void separate_rules(const support *s, separation *h) {
    const model *m = s->g->m;
    if (!m->rules) return;
    arena memory = {.allowance = m->allowance};
    inspection in = {s, m, .capacity = 2 * m->nodes + 1 + m->rules->required + s->count};
    in.found = TAKE(&memory, in.capacity, struct finding);
    in.links = TAKE(&memory, s->count, struct used_link);
    int *own = TAKE(&memory, s->count, int);
    if (!memory.failed) {
        list_links(&in);
        count_children(&in);
        weigh_children(&in, own);
        if (m->rules->side) find_crossings(&in);
        for (const int32_t *ends = m->rules->required_ends, *end = ends + 2 * m->rules->required;
             ends < end; ends += 2)
            note(&in, row_about(REQUIRED, ends[0], ends[1], 0),
                 1 - edge_use(&in, ends[0], ends[1]));
        qsort(in.found, (size_t)in.count, sizeof *in.found, by_excess);
        for (int i = 0; i < in.count && h->count < h->most; i++)
            h->found[h->count++] = (cut){.rule = in.found[i].row};
        h->effort += 4 * (int64_t)s->count * (m->nodes + in.link_count);
    }
    h->memory->failed |= memory.failed;
    arena_clear(&memory);
}
