/* Piecewise linear lower bounds on a cost, by whole flows. A flow in no piece is forbidden. Every
 * operation rounds down. */
#pragma once

#include <assert.h>
#include <math.h>

#include "hopdp.h"
#include "support/arena.h"
#include "support/platform.h"

typedef hopdp_piece piece;

typedef struct {
    const piece *at;
    int count;
} curve;

static inline double on_piece(const piece *p, double flow) {
    return p->value + p->slope * (flow - p->low);
}

/* The first piece that ends at this flow or later; `count` if there is none. */
static inline int piece_from(curve c, double flow) {
    int first = 0;
    for (int left = c.count; left > 0; left /= 2)
        first += c.at[first + left / 2].high < flow ? left - left / 2 : 0;
    return first;
}

static inline double curve_at(curve c, double flow) {
    const int i = piece_from(c, flow);
    return i < c.count && c.at[i].low <= flow ? on_piece(&c.at[i], flow) : INFINITY;
}

/* The value at an allowed flow near this one, which replaces it. The curve is not empty. */
static inline double curve_near(curve c, double *flow) {
    const piece *p = &c.at[MIN(c.count - 1, piece_from(c, *flow))];
    *flow = MAX(p->low, MIN(p->high, *flow));
    return on_piece(p, *flow);
}

/* These take a block from `owner` for the result, which is empty if that fails. */

/* flow -> factor * c(flow + shift), from `low` to `high`. The factor is above 0. */
curve curve_part(arena *owner, curve c, double factor, double shift, double low, double high);

/* The sum, or the lesser. Both arguments are released. */
curve curve_sum(arena *owner, curve a, curve b);
curve curve_least(arena *owner, curve a, curve b);

/* Fewer pieces, in place, each lower by at most `absolute` plus `relative` of its value. With
 * `bridging`, a piece may also span forbidden flows. */
curve curve_simplified(curve c, double absolute, double relative, bool bridging);
