/* Stores for the kinds whose files cannot be changed in place. */
#ifndef CLI_WHOLE_FILE_H
#define CLI_WHOLE_FILE_H

#include "store.h"

/* The library's calls for one such kind. Those that make a filter give NULL when they fail. */
typedef struct whole_file_calls {
    bloom_status (*create)(void **filter, const bloom_options *options);
    bloom_status (*load)(void **filter, const char *path);
    bloom_status (*deserialize)(void **filter, const void *bytes, size_t size);
    bloom_status (*map)(const void **filter, const char *path);
    void (*release)(const void *filter);

    /* As in store_methods. It sets `*changed` if the filter now needs saving. */
    bloom_status (*add)(void *filter, const uint64_t *hashes, size_t count, uint8_t *is_new,
                        bool *changed);
    void (*query)(const void *filter, const uint64_t *hashes, size_t count, uint8_t *found);
    void (*clear)(void *filter);
    void (*health)(const void *filter, bloom_health *health);
    void (*describe)(const void *filter, store_settings *settings); /* all but the kind */
    bloom_status (*save)(const void *filter, const char *path, bloom_save_mode mode);
    size_t (*serialized_size)(const void *filter);
    bloom_status (*serialize)(const void *filter, void *buffer, size_t size);
    const bloom_filter *(*first_layer)(const void *filter); /* or its only array of bits */
    const char *memory_remedy;                              /* if an add can run out of it */

    /* Only for a kind that counts. `add_new` leaves out the keys that seem to be there. */
    bloom_status (*add_new)(void *filter, const uint64_t *hashes, size_t count, uint8_t *is_new,
                            bool *changed);
    size_t (*subtract)(void *filter, const uint64_t *hashes, size_t count);
} whole_file_calls;

/* These calls differ between the kinds only in their type, such as bloom_growing. A kind defines
 * them with the first macro, and starts its table with the second. */
#define DEFINE_COMMON_CALLS(type)                                                                  \
    static bloom_status load(void **filter, const char *path) {                                    \
        struct type *made = NULL;                                                                  \
        bloom_status status = type##_load_file(&made, path, NULL);                                 \
        *filter = made;                                                                            \
        return status;                                                                             \
    }                                                                                              \
    static bloom_status deserialize(void **filter, const void *bytes, size_t size) {               \
        struct type *made = NULL;                                                                  \
        bloom_status status = type##_deserialize(&made, bytes, size, NULL);                        \
        *filter = made;                                                                            \
        return status;                                                                             \
    }                                                                                              \
    static bloom_status map(const void **filter, const char *path) {                               \
        const struct type *made = NULL;                                                            \
        bloom_status status = type##_map_file(&made, path);                                        \
        *filter = made;                                                                            \
        return status;                                                                             \
    }                                                                                              \
    static void release(const void *filter) {                                                      \
        type##_release(filter);                                                                    \
    }                                                                                              \
    static void clear(void *filter) {                                                              \
        type##_clear(filter);                                                                      \
    }                                                                                              \
    static void health(const void *filter, bloom_health *result) {                                 \
        type##_get_health(filter, result);                                                         \
    }                                                                                              \
    static bloom_status save(const void *filter, const char *path, bloom_save_mode mode) {         \
        return type##_save_file(filter, path, mode);                                               \
    }                                                                                              \
    static size_t serialized_size(const void *filter) {                                            \
        return type##_serialized_size(filter);                                                     \
    }                                                                                              \
    static bloom_status serialize(const void *filter, void *buffer, size_t size) {                 \
        return type##_serialize(filter, buffer, size);                                             \
    }

#define COMMON_CALLS                                                                               \
    .load = load, .deserialize = deserialize, .map = map, .release = release, .clear = clear,      \
    .health = health, .save = save, .serialized_size = serialized_size, .serialize = serialize

/* For the kind's own table. */
bloom_status whole_file_create(store **created, const store_request *request);
bloom_status whole_file_open_file(store **opened, const store_kind *kind, const char *path,
                                  store_access access);
bloom_status whole_file_open_bytes(store **opened, const store_kind *kind, const void *bytes,
                                   size_t size);

#endif
