/* The pivots of the dual simplex method. */
#include "basis.h"

INLINED double violation(const simplex *s, int position) {
    const double value = s->value[position];
    return value < 0 ? value : MAX(0, value - s->variables[s->basic[position]].upper);
}

/* By dual steepest edge; -1 if the solution is feasible. */
INLINED int choose_leaving(const simplex *s) {
    int chosen = -1;
    double best = 0;
    for (int i = 0; i < s->rows; i++) {
        const double off = violation(s, i);
        if (fabs(off) > FEASIBLE && off * off > best * s->steepness[i]) {
            best = off * off / s->steepness[i];
            chosen = i;
        }
    }
    return chosen;
}

/* alpha = sign * rho * A, and the variables whose reduced costs that drives towards 0. */
INLINED int list_breakpoints(simplex *s, double sign) {
    const scratch *w = s->scratch;
    double *restrict alpha = w->alpha + s->most_rows;
    const int *restrict index = s->by_row.index;
    const double *restrict value = s->by_row.value;
    memset(alpha, 0, (size_t)PADDED(s->columns) * sizeof *alpha);
    for (int row = 0; row < s->rows; row++) {
        const double times = sign * w->rho[row];
        w->alpha[row] = -times;
        if (times == 0) continue;
        const int first = s->by_row.first[row];
        const int end = s->by_row.first[row + 1];
        UNROLLED for (int at = first; at < end; at++) alpha[index[at]] += times * value[at];
        s->effort += (end - first) * 2 / 3;
    }
    int count = 0;
    FOR_VARIABLES(v, s) {
        const variable *own = &s->variables[v];
        const double way = own->status == AT_LOWER ? 1 : -1;
        w->breakpoints[count] = (struct breakpoint){v, way * s->reduced[v], way * w->alpha[v]};
        count += (own->status != BASIC) & (own->upper > 0) & (way * w->alpha[v] > LEAST_PIVOT);
    }
    s->effort += 6 * (s->rows + s->columns);
    return count;
}

/* Harris's ratio test, passing the breakpoints of columns that can change bounds instead. Those end
 * up before `*flips`. Returns the entering variable, or -1 if the objective rises for ever. */
INLINED int choose_entering(simplex *s, int count, int *flips) {
    struct breakpoint *at = s->scratch->breakpoints;
    for (*flips = 0; *flips < count;) {
        double reach = INFINITY;
        double lost = 0;
        for (int i = *flips; i < count; i++)
            if (MAX(0, at[i].slack) + DUAL_FEASIBLE < reach * at[i].rate)
                reach = (MAX(0, at[i].slack) + DUAL_FEASIBLE) / at[i].rate;
        int end = *flips;
        int best = end;
        for (int i = end; i < count; i++) {
            if (at[i].slack > reach * at[i].rate) continue;
            const struct breakpoint passed = at[i];
            at[i] = at[end];
            at[end] = passed;
            lost += passed.rate * s->variables[passed.variable].upper;
            if (passed.rate > at[best].rate) best = end;
            end++;
        }
        s->effort += 2 * (count - *flips);
        if (end == *flips) break;
        if (lost >= s->slope - FEASIBLE) return at[best].variable;
        s->slope -= lost;
        *flips = end;
    }
    return -1;
}

INLINED void flip(simplex *s, int flips) {
    double *change = s->scratch->work;
    clear(&s->inverse, change);
    for (int i = 0; i < flips; i++) {
        const int v = s->scratch->breakpoints[i].variable;
        assert(v >= s->most_rows && s->variables[v].status != BASIC); /* no surplus is bounded */
        const double way = s->variables[v].status == AT_LOWER ? 1 : -1;
        s->variables[v].status = way > 0 ? AT_UPPER : AT_LOWER;
        s->objective += way * s->reduced[v];
        add_column(s, change, v, -way);
    }
    if (flips) add_solved(&s->inverse, s->value, change);
}

INLINED void pivot(simplex *s, int position, int entering, double sign, double length) {
    const scratch *w = s->scratch;
    variable *in = &s->variables[entering];
    variable *out = &s->variables[s->basic[position]];
    assert(in->status != BASIC && in->upper > 0 && out->status == BASIC);
    assert(fabs(w->alpha[entering]) > LEAST_PIVOT);
    if (s->reduced[entering] * w->alpha[entering] < 0) {
        in->perturbation -= s->reduced[entering];
        s->reduced[entering] = 0;
    }
    const double step = s->reduced[entering] / w->alpha[entering];
    const double element = w->eta[position];
    assert(step >= 0); /* so the dual objective never falls */
    const double move = (s->value[position] - (sign > 0 ? out->upper : 0)) / element;
    s->objective += move * s->reduced[entering];
    add_multiple(s->value, -move, w->eta, s->rows);
    s->value[position] = move + (in->status == AT_UPPER ? 1 : 0);
    for (int v = 0; v < s->rows; v++) s->reduced[v] -= step * w->alpha[v];
    add_multiple(s->reduced + s->most_rows, -step, w->alpha + s->most_rows, s->columns);
    s->reduced[s->basic[position]] = -step * sign;
    out->status = sign > 0 && out->upper > 0 ? AT_UPPER : AT_LOWER;
    in->status = BASIC;
    s->basic[position] = entering;
    replace_column(&s->inverse, position, w->rho, w->eta);
    /* This is a guess, until the updates are applied. */
    for (int i = 0; i < s->rows; i++) {
        const double ratio = w->eta[i] / element;
        s->steepness[i] += ratio * ratio * length;
    }
    s->steepness[position] = length / (element * element);
    s->age++;
}

