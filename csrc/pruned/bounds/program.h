/* The linear program whose duals are good multipliers for the bound by cuts.
 *
 * Its rows are one column into each node, the balance of weight at each place, and the cuts. It
 * holds only some of the graph's columns, and takes in those that the bound finds too cheap. */
#pragma once

#include "by_cuts.h"
#include "simplex/simplex.h"

/* A program and its basis, put aside in one block that can be copied. */
typedef struct snapshot snapshot;
size_t snapshot_bytes(const snapshot *s);

typedef struct {
    graph *g;
    arena *memory;
    simplex lp;
    valuation v;
    double scale; /* of costs in the program, which are measured from each node's cheapest */
    column *columns;
    int *arc_of;  /* -1 for a column that the graph has lost */
    column *used; /* in the last OPTIMAL solution, by `use` */
    int used_count;
    double *use, *duals;
    int balances;           /* one for each place's weight, then any for its residual */
    int *row_of, first_cut; /* each balance's row, or -1 */
    cut *cuts;
    membership members;
    bool changed; /* since the matrix was loaded */
    uint64_t random;
    int64_t effort;
} program;

/* From a snapshot or, with none, from the best tree and the cheapest arcs. Like the functions
 * below, it may set memory->failed. */
void program_init(program *p, graph *g, arena *memory, const snapshot *from, const tree *best);
snapshot *program_save(const program *p, arena *owner);

/* Call when the graph has changed. */
void program_follow(program *p);

/* Solve, or stop once above `limit`. Sets the multipliers of p->v and, if OPTIMAL, the graph's
 * uses. */
simplex_end program_solve(program *p, double limit, int most_pivots);
double program_objective(const program *p, const simplex *lp);

/* After the bound: take in the cheapest columns. Returns how many of them were too cheap. */
int program_add_columns(program *p);

support program_support(const program *p);

/* After an OPTIMAL solve: drop what is idle, and add violated cuts. Returns their number. */
int program_add_cuts(program *p, int most, bool only_rules);

static inline int64_t program_effort(const program *p) {
    return p->effort + p->lp.effort + p->v.effort;
}
