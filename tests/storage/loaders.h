/* Every way of storing and reading a filter, whatever its kind, for the tests and the fuzzer. */
#ifndef LINEBLOOM_TESTS_LOADERS_H
#define LINEBLOOM_TESTS_LOADERS_H

#include <linebloom/counting.h>
#include <linebloom/expiring.h>
#include <linebloom/growing.h>

/* A kind is a row in loaders.c. */
bool is_known_kind(bloom_kind kind);
#define FOR_EACH_KIND(kind) for (bloom_kind kind = BLOOM_KIND_PLAIN; is_known_kind(kind); (kind)++)

/* The name of one of the kind's golden files, without its folder or ending. */
const char *sample_of(bloom_kind kind);

typedef struct any_filter {
    bloom_kind kind;
    void *handle; /* NULL after a failure */
} any_filter;

bloom_status any_create(any_filter *filter, bloom_kind kind, const bloom_options *options);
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

/* The 64-bit keys from `first` up to `end`. */
bloom_status any_add_range(any_filter *filter, uint64_t first, uint64_t end);
bool any_has_range(const any_filter *filter, uint64_t first, uint64_t end);

/* Lent: the filter itself, or its first layer. */
const bloom_filter *any_part(const any_filter *filter);

void any_health(const any_filter *filter, bloom_health *health);
bloom_status any_serialize(const any_filter *filter, void *buffer, size_t size);
bloom_status any_save(const any_filter *filter, const char *path);
bloom_status any_save_new(const any_filter *filter, const char *path);
void any_destroy(any_filter *filter);

/* Makes the header's checksums right again, as docs/format.md gives them. */
void forge_checksums(uint8_t *bytes, size_t size);

#endif
