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

enum { BLOCK = 32 };

typedef struct {
    span result, f, g; /* g has a strip of BEYOND at each end */
    span f_floors, g_floors;
    span floors; /* room for one strip's, by block of f */
    int sign;
    int32_t most;
    store *room;
} convolution;

/* The least value in each block of f, counted from its lowest knot. */
INLINED span floors_of(store *room, span f) {
    const span own = new_span(room, 0, (length_of(f) - 1) / BLOCK);
    for (int block = 0; block <= own.high; block++) {
        const int count = MIN(BLOCK, length_of(f) - block * BLOCK);
        int32_t least = BEYOND;
        for (int i = 0; i < count; i++) least = MIN(f.values[block * BLOCK + i], least);
        own.values[block] = least;
    }
    return own;
}

/* No sum is less that this block of f gives to the strip from `low` on. */
INLINED int32_t floor_of_block(const convolution *job, int block, int low) {
    const int first = job->f.low + block * BLOCK;
    const int from = low - job->g.low - (job->sign > 0 ? first + BLOCK - 1 : -first);
    const int to = MIN(job->g_floors.high, (from + BLOCK + STRIP - 2) / BLOCK);
    int32_t least = BEYOND;
    for (int i = MAX(0, from) / BLOCK; i <= to; i++) least = MIN(job->g_floors.values[i], least);
    return job->f_floors.values[block] + least;
}

/* The strip stays in registers while the knots of f from `first` to `last` pass. */
INLINED void lower_strip(convolution *job, int32_t *restrict least, int low, int first, int last) {
    const span f = job->f;
    const span g = job->g;
    const int sign = job->sign;
    int32_t lanes[STRIP];
    for (int lane = 0; lane < STRIP; lane++) lanes[lane] = BEYOND;
    for (int i = first; i <= last; i++) {
        const int32_t own = f.values[i - f.low];
        const int32_t *other = g.values + (low - sign * i - g.low);
        for (int lane = 0; lane < STRIP; lane++) lanes[lane] = MIN(own + other[lane], lanes[lane]);
    }
    for (int lane = 0; lane < STRIP; lane++) least[lane] = MIN(lanes[lane], least[lane]);
    job->room->effort += 10 + 3 * (last - first + 1);
}

/* The most promising block of f goes first. Most others can then lower nothing. */
INLINED void convolve_strip(convolution *job, int low) {
    const span f = job->f;
    const int count = MIN(STRIP, job->result.high - low + 1);
    const int least_shift = low - job->g.high;
    const int most_shift = low + count - 1 - job->g.low;
    const int first = MAX(f.low, job->sign > 0 ? least_shift : -most_shift);
    const int last = MIN(f.high, job->sign > 0 ? most_shift : -least_shift);
    if (first > last) return;
    const int first_block = (first - f.low) / BLOCK;
    const int blocks = (last - f.low) / BLOCK - first_block + 1;
    int32_t *floor = job->floors.values;
    int best = 0;
    for (int i = 0; i < blocks; i++) {
        floor[i] = floor_of_block(job, first_block + i, low);
        if (floor[i] < floor[best]) best = i;
    }
    job->room->effort += 25 + 5 * blocks;
    int32_t *out = job->result.values + (low - job->result.low);
    int32_t least[STRIP];
    for (int lane = 0; lane < STRIP; lane++) least[lane] = lane < count ? BEYOND : 0;
    int32_t worst = job->most;
    for (int turn = 0; turn < blocks; turn++) {
        const int i = best + turn < blocks ? best + turn : blocks - 1 - turn;
        if (floor[i] > worst) continue;
        const int start = f.low + (first_block + i) * BLOCK;
        lower_strip(job, least, low, MAX(first, start), MIN(last, start + BLOCK - 1));
        int32_t highest = 0;
        for (int lane = 0; lane < STRIP; lane++) highest = MAX(least[lane], highest);
        worst = MIN(worst, highest);
    }
    for (int lane = 0; lane < count; lane++) out[lane] = MIN(least[lane], out[lane]);
}

INLINED void convolve_strips(void *context, int64_t index, int worker) {
    (void)index;
    (void)worker;
    convolution *job = context;
    job->f_floors = floors_of(job->room, job->f);
    job->g_floors = floors_of(job->room, job->g);
    job->floors = new_span(job->room, 0, job->f_floors.high);
    for (int low = job->result.low; low <= job->result.high; low += STRIP) convolve_strip(job, low);
}
VECTORISED(convolve_task, convolve_strips);

void convolve(store *room, span result, span f, int sign, span g, int32_t most) {
    if (!length_of(result) || !length_of(f) || !length_of(g)) return;
    const span padded = level_span(room, g.low - STRIP, g.high + STRIP, BEYOND);
    memcpy(padded.values + STRIP, g.values, (size_t)length_of(g) * sizeof(int32_t));
    g.values = padded.values + STRIP;
    convolution job = {result, f, g, .sign = sign, .most = most, .room = room};
    convolve_task[room->isa](&job, 0, 0);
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
