/* The cuts that hopdp's own program and separators find before any split, for the peers. */
#include <string.h>

#include "pruned/bounds/program.h"

/* For a problem with no hop limit. Each tight cut is a row of `rows`: times, modulus and residue,
 * then a flag for each node. Returns their number. */
int root_cuts(const hopdp_problem *problem, int32_t *rows) {
    allowance room = {problem->memory};
    arena memory = {.allowance = &room};
    hopdp_run *run = hopdp_run_new(1, hopdp_best_isa());
    model m;
    graph g;
    program p;
    int count, found = 0;
    model_init(&m, problem, run, &memory);
    arc *arcs = all_arcs(&m, &memory, &count);
    graph_init(&g, &m, &memory, arcs, count);
    graph_tighten(&g, m.ceiling);
    program_init(&p, &g, &memory, NULL, &(tree){.cost = INFINITY});
    double last = -INFINITY;
    for (int idle = 0;;) {
        for (bool missing = true; missing;) {
            const simplex_end end = program_solve(&p, m.ceiling, 400);
            bound_by_cuts(&p.v, &memory);
            missing = program_add_columns(&p) || end == UNFINISHED;
        }
        idle = p.v.bound - last < 1e-4 * p.v.bound ? idle + 1 : 0;
        if (idle == 4 || !program_add_cuts(&p, m.nodes * 7 / 10, false)) break;
        last = p.v.bound;
    }
    program_solve(&p, m.ceiling, 100000);
    for (int i = 0; i < p.v.cut_count; i++) {
        if (p.v.cut_dual[i] == 0) continue;
        const cut *c = &p.cuts[i];
        int32_t *row = rows + found++ * (3 + m.nodes);
        row[0] = c->times, row[1] = c->modulus, row[2] = c->residue;
        for (int node = 0; node < m.nodes; node++) row[3 + node] = set_has(c->nodes, node);
    }
    arena_clear(&memory);
    hopdp_run_free(run);
    return found;
}
