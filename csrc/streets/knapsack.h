/* The best load for one arc: the least of its curve plus the prices of what it carries.
 *
 * If commodities may be carried in part, the cheapest way to reach each flow takes them in the
 * order of price over demand. So one pass over the items and the curve's pieces finds the best load
 * on each piece. Where that has a part of an item that cannot be divided, a short search tries
 * without it and with all of it. */
#pragma once

#include "curve.h"
#include "domain.h"
#include "tuning.h"

typedef struct {
    double rate, demand; /* its price is their product */
    int index;
    bool divisible;
    bool fixed; /* whether the search has taken it or left it */
} item;

/* It has the items before `next` that are not fixed, and the fixed ones that are taken. */
typedef struct {
    int next;
    double flow, price;
} load;

typedef struct {
    int count;
    struct fixing {
        int place;
        bool taken;
    } at[BRANCHINGS];
} fixings;

typedef struct {
    curve g;
    item *items; /* by rising rate */
    int count;
    load empty;
    double best; /* only loads that are worth less than this count */
    /* The best load has this flow, with a part of its next item. Infinity if none counts. */
    double flow;
    load chosen;
    fixings fixed;
    int64_t effort;
} knapsack;

/* Quick if they are nearly in order. Items of equal rate keep their order. Returns the effort. */
int64_t sort_items(item *items, int count, item *room);

/* Find the best load, with at most so many items fixed at a time. */
void pack(knapsack *k, int branchings);

/* The same among these flows, and with no item fixed. */
void pack_between(knapsack *k, range flows);

/* The least value of a load in each of `count` cells of flows, which begin at `start` and have all
 * of the curve. Their width is a power of two. */
void least_by_cell(knapsack *k, double start, double width, int count, double *least);

/* The share of the item at this place that the best load has. */
double share_of(const knapsack *k, int place);

/* A range that has all flows of the loads that count. */
range list_flows(knapsack *k);
