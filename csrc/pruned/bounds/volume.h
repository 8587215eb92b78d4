/* The volume algorithm (Barahona and Anbil): subgradient ascent along an average of past
 * subgradients, whose weights also average the relaxed solutions. */
#pragma once

#include "relaxation.h"

typedef struct {
    relaxation *r;
    double *centre, bound; /* the best multipliers so far, and their bound */
    double *trial;
    /* Averages are kept divided by `scale`, so that a step touches only the entries it adds. */
    double *direction, scale;
    double norm; /* of the average subgradient, squared */
    double *gradient;
    double stride, mixing;
    int failures;
    bool fresh;
} volume;

/* Takes over `start`, a vector of multipliers. Check owner->failed. */
void volume_init(volume *s, relaxation *r, arena *owner, double *start);

/* Forget the averages. */
void volume_restart(volume *s, double stride);

/* Make the last trial the centre, even though it is no better. */
void volume_leave(volume *s);

/* Fit the multipliers to the graph as it now is, and evaluate the centre. */
void volume_settle(volume *s);

/* After settling: move the centre to 0 if the bound is higher there. */
void volume_try_zero(volume *s);

/* Step until the bound exceeds `enough` or the steps run out, aiming at `target`. Afterwards the
 * relaxation is evaluated at the centre, and the graph's uses are true averages. */
void volume_climb(volume *s, int steps, double target, double enough);
