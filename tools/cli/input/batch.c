#include "batch.h"

#include <linebloom/bloom.h>

void hash_keys(const key_batch *batch, uint64_t seed) {
    if (batch->numbers) {
        bloom_hash_batch_u64(seed, batch->numbers, batch->count, batch->hashes);
    } else {
        bloom_hash_batch(seed, batch->lines, batch->lengths, batch->count, batch->hashes);
    }
}
