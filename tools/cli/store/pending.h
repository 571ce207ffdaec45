/* Keys whose lines have been printed, but are not yet safe on disk. The system may write a mapped
 * page out at any moment, so these keys must stay out of the filter until the output is synced. */
#ifndef CLI_PENDING_H
#define CLI_PENDING_H

#include <linebloom/bloom.h>

/* An exact set of hashes. It starts as zeros. */
typedef struct pending_keys {
    uint64_t *hashes; /* in the order of their coming */
    uint32_t *slots;
    size_t count;
} pending_keys;

/* True if one more batch may not fit. */
bool pending_is_full(const pending_keys *self);

/* Also sets the marks of the keys that are pending. */
void pending_find(const pending_keys *self, const uint64_t *hashes, size_t count, uint8_t *found);

/* Adds the marked keys of one batch, and clears the marks of those that were there already. */
bloom_status pending_add(pending_keys *self, const uint64_t *hashes, size_t count, uint8_t *marks);

void pending_clear(pending_keys *self);
void pending_free(pending_keys *self);

#endif
