/* The two halves of a subproblem. */
#pragma once

#include "ascent.h"

/* A split cuts the order of a chain's options in two, after the place `last`: see `option_at`. If
 * it is `by_flow`, that place is an arc, and the cut goes through its flows, after `flow`. */
typedef struct {
    int chain, last;
    bool by_flow;
    double flow;
} split;

/* Where the solutions are most divided, and the two halves differ most in what they take. */
split choose_split(const ascent *a);

/* Keep one half of the options. */
void keep_half(const town *t, domain *d, split at, bool upper);

/* By open chain: the mean that the solutions take from its first end. */
void note_takings(const ascent *a, double *taken);
