/* The library's kinds of filter behind one table. None of these calls needs the GIL. */
#ifndef LINEBLOOM_PYTHON_KINDS_H
#define LINEBLOOM_PYTHON_KINDS_H

#include <linebloom/file.h>

typedef struct settings {
    uint64_t capacity;
    double fpr;
    uint64_t seed;
    uint32_t form;
    uint64_t bytes;
    uint64_t extra; /* a growing filter's limit, or an expiring filter's generations */
    uint32_t blocks_per_key;
} settings;

/* `answers` may be NULL. A failed call leaves 0 for the keys that it did not reach. */
typedef bloom_status key_function(void *filter, const uint64_t *hashes, size_t count,
                                  uint8_t *answers);

/* A call that a kind lacks is NULL. */
typedef struct kind {
    bool has_fixed_capacity; /* past which the rate rises */
    key_function *add, *query, *remove;
    bloom_status (*clear)(void *filter);
    bloom_status (*health)(void *filter, bloom_health *health);
    void (*describe)(const void *filter, settings *result);
    bloom_status (*close)(void *filter);

    /* For filters in this process */
    bloom_status (*create)(void **filter, const bloom_options *options, uint64_t extra);
    bloom_status (*load)(void **filter, const char *path);
    bloom_status (*map)(void **filter, const char *path);
    bloom_status (*deserialize)(void **filter, const void *bytes, size_t size);
    bloom_status (*save)(const void *filter, const char *path, bloom_save_mode mode);
    size_t (*serialized_size)(const void *filter);
    bloom_status (*serialize)(const void *filter, void *bytes, size_t size);
    const bloom_filter *(*layer)(const void *filter, size_t index);

    /* For filters on a server. Without a capacity, `connect` only opens. */
    bloom_status (*connect)(void **filter, const char *address, const bloom_options *options);
    bloom_status (*download)(bloom_filter **copy, void *filter);
    bloom_status (*expire)(void *filter, uint64_t milliseconds);
    const char *(*last_error)(void);
} kind;

extern const kind PLAIN, GROWING, EXPIRING, COUNTING;

/* NULL if the package was built without it. */
extern const kind *const REDIS;

/* NULL for a number that is no bloom_kind. */
const kind *kind_numbered(int number);

#endif
