/* Choose a split by trying the answers to each question on the master program. */
#include <stdlib.h>

#include "split.h"

typedef struct {
    master *p;
    double gap; /* in the program's units */
    int *banned;
    question best;
} prober;

static bool allows(const master *p, const branch *own, question q, bool yes) {
    pairing pair = {(int16_t)q.node, (int16_t)q.value, yes};
    if (q.rule == &BY_PAIR) return keeps_pairs((pairings){&pair, 1}, own->nodes, true);
    if (set_has(own->nodes, q.node) && !own->dead)
        FOR_PARTS(each, &p->stock, own) {
            arc a = p->g->arcs[each->arc];
            answer(p->g->m, &a, 1, q, yes);
            if (each->weight < a.least || each->weight > a.most) return false;
        }
    return true;
}

static void probe(prober *s, question q) {
    master *p = s->p;
    q.score = 1;
    for (int yes = 0; yes < 2; yes++) {
        int count = 0;
        for (int j = 1; j < p->lp.columns; j++)
            if (!allows(p, &p->stock.at[p->branch_of[j]], q, yes)) s->banned[count++] = j;
        const double rise = simplex_probe(&p->lp, s->banned, count, s->gap, MASTER_PIVOTS_A_PROBE);
        q.score *= MAX(1e-6, rise);
    }
    if (q.score > s->best.score) s->best = q;
}

/* The pairs on which the solution is most divided, heavy nodes first. */
static void probe_pairs(prober *s, arena *memory) {
    const model *m = s->p->g->m;
    const packing solution = master_packing(s->p, memory);
    ranked *order = TAKE(memory, m->nodes * m->nodes, ranked);
    int count = 0;
    int asked[MAX_NODES] = {0};
    for (int a = 0; a < m->nodes && !memory->failed; a++)
        for (int b = 0; b < a; b++) {
            const double share = solution.shared[a * m->nodes + b];
            const double doubt = MIN(share, 1 - share);
            const double stake = sqrt(sqrt(m->weights[a] * m->weights[b])) *
                                 (400 + random_below(&s->p->random, 100));
            if (doubt > 1e-3) order[count++] = (ranked){-doubt * stake, a * m->nodes + b, 0};
        }
    if (count) qsort(order, (size_t)count, sizeof *order, by_key);
    for (int i = 0, left = PAIR_PROBES; i < count && left; i++) {
        const int a = order[i].index / m->nodes;
        const int b = order[i].index % m->nodes;
        if (asked[a] > 1 || asked[b] > 1) continue;
        asked[a]++;
        asked[b]++;
        left--;
        probe(s, (question){&BY_PAIR, a, b, 0});
    }
}

question strongest_for_master(master *p, double limit, bool about_arcs) {
    arena memory = {.allowance = p->g->m->allowance};
    prober s = {p, MAX(1e-6, master_units(p, limit - master_objective(p))),
                .banned = TAKE(&memory, p->lp.columns, int)};
    master_support(p, &memory);
    probe_pairs(&s, &memory);
    question candidates[ARC_PROBES];
    shortlist list = {candidates, 0, ARC_PROBES};
    if (about_arcs && !memory.failed) list_questions(p->g, &list);
    for (int i = 0; i < list.count && candidates[i].score > 1e-3; i++) probe(&s, candidates[i]);
    p->memory->failed |= memory.failed;
    arena_clear(&memory);
    return s.best;
}

question any_pair(const stock *list) {
    set with[MAX_NODES] = {{{0}}};
    for (const branch *own = list->at; own < list->at + list->count; own++)
        FOR_NODES(node, own->dead ? set_none() : own->nodes) {
            set differing =
                set_minus(set_union(with[node], own->nodes), set_common(with[node], own->nodes));
            if (set_any(with[node]) && set_any(differing))
                return (question){&BY_PAIR, node, set_pop(&differing), 1};
            with[node] = own->nodes;
        }
    return (question){.score = 0};
}
