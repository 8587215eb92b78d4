/* Good trees, by rounding relaxed solutions and by iterated local search. */
#ifndef HOPDP_LOCAL_H
#define HOPDP_LOCAL_H

#include "graph.h"

/* Round the arcs' average use to a tree, and improve it for about `effort`, mostly with the
 * graph's links. Spend as much on `best`. Better trees replace `best`. */
void improve(const graph *g, pool *team, int64_t effort, uint64_t *random, tree *best);

#endif
