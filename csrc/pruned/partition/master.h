/* The linear program whose columns are branches, and whose duals serve the bound by branches.
 *
 * Its rows are one branch for each node, and the cuts. Column 0 stands for a tree that is no better
 * than the best one, so that the program always has a solution. */
#pragma once

#include "pruned/bounds/program.h"
#include "stock.h"

/* A master program and its basis, put aside in one block that can be copied. */
typedef struct ledger ledger;
size_t ledger_bytes(const ledger *s);

typedef struct {
    graph *g;
    arena *memory;
    simplex lp;
    double scale, ceiling; /* of the costs in the program; the cost of column 0 */
    stock stock;
    bool complete;  /* whether the stock has every branch that a better tree needs */
    int *branch_of; /* by column */
    cut *cuts;
    membership members;
    double *duals, *centre; /* by row: the program's, and the best that are known */
    double *use;            /* by column */
    uint64_t random;
    int64_t effort;
} master;

/* These may set memory->failed. The first takes rounding cuts and a centre from a solved program of
 * arcs. The stock of the second is complete if that of the saved master was, and was saved `whole`.
 */
void master_begin(master *p, const program *arcs, arena *memory, double ceiling);
void master_restore(master *p, graph *g, arena *memory, const ledger *from, pairings pairs);
ledger *master_save(master *p, arena *owner, bool whole);

static inline int master_cuts(const master *p) { return p->lp.rows - p->g->m->nodes; }

/* Solve, and set `duals` and `use`. False if the numbers fail. */
bool master_solve(master *p);
double master_objective(const master *p);

/* A difference in cost, as one in the simplex method's objective. */
double master_units(const master *p, double cost);

/* Take in up to `most` of the stock's branches, by their reduced costs, if those are below `limit`.
 * Returns how many of them were negative. */
int master_add_columns(master *p, int most, double limit);

/* Hold dead branches at 0, and forget what the stock need not keep. */
void master_follow(master *p);

/* The last solution, as pairs of nodes and as columns of arcs. Both belong to `owner`. The second
 * also sets the graph's uses. */
packing master_packing(const master *p, arena *owner);
support master_support(const master *p, arena *owner);

/* After a solve: drop the idle cuts, and add violated ones. Returns their number. */
int master_add_cuts(master *p, bool subset_rows, bool only_rules);
