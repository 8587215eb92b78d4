/* A list of branches at the source, each with its arcs and their weights. */
#pragma once

#include "prices.h"

typedef struct {
    int32_t arc; /* -1 once the graph has lost it */
    int32_t link;
    int16_t level, weight;
} loaded_arc;

typedef struct {
    set nodes;
    double cost, reduced;
    uint64_t signature; /* a hash of its parts */
    int32_t first, size, weight;
    int32_t column; /* in the master program, or -1 */
    bool dead;      /* no tree of interest has it */
} branch;

typedef struct {
    branch *at;
    loaded_arc *parts;
    int count, capacity, used, room;
} stock;

#define FOR_PARTS(each, list, own) \
    for (const loaded_arc *each = (list)->parts + (own)->first; \
         each < (list)->parts + (own)->first + (own)->size; each++)

/* Append a copy of the branch with these parts. False if memory fails. */
bool stock_add(stock *list, arena *owner, branch own, const loaded_arc *parts);

/* Of the branches that are not in the master program, drop the dead ones. */
void stock_sweep(stock *list);

/* Of the same, let all die but `most` different ones, those of least reduced cost. */
void stock_thin(stock *list, int most, arena *owner);

double reduced_cost(const prices *p, const stock *list, const branch *own);

/* Write the links into the branch's nodes. */
void spell_links(const model *m, const stock *list, const branch *own, int32_t *links);
