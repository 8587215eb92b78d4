/* Functions on a range of knots, and their min-plus algebra. Values are whole numbers from 0 to
 * BEYOND, so sums are exact, or else cut off at that. A function is BEYOND outside its range. No
 * operation changes its arguments' values, unless it says so. */
#pragma once

#include <stdint.h>

#include "support/platform.h"

/* Two of these still add up to an int32_t. */
enum { BEYOND = INT32_MAX / 2 };

typedef struct {
    int low, high;   /* it is empty if low > high */
    int32_t *values; /* from `low` on */
} span;

/* The vector loops work on so many knots at once. */
enum { STRIP = 64 };

/* Where results go. Its owner makes it large enough, and empties it by moving `next` back. */
typedef struct {
    int32_t *next, *end;
    int isa;
    int64_t effort;
} store;

static const span NOWHERE = {0, -1, NULL};

static inline int length_of(span f) { return MAX(0, f.high - f.low + 1); }

static inline int32_t value_at(span f, int knot) {
    return f.low <= knot && knot <= f.high ? f.values[knot - f.low] : BEYOND;
}

/* Its values are not yet set. */
span new_span(store *room, int low, int high);

/* The same value at every knot. */
span level_span(store *room, int low, int high, int32_t value);

/* knot -> f(-knot) */
span mirrored(store *room, span f);

span span_sum(store *room, span f, span g);

/* It may share their values. */
span span_least(store *room, span f, span g);

/* Change `result`: lower result(j + sign * i) to f(i) + g(j), for all i and j. It may leave out
 * sums above `most`. For a while, it needs room for f, g and three strips. */
void convolve(store *room, span result, span f, int sign, span g, int32_t most);

int32_t least_of(store *room, span f);

/* Change f: subtract `least`. */
void lower_span(span f, int32_t least);

/* Without its ends that are above `most`. It shares f's values. */
span trimmed(span f, int32_t most);

/* The first knot i at which f(i) + g(at + sign * i) is least, and that value. */
int32_t best_pair(span f, int sign, span g, int at, int *knot);
