#include "pending.h"

#include <stdlib.h>
#include <string.h>

#include "../input/batch.h"

/* A slot has a key's place in `hashes` plus 1, under more bits of its hash. So a search for an
 * absent key rarely reads `hashes`. The two arrays take 6 MiB. */
enum { PLACE_BITS = 18, MOST_KEYS = (1 << PLACE_BITS) - 1, SLOTS = 4 << PLACE_BITS, AHEAD = 16 };

static uint32_t tag_of(uint64_t hash) {
    return (uint32_t)(hash >> 32) << PLACE_BITS;
}

/* The slot that has the key, or else the empty one where it belongs. */
static uint32_t *slot_of(const pending_keys *self, const uint64_t *hashes, size_t at,
                         size_t count) {
    if (at + AHEAD < count) __builtin_prefetch(&self->slots[hashes[at + AHEAD] % SLOTS]);
    const uint64_t hash = hashes[at];
    for (size_t i = (size_t)(hash % SLOTS);; i = (i + 1) % SLOTS) {
        uint32_t place = self->slots[i] ^ tag_of(hash);
        if (self->slots[i] == 0 || (place <= MOST_KEYS && self->hashes[place - 1] == hash)) {
            return &self->slots[i];
        }
    }
}

bool pending_is_full(const pending_keys *self) {
    return self->count + BATCH_KEYS > MOST_KEYS;
}

void pending_find(const pending_keys *self, const uint64_t *hashes, size_t count, uint8_t *found) {
    if (self->count == 0) return;
    for (size_t i = 0; i < count; i++) found[i] |= *slot_of(self, hashes, i, count) != 0;
}

bloom_status pending_add(pending_keys *self, const uint64_t *hashes, size_t count, uint8_t *marks) {
    if (!self->hashes) self->hashes = malloc(MOST_KEYS * sizeof *self->hashes);
    if (!self->slots) self->slots = calloc(SLOTS, sizeof *self->slots);
    if (!self->hashes || !self->slots) return BLOOM_ERROR_MEMORY;
    for (size_t i = 0; i < count; i++) {
        uint32_t *slot = slot_of(self, hashes, i, count);
        marks[i] &= *slot == 0;
        if (!marks[i]) continue;
        self->hashes[self->count++] = hashes[i];
        *slot = tag_of(hashes[i]) | (uint32_t)self->count;
    }
    return BLOOM_OK;
}

/* Each key lies in an unbroken run of slots from its first choice, so a few keys are cleared
 * without touching the whole table. */
void pending_clear(pending_keys *self) {
    if (self->count > SLOTS / 256) {
        memset(self->slots, 0, SLOTS * sizeof *self->slots);
    } else {
        for (size_t key = 0; key < self->count; key++) {
            size_t i = (size_t)(self->hashes[key] % SLOTS);
            for (; self->slots[i] != 0; i = (i + 1) % SLOTS) self->slots[i] = 0;
        }
    }
    self->count = 0;
}

void pending_free(pending_keys *self) {
    free(self->hashes);
    free(self->slots);
    *self = (pending_keys){0};
}
