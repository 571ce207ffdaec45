#include "loaders.h"

#define XXH_INLINE_ALL
#include <xxhash.h>

bloom_status any_deserialize(any_filter *filter, bloom_kind kind, const void *bytes, size_t size,
                             const bloom_allocator *allocator) {
    *filter = (any_filter){NULL, NULL, NULL};
    if (kind == BLOOM_KIND_PLAIN) return bloom_deserialize(&filter->plain, bytes, size, allocator);
    return kind == BLOOM_KIND_GROWING
               ? bloom_growing_deserialize(&filter->growing, bytes, size, allocator)
               : bloom_expiring_deserialize(&filter->expiring, bytes, size, allocator);
}

bloom_status any_load(any_filter *filter, bloom_kind kind, const char *path,
                      const bloom_allocator *allocator) {
    *filter = (any_filter){NULL, NULL, NULL};
    if (kind == BLOOM_KIND_PLAIN) return bloom_load_file(&filter->plain, path, allocator);
    return kind == BLOOM_KIND_GROWING
               ? bloom_growing_load_file(&filter->growing, path, allocator)
               : bloom_expiring_load_file(&filter->expiring, path, allocator);
}

bloom_status any_map(any_filter *filter, bloom_kind kind, const char *path) {
    const bloom_filter *plain = NULL;
    const bloom_growing *growing = NULL;
    const bloom_expiring *expiring = NULL;
    bloom_status status = kind == BLOOM_KIND_PLAIN     ? bloom_map_file(&plain, path)
                          : kind == BLOOM_KIND_GROWING ? bloom_growing_map_file(&growing, path)
                                                       : bloom_expiring_map_file(&expiring, path);
    *filter =
        (any_filter){(bloom_filter *)plain, (bloom_growing *)growing, (bloom_expiring *)expiring};
    return status;
}

bloom_status any_add(any_filter *filter, any_key key) {
    if (filter->growing) {
        return key.text ? bloom_growing_add_bytes(filter->growing, key.text, key.length, NULL)
                        : bloom_growing_add_u64(filter->growing, key.number, NULL);
    }
    if (filter->plain) {
        (void)(key.text ? bloom_add_bytes(filter->plain, key.text, key.length)
                        : bloom_add_u64(filter->plain, key.number));
    } else {
        (void)(key.text ? bloom_expiring_add_bytes(filter->expiring, key.text, key.length)
                        : bloom_expiring_add_u64(filter->expiring, key.number));
    }
    return BLOOM_OK;
}

bool any_query(const any_filter *filter, any_key key) {
    if (key.text) {
        if (filter->plain) return bloom_query_bytes(filter->plain, key.text, key.length);
        return filter->growing ? bloom_growing_query_bytes(filter->growing, key.text, key.length)
                               : bloom_expiring_query_bytes(filter->expiring, key.text, key.length);
    }
    if (filter->plain) return bloom_query_u64(filter->plain, key.number);
    return filter->growing ? bloom_growing_query_u64(filter->growing, key.number)
                           : bloom_expiring_query_u64(filter->expiring, key.number);
}

bloom_status any_serialize(const any_filter *filter, void *buffer, size_t size) {
    if (filter->plain) return bloom_serialize(filter->plain, buffer, size);
    return filter->growing ? bloom_growing_serialize(filter->growing, buffer, size)
                           : bloom_expiring_serialize(filter->expiring, buffer, size);
}

bloom_status any_save(const any_filter *filter, const char *path) {
    if (filter->plain) return bloom_save_file(filter->plain, path, BLOOM_SAVE_REPLACE);
    return filter->growing ? bloom_growing_save_file(filter->growing, path, BLOOM_SAVE_REPLACE)
                           : bloom_expiring_save_file(filter->expiring, path, BLOOM_SAVE_REPLACE);
}

void any_destroy(any_filter *filter) {
    bloom_release(filter->plain);
    bloom_growing_release(filter->growing);
    bloom_expiring_release(filter->expiring);
}

void forge_checksums(uint8_t *bytes, size_t size) {
    if (size < 64) return;
    size_t layers = bytes[14] + 256U * bytes[15];
    uint64_t checksum = 0;
    for (size_t record = 0; record <= layers && record < size / 64; record++) {
        size_t covered = record == 0 ? 48 : 56;
        checksum = XXH3_64bits_withSeed(bytes + 64 * record, covered, checksum);
        for (size_t i = 0; i < 8; i++)
            bytes[64 * record + covered + i] = (uint8_t)(checksum >> 8 * i);
    }
}