/* UNFINISHED after all the pivots, or as soon as the inverse is seen to have drifted. */
INLINED simplex_end iterate(simplex *s, double cutoff, int pivots) {
    for (; s->objective <= cutoff; pivots--) {
        const int position = choose_leaving(s);
        if (position < 0) return OPTIMAL;
        if (!pivots) return UNFINISHED;
        const double off = violation(s, position);
        const double sign = off < 0 ? -1 : 1;
        const double length = read_position(&s->inverse, position, s->scratch->rho);
        int flips;
        s->slope = fabs(off);
        const int entering = choose_entering(s, list_breakpoints(s, sign), &flips);
        if (entering < 0) {
            for (int row = 0; row < s->rows; row++) s->ray[row] = sign * s->scratch->rho[row];
            return INFEASIBLE;
        }
        express(s, entering);
        const double element = s->scratch->eta[position];
        if (!(fabs(element - sign * s->scratch->alpha[entering]) < 1e-6 * fabs(element))) {
            s->age = OLDEST_INVERSE + 1;
            return UNFINISHED;
        }
        flip(s, flips);
        pivot(s, position, entering, sign, length);
    }
    return ABOVE_CUTOFF;
}

typedef struct {
    simplex *s;
    double cutoff;
    int pivots;
    bool trial;
    simplex_end end;
} attempt;

INLINED void solve_attempt(void *context, int64_t unused, int worker) {
    (void)unused;
    (void)worker;
    attempt *own = context;
    simplex *s = own->s;
    const int batch = own->trial ? own->pivots : BATCH;
    for (int done = 0; own->end == UNFINISHED && done < own->pivots && !stopped(s->run);
         done += batch) {
        if (!own->trial && (!done || s->age > OLDEST_INVERSE)) restart(s);
        own->end = iterate(s, own->cutoff, batch);
        if (!own->trial && s->inverse.updates) consolidate(&s->inverse, s->steepness);
    }
    s->effort += s->inverse.effort;
    s->inverse.effort = 0;
}
VECTORISED(solve_task, solve_attempt);

simplex_end simplex_solve(simplex *s, double cutoff, int most_pivots) {
    attempt own = {s, cutoff, most_pivots, false, UNFINISHED};
    solve_task[s->run->isa](&own, 0, 0);
    return own.end;
}

double simplex_probe(simplex *s, const int *banned, int count, double enough, int pivots) {
    assert(pivots <= MOST_UPDATES && !s->inverse.updates);
    const simplex *own = &s->scratch->trial;
    simplex t = *s;
    const size_t variables = (size_t)(s->most_rows + s->columns);
    const size_t rows = (size_t)in_strips(s->rows);
    t.variables = memcpy(own->variables, s->variables, variables * sizeof(variable));
    t.reduced = memcpy(own->reduced, s->reduced, variables * sizeof(double));
    t.basic = memcpy(own->basic, s->basic, (size_t)s->rows * sizeof(int));
    t.value = memcpy(own->value, s->value, rows * sizeof(double));
    t.steepness = memcpy(own->steepness, s->steepness, rows * sizeof(double));
    int flips = 0;
    for (int i = 0; i < count; i++) {
        variable *column = column_of(&t, banned[i]);
        if (column->status == AT_UPPER)
            s->scratch->breakpoints[flips++].variable = s->most_rows + banned[i];
        column->upper = 0;
    }
    flip(&t, flips);
    attempt trial = {&t, s->objective + enough, pivots, true, UNFINISHED};
    solve_task[s->run->isa](&trial, 0, 0);
    s->effort = t.effort + 4 * (int64_t)variables;
    return trial.end == INFEASIBLE ? enough : MIN(enough, t.objective - s->objective);
}

void simplex_duals(simplex *s, double *duals) {
    assert(s->inverse.size == s->rows && !s->inverse.updates);
    find_duals(s, duals, false);
}

void simplex_solution(const simplex *s, double *x) {
    for (int j = 0; j < s->columns; j++) x[j] = column_of(s, j)->status == AT_UPPER;
    for (int i = 0; i < s->rows; i++)
        if (s->basic[i] >= s->most_rows) x[s->basic[i] - s->most_rows] = s->value[i];
}
