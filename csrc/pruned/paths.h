/* A path limit. The bounds see it as far as the levels stand for sums of uses. Beyond that, it
 * drops links, and it sets the true cost of each tree. */
#pragma once

#include "graph.h"
#include "search/split.h"

/* Whether no node of the tree is deeper than its own limit, and the least uses keep the path limit.
 */
bool may_keep_path_limits(const model *m, const int32_t *links);

/* Set the tree's cost with the sizes that it needs, which is infinite if none keep the path limit.
 */
void price_with_sizes(const model *m, tree *candidate);

/* For a tree that costs more than the bounds say: the highest link that is undecided, on the path
 * that is nearest its limit. It has no rule if every link is decided. */
question question_on_path(const graph *g, const int32_t *links);

/* Drop the arcs by which not even the least uses keep the path limit. Returns whether any has gone.
 */
bool drop_far_arcs(graph *g);
