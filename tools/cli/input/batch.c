#include "batch.h"

#include <linebloom/bloom.h>

size_t count_keyless(const key_batch *batch) {
    size_t count = 0;
    for (size_t i = 0; i < batch->keyless_count; i++) count += !batch->keyless[i].is_header;
    return count;
}

void hash_keys(const key_batch *batch, uint64_t seed) {
    if (batch->numbers) {
        bloom_hash_batch_u64(seed, batch->numbers, batch->count, batch->hashes);
    } else if (batch->keys) {
        bloom_hash_batch(seed, batch->keys, batch->key_lengths, batch->count, batch->hashes);
    }
}

key_batch batch_take(key_batch *rest, size_t count) {
    key_batch part = *rest;
    part.count = count;
    part.keyless_count = 0;
    for (size_t i = 0; i < rest->keyless_count; i++) {
        if (rest->keyless[i].place <= count) {
            part.keyless_count++;
        } else {
            rest->keyless[i].place -= count;
        }
    }
    rest->count -= count;
    rest->records += count;
    rest->record_lengths += count;
    rest->fields += count;
    rest->field_lengths += count;
    rest->keys += count;
    rest->key_lengths += count;
    if (rest->numbers) rest->numbers += count;
    rest->hashes += count;
    rest->keyless += part.keyless_count;
    rest->keyless_count -= part.keyless_count;
    return part;
}
