/* The checked mode, for developers. Given a tree, normally an optimal one, each rule that bounds or
 * discards must keep that tree for as long as the best one is dearer. The first rule that fails
 * is named in the result, and the run stops. */
#pragma once

#include "graph.h"

typedef struct witness {
    double cost;
    const int32_t *link;
    int place[MAX_NODES], weight[MAX_NODES];
    set load[MAX_NODES];
    _Atomic(const char *) fault;
} witness;

void witness_init(witness *w, const model *m);

/* Whether there is a witness, it would count as better than `best`, and these arcs hold it. */
bool witness_among(const model *m, const arc *arcs, int count, const tree *best);

/* Whether it uses this arc, at whatever weight. */
static inline bool witness_uses(const witness *w, const arc *a) {
    return w->link[a->head] == a->link && w->place[a->head] == a->to;
}

/* Blame `rule` unless it `kept` the witness. */
void witness_expect(const model *m, bool kept, const char *rule);
