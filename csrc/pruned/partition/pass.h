/* One pass of the recurrence that labels.h describes. */
#pragma once

#include "labels.h"

/* A label on its way over an arc. */
typedef struct {
    label own;
    int place;
} crossing;

typedef struct {
    labeller *l;
    const prices *p;
    const graph *g;
    request r;
    int width;
    enum { UPWARDS, DOWNWARDS, ELEMENTARY } kind; /* the first two are the relaxation's */
    chart *own;
    const chart *guide; /* the other part of the branch, or NULL for `rest` */
    double *rest;
    bool asking; /* whether labels wait in `pending` for their true costs */
    crossing *pending;
    int pending_count, pending_room;
    int32_t *slots; /* a hash table of the labels of the cell in hand */
    int slot_count;
    /* The cell in hand, which is the end of the chart. */
    int place, weight, first;
    double ceiling;
    bool failed;
} pass;

static inline int64_t index_of(const pass *s, int place, int weight) {
    return (int64_t)place * s->width + weight;
}

/* Fill the chart of this kind. Returns false if it gives up. */
bool run_pass(pass *s, int kind, const chart *guide);
