/* A dual simplex method for small, dense programs that gain and lose rows and columns.
 *
 *     minimise cost . x   with   A x - surplus = rhs,  0 <= x <= 1,  surplus = 0 or >= 0
 *
 * It only suggests multipliers, and no proof rests on it. Every column has two
 * bounds, so any basis can be made dual feasible, and no other phase is needed. */
#pragma once

#include "inverse.h"

typedef enum { AT_LOWER, AT_UPPER, BASIC } basis_status;

/* Row i's surplus is variable i, and column j is variable most_rows + j. Costs should be near 1. */
typedef struct {
    double cost, upper;
    double perturbation; /* added to the cost, to break ties */
    basis_status status;
} variable;

/* Lines first[i] to first[i + 1] of a sparse matrix. */
typedef struct {
    int *first, *index;
    double *value;
    int capacity;
} sparse_matrix;

typedef struct {
    hopdp_run *run;
    int rows, columns, most_rows, most_columns;
    double *rhs;
    sparse_matrix by_column, by_row;
    /* The basis. Its values and its rows' steepness are by position. */
    variable *variables;
    int *basic;
    inverse inverse; /* it does not yet cover rows that were just added */
    double *value, *steepness, *reduced;
    double objective;
    int age;     /* the pivots since the inverse was made afresh */
    double *ray; /* if INFEASIBLE, multipliers along which the objective rises by `slope` */
    double slope;
    int64_t effort;
    struct simplex_scratch *scratch;
} simplex;

typedef enum { OPTIMAL, ABOVE_CUTOFF, INFEASIBLE, UNFINISHED } simplex_end;

/* Check owner->failed. */
void simplex_init(simplex *s, hopdp_run *run, arena *owner, int most_rows, int most_columns);

static inline variable *column_of(const simplex *s, int j) {
    return &s->variables[s->most_rows + j];
}

/* To add rows or columns: append their variables, count them, and then load the matrix again. A new
 * row's surplus is BASIC. `entries` lists a column's, and returns their number. */
typedef int column_entries(const void *context, int column, int *rows, double *values);
void simplex_load(simplex *s, arena *owner, column_entries *entries, const void *context);

/* Close the gaps of the rows and columns not kept, which must be BASIC and not BASIC in turn. Load
 * the matrix again afterwards. */
void simplex_drop(simplex *s, const bool *keep_row, const bool *keep_column);

simplex_end simplex_solve(simplex *s, double cutoff, int most_pivots);

/* The basis's multipliers for the costs without their perturbation, and its solution. */
void simplex_duals(simplex *s, double *duals);
void simplex_solution(const simplex *s, double *x);

/* After an OPTIMAL solve: how far the objective rises in a few pivots, at most `enough`, if the
 * `banned` columns are held at 0. It leaves the program as it was. */
double simplex_probe(simplex *s, const int *banned, int count, double enough, int pivots);
