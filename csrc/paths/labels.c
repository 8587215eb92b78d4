#include "labels.h"

double cost_within(label_list list, int64_t sum) {
    int allowing = 0;
    for (int left = list.count; left > 0; left /= 2)
        if (list.at[allowing + left / 2].slack >= sum) allowing += left - left / 2;
    return allowing ? list.at[allowing - 1].cost : INFINITY;
}

/* Empty the list, with room for so many labels. */
static bool make_room(label_list *list, int64_t labels, arena *owner) {
    list->count = 0;
    if (labels <= list->room) return true;
    if (labels > INT32_MAX / 2) owner->failed = true;
    if (owner->failed) return false;
    arena_release(owner, list->at);
    list->at = TAKE(owner, 2 * labels, label);
    list->room = list->at ? (int)(2 * labels) : 0;
    return list->at != NULL;
}

void add_above_arc(label_list *list, label_list more, double cost, int64_t use, int64_t least,
                   label_list *spare, arena *owner) {
    if (!more.count || slack_above(more.at[0].slack, use) < least) return;
    if (!make_room(spare, (int64_t)list->count + more.count, owner)) return;
    const label *old = list->at;
    int olds = 0;
    int count = 0;
    double lowest = INFINITY;
    for (const label *each = more.at; each < more.at + more.count; each++) {
        const label own = {slack_above(each->slack, use), each->cost + cost};
        if (own.slack < least) break;
        for (; olds < list->count && old[olds].slack >= own.slack; olds++) {
            if (old[olds].cost >= lowest) continue;
            lowest = old[olds].cost;
            spare->at[count++] = old[olds];
        }
        if (own.cost >= lowest) continue;
        lowest = own.cost;
        if (count && spare->at[count - 1].slack == own.slack) count--;
        spare->at[count++] = own;
    }
    for (; olds < list->count; olds++)
        if (old[olds].cost < lowest) spare->at[count++] = old[olds];
    spare->count = count;
    const label_list result = *spare;
    *spare = *list;
    *list = result;
}

void join_lists(label_list *result, label_list a, label_list b, arena *owner) {
    if (!make_room(result, (int64_t)a.count + b.count, owner) || !a.count || !b.count) return;
    int i = 0;
    int j = 0;
    for (int64_t slack = MIN(a.at[0].slack, b.at[0].slack); slack != INT64_MIN;) {
        while (i + 1 < a.count && a.at[i + 1].slack >= slack) i++;
        while (j + 1 < b.count && b.at[j + 1].slack >= slack) j++;
        result->at[result->count++] = (label){slack, a.at[i].cost + b.at[j].cost};
        const int64_t next_a = i + 1 < a.count ? a.at[i + 1].slack : INT64_MIN;
        const int64_t next_b = j + 1 < b.count ? b.at[j + 1].slack : INT64_MIN;
        slack = MAX(next_a, next_b);
    }
}

label_list copy_list(label_list list, arena *owner) {
    label *at = list.count ? TAKE(owner, list.count, label) : NULL;
    if (!at) return (label_list){0};
    memcpy(at, list.at, (size_t)list.count * sizeof *at);
    return (label_list){at, list.count, list.count};
}
