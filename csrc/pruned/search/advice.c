/* Multipliers for one part of a certificate.  */
#include <string.h>

#include "pruned/bounds/volume.h"
#include "split.h"

static void by_commodity(graph *g, arena *memory, pool *team, hopdp_advice *advice) {
    const model *m = g->m;
    relaxation r;
    volume s;
    relaxation_init(&r, g, memory, team, m->run->threads);
    volume_init(&s, &r, memory, advice->v);
    r.rule = &BY_NODE;
    fit_lines(g);
    if (advice->fresh && m->total) start_from_paths(g, advice->v, memory);
    if (memory->failed) return;
    volume_settle(&s);
    volume_restart(&s, advice->fresh ? 0.5 : 0.04);
    /* Aim a little above the limit, or the steps would shrink to nothing on the way there. */
    const double first = s.bound;
    const double target = advice->limit + m->problem->step + 0.02 * m->spread / m->nodes;
    const int patience = advice->depth ? 0 : 2;
    for (int round = 0, slow = 0; round < ADVICE_ROUNDS && slow <= patience; round++) {
        const double before = s.bound;
        volume_climb(&s, ADVICE_STEPS, target, advice->limit);
        const double gap = MIN(advice->limit - s.bound, fabs(s.bound - m->base) + m->spread);
        if (gap < 0 || stopped(m->run) || gap < (1 - WORTH_A_STEP) * (s.bound - first)) break;
        slow = s.bound - before > 0.05 * gap ? 0 : slow + 1;
        /* At zero multipliers all loads tie, and the ascent can stay stuck on that kink. */
        if (slow && !round && advice->fresh) {
            volume_leave(&s);
            volume_settle(&s);
        }
    }
    if (s.centre != advice->v) memcpy(advice->v, s.centre, (size_t)dimension(m) * sizeof(double));
}

/* Returns whether the program is solved, and its bound is still not enough. */
static bool converge(program *p, double limit, int few) {
    for (int pricing = 0; pricing < MOST_PRICINGS; pricing++) {
        const simplex_end end = program_solve(p, limit, PIVOTS_A_PRICING);
        if (p->memory->failed || stopped(p->g->m->run)) break;
        if (bound_by_cuts(&p->v, p->memory) > limit || p->memory->failed) break;
        const int added = program_add_columns(p);
        if (end == OPTIMAL && added <= few) return true;
        if (!added && end != UNFINISHED) break;
    }
    return false;
}

static void list_multipliers(const program *p, hopdp_advice *advice, int room) {
    const model *m = p->g->m;
    memcpy(advice->potential, p->v.potential, (size_t)m->places * sizeof(double));
    for (int i = 0; i < p->v.cut_count && advice->cut_count < room; i++) {
        const cut *c = &p->v.cuts[i];
        if (p->v.cut_dual[i] == 0) continue;
        int32_t *row = advice->cuts + (int64_t)advice->cut_count * (3 + m->places);
        advice->cut_dual[advice->cut_count++] = p->v.cut_dual[i];
        if (c->rule.kind) {
            row[0] = c->rule.kind;
            row[1] = -1;
            row[2] = c->rule.value;
            row[3] = c->rule.a;
            row[4] = c->rule.b;
            continue;
        }
        row[0] = c->times;
        row[1] = c->modulus;
        row[2] = c->residue;
        for (int at = 0; at < (c->modulus ? m->nodes : m->places); at++)
            row[3 + at] = c->modulus ? set_has(c->nodes, at) : c->threshold[at];
    }
}

static void by_cuts(graph *g, arena *memory, hopdp_advice *advice, question *split) {
    const model *m = g->m;
    const int room = advice->cut_count;
    const int span = advice->depth ? 1 : 4;
    const tree best = {.cost = advice->limit};
    program p;
    program_init(&p, g, memory, advice->saved ? advice->program : NULL, &best);
    advice->cut_count = 0;
    advice->saved = 0;
    if (memory->failed) return;
    for (int row = 0; advice->repriced && row < p.lp.rows; row++)
        p.lp.variables[row].status = BASIC;
    for (int j = 0; advice->repriced && j < p.lp.columns; j++)
        column_of(&p.lp, j)->status = AT_LOWER;
    double optima[ADVICE_ROUNDS];
    bool open = true;
    for (int round = 0; round < ADVICE_ROUNDS; round++) {
        open = converge(&p, advice->limit, m->nodes / 4);
        if (!open) break;
        optima[round] = program_objective(&p, &p.lp);
        const double gap =
            MIN(advice->limit - optima[round], fabs(optima[round] - m->base) + m->spread);
        if (round >= span && optima[round] - optima[round - span] < 0.1 * gap) break;
        if (!program_add_cuts(&p, MAX(8, m->nodes * 7 / 10), false)) break;
    }
    open = open && converge(&p, advice->limit, 0);
    if (memory->failed || stopped(m->run)) return;
    list_multipliers(&p, advice, room);
    if (open) strongest_question(&p, advice->limit, advice->depth, split);
    const snapshot *saved = memory->failed ? NULL : program_save(&p, memory);
    if (!saved || (int64_t)snapshot_bytes(saved) > advice->room) return;
    advice->saved = (int64_t)snapshot_bytes(saved);
    memcpy(advice->program, saved, snapshot_bytes(saved));
}

int hopdp_advise(hopdp_run *run, const hopdp_problem *problem, hopdp_advice *advice) {
    allowance allowed;
    atomic_init(&allowed.left, problem->memory);
    arena memory = {.allowance = &allowed};
    model m;
    model_init(&m, problem, run, &memory);
    arc *arcs = TAKE(&memory, advice->count, arc);
    for (int i = 0; arcs && i < advice->count; i++) {
        const int32_t *own = advice->arcs + 5 * i;
        arcs[i] = (arc){own[0],
                        own[1],
                        own[2],
                        (int16_t)own[3],
                        (int16_t)own[4],
                        (int16_t)node_at(&m, own[1]),
                        (int16_t)node_at(&m, own[2]),
                        .envelope = envelope_of(&m, own[0])};
    }
    graph g;
    graph_init(&g, &m, &memory, arcs, advice->count);
    pool *team = NULL;
    int status = memory.failed ? HOPDP_NO_MEMORY : pool_start(&team, run->threads);
    if (status == HOPDP_OK) {
        question split = {.node = -1};
        graph_describe(&g);
        if (advice->by_cuts) by_cuts(&g, &memory, advice, &split);
        else by_commodity(&g, &memory, team, advice);
        for (const arc *a = g.arcs; advice->use && a < g.arcs + g.count; a++)
            advice->use[a->link] += a->use;
        shortlist one = {&split, 0, 1};
        if (!split.rule) list_questions(&g, &one);
        advice->question = split.rule ? (int)split.rule->kind : 0;
        advice->node = split.node;
        advice->value = split.value;
        status = status_of(run, memory.failed);
    }
    pool_finish(team);
    arena_clear(&memory);
    return status;
}
