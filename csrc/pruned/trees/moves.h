/* Random moves on a tree whose links may be overloaded, at a penalty. An overload can pass from
 * branch to branch, so that simple moves add up to cyclic exchanges of subtrees. */
#pragma once

#include "heuristics.h"
#include "pruned/rules.h"

typedef struct {
    const model *m;
    const guide *hints;
    uint64_t random;
    int64_t effort;
    /* The tree. Entries `nodes` and `nodes + 1` are the source and the omitted nodes' parent. */
    struct tree_entry {
        int link, parent, weight, overload;
        double demand, cost;
    } at[MAX_NODES];
    set children[MAX_NODES + 2];
    double cost, penalty; /* for each unit of overload */
    int overload;
    /* With rules: the links as they were last inspected, and how many rules those break. */
    int32_t inspected[MAX_NODES];
    int breaches;
    double fine; /* for each */
    /* The last move: the entries as they were before it. */
    struct tree_entry before[MAX_NODES];
    set touched, moved;
} annealer;

/* Take a tree. This also clears the rounding errors of earlier moves. */
void annealer_load(annealer *f, const int32_t *links);

/* Give the node another parent, and perhaps move others to suit. Unless it returns true, the tree
 * is broken or too deep, and the move must be undone. */
bool annealer_move(annealer *f, int node);

/* Bring `breaches` up to date with the last move. */
void annealer_inspect(annealer *f);

/* The caller restores `cost`, `overload` and `breaches`. */
void annealer_undo(annealer *f);

/* The nodes in this one's branch. */
set annealer_branch(const annealer *f, int node);

/* A random member of a set, or -1. */
int any_of(annealer *f, set nodes);

/* A random link into a node that has options. The more promising, the likelier. */
int any_option(annealer *f, int node);
