/* A program's memory, and its gain and loss of rows and columns. */
#include "basis.h"

static void take_basis(simplex *s, arena *owner) {
    s->variables = TAKE(owner, s->most_rows + s->most_columns, variable);
    s->reduced = TAKE(owner, s->most_rows + s->most_columns + VECTOR, double);
    s->basic = TAKE(owner, s->most_rows, int);
    s->value = TAKE(owner, s->inverse.stride, double);
    s->steepness = TAKE(owner, s->inverse.stride, double);
}

void simplex_init(simplex *s, hopdp_run *run, arena *owner, int most_rows, int most_columns) {
    /* An odd number of cache lines, so that one position's entries do not collide. */
    const int stride = in_strips(most_rows) + VECTOR;
    const int variables = most_rows + most_columns;
    *s = (simplex){.run = run, .most_rows = most_rows, .most_columns = most_columns};
    s->inverse =
        (inverse){.stride = stride, .lines = TAKE(owner, (int64_t)most_rows * stride, double)};
    s->inverse.rho = TAKE(owner, MOST_UPDATES * stride, double);
    s->inverse.eta = TAKE(owner, MOST_UPDATES * stride, double);
    s->rhs = TAKE(owner, stride, double);
    s->ray = TAKE(owner, stride, double);
    s->by_column.first = TAKE(owner, most_columns + 1, int);
    s->by_row.first = TAKE(owner, most_rows + 2, int);
    scratch *w = TAKE(owner, 1, scratch);
    s->scratch = w;
    if (!w) return;
    w->rho = TAKE(owner, stride, double);
    w->eta = TAKE(owner, stride, double);
    w->work = TAKE(owner, stride, double);
    w->alpha = TAKE(owner, variables + VECTOR, double);
    w->breakpoints = TAKE(owner, variables, struct breakpoint);
    w->trial = *s;
    take_basis(s, owner);
    take_basis(&w->trial, owner);
}

static bool reserve(sparse_matrix *matrix, arena *owner, int count) {
    if (count <= matrix->capacity) return true;
    matrix->capacity = 2 * count;
    matrix->index = arena_grow(owner, matrix->index, (size_t)matrix->capacity, sizeof(int));
    matrix->value = arena_grow(owner, matrix->value, (size_t)matrix->capacity, sizeof(double));
    return !owner->failed;
}

void simplex_load(simplex *s, arena *owner, column_entries *entries, const void *context) {
    assert(s->rows <= s->most_rows && s->columns <= s->most_columns);
    sparse_matrix *down = &s->by_column;
    sparse_matrix *across = &s->by_row;
    int count = 0;
    for (int j = 0; j < s->columns; j++) {
        if (!reserve(down, owner, count + s->rows)) return;
        down->first[j + 1] = count += entries(context, j, down->index + count, down->value + count);
    }
    if (!reserve(across, owner, count)) return;
    memset(across->first, 0, (size_t)(s->rows + 2) * sizeof(int));
    for (int at = 0; at < count; at++) across->first[down->index[at] + 2]++;
    for (int row = 0; row < s->rows; row++) across->first[row + 2] += across->first[row + 1];
    for (int j = 0; j < s->columns; j++)
        FOR_ENTRIES(at, *down, j) {
            const int to = across->first[down->index[at] + 1]++;
            across->index[to] = j;
            across->value[to] = down->value[at];
        }
    s->effort += 12 * count;
}

void simplex_drop(simplex *s, const bool *keep_row, const bool *keep_column) {
    assert(s->inverse.size == s->rows && !s->inverse.updates);
    struct breakpoint *renamed = s->scratch->breakpoints;
    int rows = 0;
    int columns = 0;
    FOR_VARIABLES(v, s) {
        const bool is_row = v < s->most_rows;
        const bool keep = is_row ? keep_row[v] : keep_column[v - s->most_rows];
        assert(keep || (s->variables[v].status == BASIC) == is_row);
        int name = -1;
        if (keep) name = is_row ? rows++ : s->most_rows + columns++;
        renamed[v].variable = name;
        if (keep) s->variables[name] = s->variables[v];
        if (keep && is_row) s->rhs[name] = s->rhs[v];
    }
    for (int row = 0; row < s->rows && rows < s->rows; row++) {
        if (!keep_row[row]) continue;
        double *to = line(&s->inverse, renamed[row].variable);
        for (int i = 0, kept = 0; i < s->rows; i++)
            if (renamed[s->basic[i]].variable >= 0) to[kept++] = line(&s->inverse, row)[i];
        for (int i = rows; i < in_strips(rows); i++) to[i] = 0;
    }
    for (int i = 0, kept = 0; i < s->rows; i++) {
        if (renamed[s->basic[i]].variable < 0) continue;
        s->steepness[kept] = s->steepness[i];
        s->basic[kept++] = renamed[s->basic[i]].variable;
    }
    s->effort += rows < s->rows ? s->rows * s->rows : 0;
    s->inverse.size = s->rows = rows;
    s->columns = columns;
}
