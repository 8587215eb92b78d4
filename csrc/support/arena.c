#include "arena.h"

#include <assert.h>
#include <stdlib.h>
#include <string.h>

enum { ALIGNMENT = 64 };

/* It lies just before the block that it describes. */
struct chunk {
    struct chunk *next, **previous;
    void *allocation;
    size_t bytes;
};

static int64_t footprint(size_t bytes) {
    return (int64_t)(bytes + sizeof(struct chunk) + ALIGNMENT);
}

void *arena_take(arena *owner, size_t count, size_t size) {
    const size_t bytes = count * size;
    char *allocation = NULL;
    if (atomic_fetch_sub(&owner->allowance->left, footprint(bytes)) >= footprint(bytes))
        allocation = calloc(1, (size_t)footprint(bytes));
    if (!allocation) {
        owner->allowance->left += footprint(bytes);
        owner->failed = true;
        return NULL;
    }
    char *block = allocation + sizeof(struct chunk);
    block += ALIGNMENT - (uintptr_t)block % ALIGNMENT;
    struct chunk *chunk = (struct chunk *)(void *)block - 1;
    *chunk = (struct chunk){owner->chunks, &owner->chunks, allocation, bytes};
    if (chunk->next) chunk->next->previous = &chunk->next;
    owner->chunks = chunk;
    return block;
}

void arena_release(arena *owner, void *block) {
    if (!block) return;
    struct chunk *chunk = (struct chunk *)block - 1;
    assert(*chunk->previous == chunk);
    *chunk->previous = chunk->next;
    if (chunk->next) chunk->next->previous = chunk->previous;
    owner->allowance->left += footprint(chunk->bytes);
    free(chunk->allocation);
}

void *arena_grow(arena *owner, void *block, size_t count, size_t size) {
    void *larger = arena_take(owner, count, size);
    if (larger && block) {
        assert(((struct chunk *)block - 1)->bytes <= count * size);
        memcpy(larger, block, ((struct chunk *)block - 1)->bytes);
        arena_release(owner, block);
    }
    return larger;
}

void arena_moved(arena *owner) {
    if (owner->chunks) owner->chunks->previous = &owner->chunks;
}

void arena_clear(arena *owner) {
    while (owner->chunks) arena_release(owner, owner->chunks + 1);
    owner->failed = false;
}
