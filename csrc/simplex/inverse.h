/* The inverse of a basis, as a dense matrix less some recent updates of rank one.
 *
 * Applying several updates in one pass costs a fraction of applying each, which is bound by memory.
 * A trial can also take its updates back, by forgetting them. */
#pragma once

#include <assert.h>
#include <math.h>
#include <string.h>

#include "support/arena.h"
#include "support/run.h"

enum { MOST_UPDATES = 64, STRIP = 4 * VECTOR };

/* The entry for a row and a position is line(row)[position] - sum(t) rho[t][row] eta[t][position].
 * Lines are 0 from `size` to the end of their strip, and so is every vector passed in. */
typedef struct {
    int size, stride, updates;
    double *lines, *rho, *eta;
    int64_t effort;
} inverse;

INLINED int in_strips(int count) { return (count + STRIP - 1) / STRIP * STRIP; }

INLINED double *line(const inverse *b, int row) { return b->lines + (int64_t)row * b->stride; }

INLINED void clear(const inverse *b, double *x) {
    memset(x, 0, (size_t)in_strips(b->size) * sizeof *x);
}

INLINED void add_multiple(double *restrict to, double times, const double *restrict x, int count) {
    for (int i = 0; i < count; i += VECTOR) {
        ROLLED for (int lane = 0; lane < VECTOR; lane++) to[i + lane] += times * x[i + lane];
    }
}

INLINED double dot(const double *a, const double *b, int count) {
    double sums[VECTOR] = {0};
    for (int i = 0; i < count; i += VECTOR) {
        ROLLED for (int lane = 0; lane < VECTOR; lane++) sums[lane] += a[i + lane] * b[i + lane];
    }
    return sum_of_lanes(sums);
}

/* to += inverse * x */
INLINED void add_solved(inverse *b, double *to, const double *x) {
    double along[MOST_UPDATES] = {0};
    for (int row = 0; row < b->size; row++) {
        if (x[row] == 0) continue;
        add_multiple(to, x[row], line(b, row), b->size);
        for (int t = 0; t < b->updates; t++) along[t] += x[row] * b->rho[t * b->stride + row];
        b->effort += b->size / 3 + b->updates;
    }
    for (int t = 0; t < b->updates; t++)
        add_multiple(to, -along[t], b->eta + t * b->stride, b->size);
    b->effort += (b->updates + 4) * b->size / 5;
}

/* rho = the entries for one position, less noise. Returns their squared length. */
INLINED double read_position(inverse *b, int position, double *rho) {
    clear(b, rho);
    for (int row = 0; row < b->size; row++) rho[row] = line(b, row)[position];
    for (int t = 0; t < b->updates; t++) {
        const double times = b->eta[t * b->stride + position];
        if (times != 0) add_multiple(rho, -times, b->rho + t * b->stride, b->size);
    }
    for (int row = 0; row < b->size; row++) rho[row] = fabs(rho[row]) > 1e-13 ? rho[row] : 0;
    b->effort += (b->updates + 20) * b->size / 5;
    return dot(rho, rho, b->size);
}

/* Replace the column at the position that has `rho` by the one that solves to `eta`. */
INLINED void replace_column(inverse *b, int position, const double *rho, const double *eta) {
    assert(b->updates < MOST_UPDATES);
    double *own = b->eta + b->updates * b->stride;
    memcpy(b->rho + b->updates++ * b->stride, rho, (size_t)in_strips(b->size) * sizeof *rho);
    clear(b, own);
    add_multiple(own, 1 / eta[position], eta, b->size);
    own[position] = 1 - 1 / eta[position];
}

INLINED void update_strip(double *strip, const double *times, const double *const *eta, int offset,
                          int count, double *lengths) {
    enum { PARTS = STRIP * sizeof(double) / sizeof(doubles) };
    doubles own[PARTS];
    doubles *const stored = (doubles *)strip;
    UNROLLED for (int i = 0; i < PARTS; i++) own[i] = stored[i];
    for (int t = 0; t < count; t++) {
        UNROLLED for (int i = 0; i < PARTS; i++) own[i] -=
            times[t] * ((const doubles *)(eta[t] + offset))[i];
    }
    UNROLLED for (int i = 0; i < PARTS; i++) stored[i] = own[i];
    if (!lengths) return;
    UNROLLED for (int i = 0; i < PARTS; i++)((doubles *)(lengths + offset))[i] += own[i] * own[i];
}

/* Apply the updates. If there is a `lengths`, it gets each position's squared length. */
INLINED void consolidate(inverse *b, double *lengths) {
    if (lengths) clear(b, lengths);
    const int width = 4 * STRIP; /* so that the updates' part stays in the nearest cache */
    for (int first = 0; first < b->size; first += width)
        for (int row = 0; row < b->size; row++) {
            double times[MOST_UPDATES];
            const double *eta[MOST_UPDATES];
            int count = 0;
            for (int t = 0; t < b->updates; t++) {
                times[count] = b->rho[t * b->stride + row];
                eta[count] = b->eta + t * b->stride;
                count += one_if(times[count] != 0);
            }
            if (!count && !lengths) continue;
            for (int i = first; i < MIN(b->size, first + width); i += STRIP) {
                update_strip(line(b, row) + i, times, eta, i, count, lengths);
                b->effort += 16 + 3 * count;
            }
        }
    b->updates = 0;
}
