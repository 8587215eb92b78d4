/* Lists of labels. A label says that some subtree can be built at a cost, if the sum along the path
 * down to its top is at most a slack. A list keeps the labels that no other beats in both, so its
 * slacks fall and its costs fall. */
#pragma once

#include <math.h>

#include "hopdp.h"
#include "support/arena.h"
#include "support/platform.h"

typedef struct {
    int64_t slack;
    double cost;
} label;

typedef struct {
    label *at;
    int count, room;
} label_list;

/* The slack above an arc of this use. -1 stands for all that are below 0. */
static inline int64_t slack_above(int64_t slack, int64_t use) {
    return slack == HOPDP_NO_LIMIT ? slack : MAX(slack - use, -1);
}

/* The sum below it. HOPDP_FAR stands for anything that is beyond every limit. */
static inline int64_t sum_below(int64_t sum, int64_t use) { return MIN(sum + use, HOPDP_FAR); }

/* The least cost that allows this sum; infinity if none does. */
double cost_within(label_list list, int64_t sum);

/* These take the room for their results from `owner`. If that fails, the result is empty. */

/* Add the labels of `more` that are left with a slack of at least `least` above an arc of this
 * cost and use. `spare` is working space. */
void add_above_arc(label_list *list, label_list more, double cost, int64_t use, int64_t least,
                   label_list *spare, arena *owner);

/* Two subtrees with one top: the lesser slack, at the sum of the costs. */
void join_lists(label_list *result, label_list a, label_list b, arena *owner);

/* With no room to spare. */
label_list copy_list(label_list list, arena *owner);
