#include "stock.h"

#include <stdlib.h>
#include <string.h>

/* A block with room for `needed` items, or NULL. */
static void *with_room(arena *owner, void *block, int *capacity, int needed, size_t size) {
    if (needed <= *capacity) return block;
    void *larger = arena_grow(owner, block, (size_t)needed * 3 / 2 + 256, size);
    if (larger) *capacity = needed / 2 * 3 + 256;
    return larger;
}

bool stock_add(stock *list, arena *owner, branch own, const loaded_arc *parts) {
    branch *at = with_room(owner, list->at, &list->capacity, list->count + 1, sizeof own);
    if (!at) return false;
    list->at = at;
    loaded_arc *room =
        with_room(owner, list->parts, &list->room, list->used + own.size, sizeof *parts);
    if (!room) return false;
    list->parts = room;
    own.first = list->used;
    own.signature = 0;
    for (int i = 0; i < own.size; i++) {
        const uint64_t hash =
            set_hash((set){{(uint64_t)parts[i].link << 20 | (uint64_t)parts[i].weight}});
        own.signature += hash ^ hash >> 31;
        list->parts[list->used++] = parts[i];
    }
    list->at[list->count++] = own;
    return true;
}

void stock_thin(stock *list, int most, arena *owner) {
    const int mask = 4095 | (int)((UINT32_C(1) << (int)log2(4.0 * most + 1)) - 1);
    ranked *order = TAKE(owner, list->count, ranked);
    uint64_t *seen = TAKE(owner, mask + 1, uint64_t); /* a collision only keeps a copy */
    if (owner->failed) return;
    for (int i = 0; i < list->count; i++)
        order[i] = (ranked){list->at[i].column < 0 ? list->at[i].reduced : -INFINITY, i, 0};
    qsort(order, (size_t)list->count, sizeof *order, by_key);
    for (int i = 0; i < list->count; i++) {
        branch *own = &list->at[order[i].index];
        uint64_t *slot = &seen[own->signature >> 32 & (uint64_t)mask];
        if (own->column < 0 && !own->dead) own->dead = *slot == own->signature || most-- <= 0;
        if (!own->dead) *slot = own->signature;
    }
    arena_release(owner, order);
    arena_release(owner, seen);
}

void stock_sweep(stock *list) {
    int count = 0;
    int used = 0;
    for (branch *own = list->at; own < list->at + list->count; own++) {
        if (own->column < 0 && own->dead) continue;
        memmove(list->parts + used, list->parts + own->first,
                (size_t)own->size * sizeof(loaded_arc));
        own->first = used;
        used += own->size;
        list->at[count++] = *own;
    }
    list->count = count;
    list->used = used;
}

double reduced_cost(const prices *p, const stock *list, const branch *own) {
    const valuation *v = &p->v;
    if (own->dead) return INFINITY;
    double sum = own->cost;
    row_set odd = {{0}};
    FOR_PARTS(each, list, own) {
        const arc *a = &v->g->arcs[each->arc];
        sum += v->value[v->offset[each->arc] + each->weight] -
               least_cost(v->g->m, a->link, each->weight) - v->node_dual[a->head];
        sum += joint_penalty(p, &odd, &p->rows_of[a->head]);
        for (int i = 0; i < p->words; i++) odd.word[i] ^= p->rows_of[a->head].word[i];
    }
    return sum;
}

void spell_links(const model *m, const stock *list, const branch *own, int32_t *links) {
    FOR_PARTS(each, list, own) links[m->problem->head[each->link]] = each->link;
}
