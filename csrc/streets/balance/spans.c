#include "spans.h"

#include <assert.h>

#include "support/pool.h"

span new_span(store *room, int low, int high) {
    if (low > high) return NOWHERE;
    const span own = {low, high, room->next};
    room->next += length_of(own);
    room->effort += 10 + length_of(own) / 2;
    assert(room->next <= room->end);
    return own;
}

span level_span(store *room, int low, int high, int32_t value) {
    const span own = new_span(room, low, high);
    for (int i = 0; i < length_of(own); i++) own.values[i] = value;
    return own;
}

span mirrored(store *room, span f) {
    const span own = new_span(room, -f.high, -f.low);
    for (int i = 0; i < length_of(own); i++) own.values[i] = f.values[f.high - f.low - i];
    return own;
}

span span_sum(store *room, span f, span g) {
    const span own = new_span(room, MAX(f.low, g.low), MIN(f.high, g.high));
    for (int i = 0; i < length_of(own); i++)
        own.values[i] = MIN(BEYOND, f.values[own.low - f.low + i] + g.values[own.low - g.low + i]);
    return own;
}

span span_least(store *room, span f, span g) {
    if (!length_of(f)) return g;
    if (!length_of(g)) return f;
    const span own = level_span(room, MIN(f.low, g.low), MAX(f.high, g.high), BEYOND);
    memcpy(own.values + (g.low - own.low), g.values, (size_t)length_of(g) * sizeof(int32_t));
    int32_t *out = own.values + (f.low - own.low);
    for (int i = 0; i < length_of(f); i++) out[i] = MIN(f.values[i], out[i]);
    return own;
}

typedef struct {
    span result, f, g; /* g has a strip of BEYOND at each end */
    int sign;
    int32_t most;
    int64_t strips;
} convolution;

/* A strip of the result stays in registers while f passes. */
INLINED void convolve_strips(void *context, int64_t index, int worker) {
    (void)index;
    (void)worker;
    convolution *job = context;
    const span f = job->f;
    const span g = job->g;
    for (int low = job->result.low; low <= job->result.high; low += STRIP) {
        const int count = MIN(STRIP, job->result.high - low + 1);
        const int least_shift = low - g.high;
        const int most_shift = low + count - 1 - g.low;
        const int first = MAX(f.low, job->sign > 0 ? least_shift : -most_shift);
        const int last = MIN(f.high, job->sign > 0 ? most_shift : -least_shift);
        int32_t least[STRIP];
        for (int lane = 0; lane < STRIP; lane++) least[lane] = BEYOND;
        for (int i = first; i <= last; i++) {
            const int32_t own = f.values[i - f.low];
            if (own > job->most) continue;
            const int32_t *other = g.values + (low - job->sign * i - g.low);
            for (int lane = 0; lane < STRIP; lane++)
                least[lane] = MIN(own + other[lane], least[lane]);
        }
        int32_t *out = job->result.values + (low - job->result.low);
        for (int lane = 0; lane < count; lane++) out[lane] = MIN(least[lane], out[lane]);
        job->strips += 8 + MAX(0, last - first + 1);
    }
}
VECTORISED(convolve_task, convolve_strips);

void convolve(store *room, span result, span f, int sign, span g, int32_t most) {
    if (!length_of(result) || !length_of(f) || !length_of(g)) return;
    const span padded = level_span(room, g.low - STRIP, g.high + STRIP, BEYOND);
    memcpy(padded.values + STRIP, g.values, (size_t)length_of(g) * sizeof(int32_t));
    g.values = padded.values + STRIP;
    convolution job = {result, f, g, sign, most, 0};
    convolve_task[room->isa](&job, 0, 0);
    room->effort += 3 * job.strips;
    room->next = padded.values;
}

int32_t least_of(store *room, span f) {
    int32_t least[VECTOR];
    for (int lane = 0; lane < VECTOR; lane++) least[lane] = BEYOND;
    int i = 0;
    for (; i + VECTOR <= length_of(f); i += VECTOR) {
        ROLLED for (int lane = 0; lane < VECTOR; lane++) least[lane] =
            MIN(f.values[i + lane], least[lane]);
    }
    for (; i < length_of(f); i++) least[0] = MIN(f.values[i], least[0]);
    for (int lane = 1; lane < VECTOR; lane++) least[0] = MIN(least[lane], least[0]);
    room->effort += 5 + length_of(f) / 4;
    return least[0];
}

span trimmed(span f, int32_t most) {
    while (f.low <= f.high && f.values[f.high - f.low] > most) f.high--;
    for (; f.low <= f.high && f.values[0] > most; f.low++) f.values++;
    return f.low <= f.high ? f : NOWHERE;
}

void lower_span(span f, int32_t least) {
    for (int i = 0; i < length_of(f); i++) f.values[i] -= least;
}

int32_t best_pair(span f, int sign, span g, int at, int *knot) {
    const int first = MAX(f.low, sign > 0 ? g.low - at : at - g.high);
    const int last = MIN(f.high, sign > 0 ? g.high - at : at - g.low);
    int32_t least = BEYOND;
    for (int i = first; i <= last; i++) {
        const int32_t sum = f.values[i - f.low] + g.values[at + sign * i - g.low];
        if (sum < least) {
            least = sum;
            *knot = i;
        }
    }
    return least;
}
