/* Choose a split by trying the answers to each question on the linear program. */
#include "split.h"

/* How far the program's optimum rises within a few pivots, given one answer to a question. */
static double probe(program *p, double limit, int *banned, question q, bool yes) {
    int count = 0;
    for (int j = 0; j < p->lp.columns; j++) {
        if (p->columns[j].head != q.node || p->arc_of[j] < 0) continue;
        arc own = p->g->arcs[p->arc_of[j]];
        answer(p->g->m, &own, 1, q, yes);
        if (p->columns[j].weight < own.least || p->columns[j].weight > own.most)
            banned[count++] = j;
    }
    const double gap = (limit - program_objective(p, &p->lp)) / p->scale;
    const double rise = simplex_probe(&p->lp, banned, count, gap, PIVOTS_A_PROBE);
    return MAX(1e-6, rise);
}

bool strongest_question(program *p, double limit, int depth, question *best) {
    question candidates[MOST_PROBES];
    shortlist list = {candidates, 0, MAX(FEW_PROBES, MOST_PROBES >> MIN(depth / 2, 8))};
    int *banned = TAKE(p->memory, p->lp.columns, int);
    if (p->memory->failed || program_solve(p, INFINITY, p->lp.rows) != OPTIMAL) return true;
    list_questions(p->g, &list);
    double most = 0;
    for (int i = 0; i < list.count && candidates[i].score > 1e-3; i++) {
        const double no = probe(p, limit, banned, candidates[i], false);
        const double yes = probe(p, limit, banned, candidates[i], true);
        if (no * yes > most) {
            most = no * yes;
            *best = candidates[i];
        }
    }
    return most > 0;
}
