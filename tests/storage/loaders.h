/* Every way of reading a stored filter, whatever its kind, for the tests and the fuzzer. */
#ifndef LINEBLOOM_TESTS_LOADERS_H
#define LINEBLOOM_TESTS_LOADERS_H

#include <linebloom/expiring.h>
#include <linebloom/growing.h>

/* At most one is set. */
typedef struct any_filter {
    bloom_filter *plain;
    bloom_growing *growing;
    bloom_expiring *expiring;
} any_filter;

bloom_status any_deserialize(any_filter *filter, bloom_kind kind, const void *bytes, size_t size,
                             const bloom_allocator *allocator);
bloom_status any_load(any_filter *filter, bloom_kind kind, const char *path,
                      const bloom_allocator *allocator);

/* The result must not be changed. */
bloom_status any_map(any_filter *filter, bloom_kind kind, const char *path);

/* `length` is ignored for a 64-bit key, which is what a NULL `text` means. */
typedef struct any_key {
    const char *text;
    size_t length;
    uint64_t number;
} any_key;

bloom_status any_add(any_filter *filter, any_key key);
bool any_query(const any_filter *filter, any_key key);
bloom_status any_serialize(const any_filter *filter, void *buffer, size_t size);
bloom_status any_save(const any_filter *filter, const char *path);
void any_destroy(any_filter *filter);

/* Makes the header's checksums right again, as docs/format.md gives them. */
void forge_checksums(uint8_t *bytes, size_t size);

#endif
