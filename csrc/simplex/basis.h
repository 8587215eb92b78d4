/* What the simplex method works out from a basis: its inverse, multipliers and values. */
#pragma once

#include "simplex.h"

static const double FEASIBLE = 1e-7, DUAL_FEASIBLE = 1e-9, LEAST_PIVOT = 1e-7;
enum { OLDEST_INVERSE = 3000, BATCH = 16 /* of updates to the inverse */ };

typedef struct simplex_scratch {
    double *rho, *eta, *work; /* by row or position */
    double *alpha;            /* the pivot row, by variable */
    struct breakpoint {
        int variable;
        double slack, rate;
    } *breakpoints;
    simplex trial; /* with a basis of its own */
} scratch;

#define FOR_ENTRIES(at, matrix, i) \
    for (int at = (matrix).first[i]; at < (matrix).first[(i) + 1]; at++)

/* to += times * the variable's column */
INLINED void add_column(const simplex *s, double *to, int v, double times) {
    if (v < s->most_rows) to[v] -= times;
    else
        FOR_ENTRIES(at, s->by_column, v - s->most_rows)
            to[s->by_column.index[at]] += times * s->by_column.value[at];
}

INLINED double column_dot(const simplex *s, int v, const double *y) {
    if (v < s->most_rows) return -y[v];
    double sum = 0;
    FOR_ENTRIES(at, s->by_column, v - s->most_rows)
        sum += y[s->by_column.index[at]] * s->by_column.value[at];
    return sum;
}

/* eta = the variable's column in terms of the basis */
INLINED void express(simplex *s, int v) {
    scratch *w = s->scratch;
    clear(&s->inverse, w->work);
    clear(&s->inverse, w->eta);
    add_column(s, w->work, v, 1);
    add_solved(&s->inverse, w->eta, w->work);
}

/* Pivot the BASIC columns into the basis of all surpluses. One that does not fit stays out. */
INLINED void factor(simplex *s) {
    s->inverse.size = s->rows;
    s->inverse.updates = 0;
    for (int row = 0; row < s->rows; row++) {
        clear(&s->inverse, line(&s->inverse, row));
        line(&s->inverse, row)[row] = -1;
        s->basic[row] = row;
    }
    for (int v = s->most_rows; v < s->most_rows + s->columns; v++) {
        if (s->variables[v].status != BASIC) continue;
        express(s, v);
        int position = -1;
        double largest = 10 * LEAST_PIVOT;
        for (int i = 0; i < s->rows; i++)
            if (s->basic[i] == i && s->variables[i].status != BASIC &&
                fabs(s->scratch->eta[i]) > largest) {
                largest = fabs(s->scratch->eta[i]);
                position = i;
            }
        if (position < 0) {
            s->variables[v].status = AT_LOWER;
            continue;
        }
        read_position(&s->inverse, position, s->scratch->rho);
        replace_column(&s->inverse, position, s->scratch->rho, s->scratch->eta);
        s->basic[position] = v;
        if (s->inverse.updates == BATCH) consolidate(&s->inverse, NULL);
    }
    for (int i = 0; i < s->rows; i++) s->variables[s->basic[i]].status = BASIC;
    s->age = 0;
}

/* Extend the inverse to the new rows, whose surpluses join the basis. */
INLINED void border(simplex *s) {
    const int old = s->inverse.size;
    s->inverse.size = s->rows;
    for (int row = 0; row < s->rows; row++)
        for (int i = row < old ? old : 0; i < in_strips(s->rows); i++)
            line(&s->inverse, row)[i] = -(i == row);
    double *position = s->scratch->alpha + s->most_rows;
    double *entries = s->scratch->work;
    for (int j = 0; j < s->columns; j++) position[j] = -1;
    for (int i = 0; i < old; i++)
        if (s->basic[i] >= s->most_rows) position[s->basic[i] - s->most_rows] = i;
    for (int added = old; added < s->rows; added++) {
        clear(&s->inverse, entries);
        FOR_ENTRIES(at, s->by_row, added)
            if (position[s->by_row.index[at]] >= 0)
                entries[(int)position[s->by_row.index[at]]] = s->by_row.value[at];
        for (int row = 0; row < old; row++)
            line(&s->inverse, row)[added] = dot(entries, line(&s->inverse, row), old);
        s->basic[added] = added;
        s->effort += old * old / 6;
    }
}

/* The multipliers, refined once. Returns the size of the refinement. */
INLINED double find_duals(simplex *s, double *y, bool perturbed) {
    double *missed = s->scratch->work;
    double worst = 0;
    memset(y, 0, (size_t)s->rows * sizeof *y);
    clear(&s->inverse, missed);
    for (int pass = 0; pass < 2; pass++) {
        for (int i = 0; i < s->rows; i++) {
            const variable *own = &s->variables[s->basic[i]];
            const double shift = perturbed ? own->perturbation : 0;
            missed[i] = own->cost + shift - column_dot(s, s->basic[i], y);
            if (pass && !(fabs(missed[i]) <= worst)) worst = fabs(missed[i]) / (1 + own->cost);
        }
        for (int row = 0; row < s->rows; row++)
            y[row] += dot(missed, line(&s->inverse, row), s->rows);
    }
    s->effort += s->rows * s->rows / 2;
    return worst;
}

/* The surpluses, then the columns. */
#define FOR_VARIABLES(v, s) \
    for (int v = 0; v < (s)->most_rows + (s)->columns; \
         v = v + 1 == (s)->rows ? (s)->most_rows : v + 1)

/* Work out everything else from the basis, and make it dual feasible. */
INLINED void restart(simplex *s) {
    double *y = s->scratch->rho;
    double *b = s->scratch->eta;
    if (s->inverse.updates) consolidate(&s->inverse, s->steepness);
    bool stale = !s->inverse.size || s->age > OLDEST_INVERSE;
    if (!stale && s->inverse.size < s->rows) {
        border(s);
        consolidate(&s->inverse, s->steepness);
    }
    if (stale || !(find_duals(s, y, true) < 1e-7)) {
        factor(s);
        consolidate(&s->inverse, s->steepness);
        find_duals(s, y, true);
    }
    clear(&s->inverse, b);
    memcpy(b, s->rhs, (size_t)s->rows * sizeof *b);
    s->objective = 0;
    for (int i = 0; i < s->rows; i++) assert(s->variables[s->basic[i]].status == BASIC);
    FOR_VARIABLES(v, s) {
        variable *own = &s->variables[v];
        s->reduced[v] = 0;
        if (own->status == BASIC) continue;
        double reduced = own->cost + own->perturbation - column_dot(s, v, y);
        if (own->upper == INFINITY && reduced < 0) {
            own->perturbation -= reduced;
            reduced = 0;
        }
        if (fabs(reduced) > 10 * DUAL_FEASIBLE) own->status = reduced < 0 ? AT_UPPER : AT_LOWER;
        if (own->upper == 0) own->status = AT_LOWER;
        s->reduced[v] = reduced;
        if (own->status == AT_LOWER) continue;
        add_column(s, b, v, -1);
        s->objective += reduced;
    }
    for (int row = 0; row < s->rows; row++) s->objective += y[row] * s->rhs[row];
    clear(&s->inverse, s->value);
    add_solved(&s->inverse, s->value, b);
    s->effort += s->by_column.first[s->columns];
}
