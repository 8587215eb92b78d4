/* Allocation under a limit. Everything belongs to an arena, and is freed with it. */
#pragma once

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Shared by all threads. */
typedef struct {
    _Atomic int64_t left;
} allowance;

/* For one thread at a time. After a failed allocation, `failed` stays set. */
typedef struct {
    allowance *allowance;
    struct chunk *chunks;
    bool failed;
} arena;

/* Zeroed memory, aligned for any vector, or NULL. */
void *arena_take(arena *owner, size_t count, size_t size);
#define TAKE(owner, count, type) ((type *)arena_take(owner, (size_t)(count), sizeof(type)))

/* Free one block of the arena early. */
void arena_release(arena *owner, void *block);

/* A larger copy of a block, which is released. On failure it is kept, and NULL is returned. */
void *arena_grow(arena *owner, void *block, size_t count, size_t size);

/* Call after copying an arena to where it will now be. */
void arena_moved(arena *owner);

/* Free everything. The arena can be used again. */
void arena_clear(arena *owner);
