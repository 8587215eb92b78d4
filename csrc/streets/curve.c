#include "curve.h"

/* Of a piece's largest value: more than the rounding of the few operations that make or use it. */
static const double ROUNDING = 4e-15;

static piece through(double low, double high, double first, double last, double size) {
    assert(low <= high && isfinite(first) && isfinite(last));
    return (piece){low, high, first - ROUNDING * size,
                   high > low ? (last - first) / (high - low) : 0};
}

static double size_of(const piece *p) { return fabs(p->value) + fabs(on_piece(p, p->high)); }

curve curve_part(arena *owner, curve c, double factor, double shift, double low, double high) {
    const int first = piece_from(c, low + shift);
    const int end = MIN(c.count, piece_from(c, high + shift) + 1);
    piece *out = TAKE(owner, MAX(0, end - first), piece);
    int count = 0;
    for (const piece *p = c.at + first; out && p < c.at + end; p++) {
        const double from = MAX(low, p->low - shift);
        const double to = MIN(high, p->high - shift);
        if (from <= to)
            out[count++] = through(from, to, factor * on_piece(p, from + shift),
                                   factor * on_piece(p, to + shift), factor * size_of(p));
    }
    return (curve){out, count};
}

static curve replacing(arena *owner, curve a, curve b, curve result) {
    arena_release(owner, (void *)a.at);
    arena_release(owner, (void *)b.at);
    return result;
}

curve curve_sum(arena *owner, curve a, curve b) {
    piece *out = TAKE(owner, a.count + b.count, piece);
    int count = 0;
    for (int i = 0, j = 0; out && i < a.count && j < b.count;) {
        const piece *p = &a.at[i];
        const piece *q = &b.at[j];
        const double low = MAX(p->low, q->low);
        const double high = MIN(p->high, q->high);
        if (low <= high)
            out[count++] =
                (piece){low, high,
                        on_piece(p, low) + on_piece(q, low) - ROUNDING * (size_of(p) + size_of(q)),
                        p->slope + q->slope};
        if (p->high == high) i++;
        if (q->high == high) j++;
    }
    return replacing(owner, a, b, (curve){out, count});
}

/* The lesser of two lines is concave, so its chord is below it. */
curve curve_least(arena *owner, curve a, curve b) {
    static const piece NONE = {INFINITY, INFINITY, 0, 0};
    piece *out = TAKE(owner, 4 * (a.count + b.count), piece);
    int count = 0;
    for (double low = 0; out;) {
        const int i = piece_from(a, low);
        const int j = piece_from(b, low);
        const piece *p = i < a.count ? &a.at[i] : &NONE;
        const piece *q = j < b.count ? &b.at[j] : &NONE;
        low = MAX(low, MIN(p->low, q->low));
        if (low == INFINITY) break;
        const double high =
            MIN(p->low > low ? p->low - 1 : p->high, q->low > low ? q->low - 1 : q->high);
        if (p->low > low) p = q;
        if (q->low > low) q = p;
        const double crossing =
            low + floor((on_piece(q, low) - on_piece(p, low)) / (p->slope - q->slope));
        double to = crossing >= low && crossing < high ? crossing : high;
        while (low <= high) {
            const double first = MIN(on_piece(p, low), on_piece(q, low));
            const double last = MIN(on_piece(p, to), on_piece(q, to));
            out[count++] = through(low, to, first, last, size_of(p) + size_of(q));
            low = to + 1;
            to = high;
        }
    }
    return replacing(owner, a, b, (curve){out, count});
}

typedef struct {
    piece *at;
    int count; /* of the results, which overwrite what has been read */
    double absolute, relative;
} simplifier;

/* One line for all of these pieces if that is close enough, or else each half in turn. */
static void simplify(simplifier *s, int first, int end) {
    const piece *a = &s->at[first];
    const piece *z = &s->at[end - 1];
    piece chord = through(a->low, z->high, a->value, on_piece(z, z->high), 0);
    double lowest = 0;
    double highest = 0;
    double smallest = INFINITY;
    double size = 0;
    for (const piece *p = a; p <= z; p++) {
        const double last = on_piece(p, p->high);
        const double left = p->value - on_piece(&chord, p->low);
        const double right = last - on_piece(&chord, p->high);
        lowest = MIN(lowest, MIN(left, right));
        highest = MAX(highest, MAX(left, right));
        smallest = MIN(smallest, MIN(fabs(p->value), fabs(last)));
        size = MAX(size, fabs(p->value) + fabs(last));
    }
    chord.value += lowest - 2 * ROUNDING * size;
    if (a == z) s->at[s->count++] = *a;
    else if (highest - lowest + ROUNDING * size <= s->absolute + s->relative * smallest)
        s->at[s->count++] = chord;
    else {
        simplify(s, first, (first + end) / 2);
        simplify(s, (first + end) / 2, end);
    }
}

curve curve_simplified(curve c, double absolute, double relative, bool bridging) {
    simplifier s = {(piece *)c.at, 0, absolute, relative};
    for (int first = 0, end = 1; end <= c.count; end++)
        if (end == c.count || (!bridging && c.at[end].low > c.at[end - 1].high + 1)) {
            simplify(&s, first, end);
            first = end;
        }
    return (curve){c.at, s.count};
}
