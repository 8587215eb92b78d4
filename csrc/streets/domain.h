/* What a subproblem's trees may still do on each chain, and what follows from that. */
#pragma once

#include "tree.h"

/* The flows that an arc may deliver. It is dead if there is none. */
typedef struct {
    double low, high;
} range;

typedef struct {
    range *arc;    /* by side */
    bool *may_cut; /* as town.cuts */
} domain;

static inline bool alive(const domain *d, int side) {
    return d->arc[side].low <= d->arc[side].high;
}
static inline void kill_arc(domain *d, int side) { d->arc[side] = (range){1, 0}; }

/* A copy of `like`, or all options. Check owner->failed. */
domain domain_new(const town *t, const domain *like, arena *owner);

/* The checked mode: whether it has the witness, and that is better than the best tree. */
bool has_witness(const town *t, const domain *d, const tree *best);

/* A crossroad dominates another if every way from the source to that one passes through it. */
typedef struct {
    int *order, reached; /* each crossroad comes after its dominators */
    int *rank;           /* its place in that order, or -1 if nothing reaches it */
    int *dominator;      /* the nearest */
    bool *required;
    double *dominated; /* the demand that is surely supplied through it */
    int *depth;        /* the least that it can have */
    int *height;       /* the least depth below it */
    /* By chain: the stops before `first` are surely supplied from its first end, and those from
     * `last` on from its second. It has this many options left. */
    struct choice {
        int first, last, options;
    } *choice;
} structure;

/* Check owner->failed. */
void structure_init(structure *s, const town *t, arena *owner);

/* Drop the options that the others rule out, and describe the rest. False if no tree is left. */
bool propagate(const town *t, domain *d, structure *s);

/* Only describe them, where another has done the dropping. */
bool describe(const town *t, domain *d, structure *s);

int common_dominator(const structure *s, int a, int b);
