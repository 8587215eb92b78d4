/* Splitting a subproblem in two, by a question about one node's entering arc. */
#ifndef HOPDP_SPLIT_H
#define HOPDP_SPLIT_H

#include "volume.h"

typedef struct {
    enum { BY_LINK, BY_LEVEL, BY_WEIGHT } kind;
    int node;
    int value; /* yes means this link, at most this level, or at most this weight */
    double score;
} question;

/* The question on which the averaged relaxed solutions are most divided. Both answers remove
 * something from the graph. False if there is none, as each node has one arc left. */
bool choose_question(const volume *s, question *chosen);

/* Narrow a copy of the graph's arcs to one answer. */
void answer(const model *m, arc *arcs, int count, question q, bool yes);

#endif
