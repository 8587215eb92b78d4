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

/* The questions on which the averaged relaxed solutions are most divided, best first. Both answers
 * to each remove something from the graph. Returns how many: 0 if one tree at most is left. */
int list_questions(const volume *s, question *best, int most);

/* Narrow a copy of the graph's arcs to one answer. */
void answer(const model *m, arc *arcs, int count, question q, bool yes);

#endif
