#include "states.h"

#include <stdlib.h>
#include <string.h>

bool states_reserve(states *list, arena *owner) {
    if (list->count < list->capacity) return true;
    const int capacity = MAX(64, 2 * list->capacity);
    state *larger = arena_grow(owner, list->at, (size_t)capacity, sizeof(state));
    if (!larger) return false;
    list->at = larger;
    list->capacity = capacity;
    return !list->slots || states_index(list, owner);
}

bool states_index(states *list, arena *owner) {
    arena_release(owner, list->slots);
    list->slots = TAKE(owner, 2 * list->capacity, int32_t);
    for (int i = 0; list->slots && i < list->count; i++)
        *states_slot(list, list->at[i].nodes) = i + 1;
    return list->slots;
}

static inline bool precedes(const state *a, const state *b) {
    if (a->bound != b->bound) return a->bound < b->bound;
    if (a->value != b->value) return a->value < b->value;
    return set_precedes(a->nodes, b->nodes);
}

/* Hoare's partition: afterwards nothing from the result on precedes anything before it. */
static int partition(state *at, int first, int end) {
    const state pivot = at[first + (end - first - 1) / 2];
    for (int i = first, j = end - 1;;) {
        while (precedes(&at[i], &pivot)) i++;
        while (precedes(&pivot, &at[j])) j--;
        if (i >= j) return j + 1;
        const state swapped = at[i];
        at[i++] = at[j];
        at[j--] = swapped;
    }
}

double states_keep_best(states *list, int count) {
    for (int first = 0, end = list->count; end - first > 1;) {
        const int middle = partition(list->at, first, end);
        if (count < middle) end = middle;
        else first = middle;
    }
    assert(count < list->count);
    list->count = count;
    return list->at[count].bound;
}

/* qsort is several times slower on records of this size. */
static void sort(state *at, int first, int end) {
    while (end - first > 1) {
        const int middle = partition(at, first, end);
        if (middle - first < end - middle) {
            sort(at, first, middle);
            first = middle;
        } else {
            sort(at, middle, end);
            end = middle;
        }
    }
}

void states_sort(states *list) { sort(list->at, 0, list->count); }

void states_free(states *list, arena *owner) {
    arena_release(owner, list->at);
    arena_release(owner, list->slots);
    *list = (states){0};
}
