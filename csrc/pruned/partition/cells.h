/* Which labels a cell keeps. Only pass.c includes this, so that its inner loops can inline it. */
#pragma once

#include <stdlib.h>
#include <string.h>

#include "pass.h"

enum { MOST_LABELS = 1 << 21 };

/* The highest value that a label can have here. */
static double ceiling_at(const pass *s, int place, int weight) {
    const int64_t at = index_of(s, place, weight);
    if (place == s->g->m->source) return s->r.limit;
    return s->r.limit - (s->guide ? s->guide->joined[at].least : s->rest[at]);
}

static bool can_complete(const pass *s, int place, int weight, const label *own) {
    if (!s->guide || place == s->g->m->source) return true;
    const cell others = s->guide->joined[index_of(s, place, weight)];
    const label *other = s->guide->at + others.first;
    const label *end = other + others.count;
    for (; other < end && own->value + other->value <= s->r.limit; other++)
        if (!set_any(set_common(own->nodes, other->nodes))) return true;
    return false;
}

static bool grow(pass *s, void *block, int *capacity, size_t size) {
    const int larger = MAX(1024, 2 * *capacity);
    void *moved;
    memcpy(&moved, block, sizeof moved);
    moved = larger > MOST_LABELS ? NULL : arena_grow(&s->l->memory, moved, (size_t)larger, size);
    if (moved) {
        memcpy(block, &moved, sizeof moved);
        *capacity = larger;
    }
    s->failed |= !moved;
    return moved;
}

static int32_t *slot_of(const pass *s, set nodes) {
    const uint32_t mask = (uint32_t)s->slot_count - 1;
    uint32_t slot = (uint32_t)(set_hash(nodes) >> 32) & mask;
    while (s->slots[slot] >= s->first && !set_equal(s->own->at[s->slots[slot]].nodes, nodes))
        slot = (slot + 1) & mask;
    return &s->slots[slot];
}

/* One label for each set: the cheapest, since it can take the others' place in any tree. Under
 * layout rules it cannot, and then only the one of least value serves for a bound. */
static void keep_cheapest(pass *s, label own) {
    chart *c = s->own;
    if (2 * (c->count - s->first) >= s->slot_count) {
        if (!grow(s, &s->slots, &s->slot_count, sizeof(int32_t))) return;
        memset(s->slots, 0, (size_t)s->slot_count * sizeof(int32_t));
        for (int i = s->first; i < c->count; i++) *slot_of(s, c->at[i].nodes) = i;
    }
    int32_t *slot = slot_of(s, own.nodes);
    if (*slot < s->first) {
        *slot = c->count++;
        c->at[*slot] = own;
    } else if (s->g->m->rules ? own.value < c->at[*slot].value : own.cost < c->at[*slot].cost)
        c->at[*slot] = own;
    s->l->effort += 60;
}

/* A label gives way to one of no higher value that has no more of the nodes near the place. */
static void keep_undominated(pass *s, label own) {
    chart *c = s->own;
    const set near = s->l->near[s->place];
    const set held = set_common(own.nodes, near);
    const set free = set_minus(near, held);
    int at = s->first;
    for (; at < c->count && c->at[at].value <= own.value; at++)
        if (!set_any(set_common(c->at[at].nodes, free))) {
            s->l->effort += 6 + at - s->first;
            return;
        }
    const int end = c->count;
    label carried = own;
    c->count = at;
    for (int i = at; i < end; i++) {
        const label next = c->at[i];
        if (!set_any(set_minus(held, next.nodes))) continue;
        c->at[c->count++] = carried;
        carried = next;
    }
    c->at[c->count++] = carried;
    s->l->effort += 20 + 2 * (end - s->first);
    if (s->r.beam) c->count = MIN(c->count, s->first + s->r.beam);
    if (!set_any(held) || c->count - s->first == s->r.beam)
        s->ceiling = MIN(s->ceiling, c->at[c->count - 1].value);
}

static void keep(pass *s, label own) {
    if (s->own->count == s->own->capacity && !grow(s, &s->own->at, &s->own->capacity, sizeof own))
        return;
    const bool listing = s->kind == ELEMENTARY && (!s->r.beam || s->place == s->g->m->source);
    if (listing && s->r.complete && s->g->m->rules) s->own->at[s->own->count++] = own;
    else (listing ? keep_cheapest : keep_undominated)(s, own);
}

static int by_value(const void *left, const void *right) {
    const label *a = left;
    const label *b = right;
    if (a->value != b->value) return a->value < b->value ? -1 : 1;
    return set_order(a->nodes, b->nodes);
}

static void open_cell(pass *s, int place, int weight) {
    s->place = place;
    s->weight = weight;
    s->first = s->own->count;
    s->ceiling = ceiling_at(s, place, weight);
}

static void close_cell(pass *s, cell *cells) {
    const int count = s->own->count - s->first;
    label *labels = s->own->at + s->first;
    if (count > 1 && s->kind == ELEMENTARY && !s->r.beam) {
        qsort(labels, (size_t)count, sizeof *labels, by_value);
        s->l->effort += 120 * count;
    }
    cells[index_of(s, s->place, s->weight)] =
        (cell){s->first, count, count ? labels->value : INFINITY};
}
