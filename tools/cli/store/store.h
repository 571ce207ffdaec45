/* A filter as the commands see it, whatever its kind and wherever it is kept.
 *
 * Nothing behind this interface prints an error. It returns a status, and the command reports it
 * with the filter's name, from which any password is removed. */
#ifndef CLI_STORE_H
#define CLI_STORE_H

#include <linebloom/bloom.h>

#include "../input/batch.h"

typedef enum store_kind { STORE_PLAIN, STORE_GROWING, STORE_EXPIRING } store_kind;

/* A filter to be made. For an expiring one, the capacity is the window. */
typedef struct store_request {
    store_kind kind;
    bloom_options options;
} store_request;

typedef struct store_settings {
    store_kind kind;
    bloom_plan plan; /* of a filter in layers: hashes and blocks_per_key are the newest's */
    uint32_t layers;
} store_settings;

typedef enum store_access {
    STORE_READ,
    STORE_ADD,
    STORE_ADD_ALONE /* nobody else with this access runs between `begin` and `end` */
} store_access;

/* The first member of each implementation's own struct. */
typedef struct store {
    const struct store_methods *methods;
    store_settings settings;
} store;

typedef struct store_methods {
    /* `is_new` and `found` are never NULL. After a failed add, `is_new` marks the keys that may
     * have been added as new; it starts as zeros. */
    bloom_status (*add)(store *self, const key_batch *keys, uint8_t *is_new);
    bloom_status (*query)(store *self, const key_batch *keys, uint8_t *found);
    bloom_status (*clear)(store *self);
    bloom_status (*health)(store *self, bloom_health *health);

    /* Makes the changes last, and frees `self` even if that fails. */
    bloom_status (*close)(store *self);

    /* A turn at a file that other commands may be changing. A writer calls `begin` before each
     * batch, and `end` after it and now and then while it waits for input. Where both are NULL,
     * dedup relies on `add` alone to say which keys are new. */
    bloom_status (*begin)(store *self);
    bloom_status (*end)(store *self);
} store_methods;

/* Where filters are kept by name. A missing filter is BLOOM_ERROR_NOT_FOUND. */
typedef struct store_place {
    bloom_status (*open)(store **opened, const char *name, store_access access);

    /* These two give BLOOM_ERROR_EXISTS for a name that is taken, unless `replace` is set. Even
     * then they replace only a filter, and give BLOOM_ERROR_NOT_A_FILTER for anything else. */
    bloom_status (*create)(const char *name, const store_request *request, bool replace);
    bloom_status (*save)(const char *name, const bloom_filter *filter, bool replace);

    /* A plain filter, checked and in memory, for the caller to destroy. */
    bloom_status (*load)(bloom_filter **filter, const char *name);

    bloom_status (*verify)(const char *name);
    bloom_status (*remove)(const char *name);
} store_place;

extern const store_place file_place;
extern const store_place redis_place; /* only with LINEBLOOM_WITH_REDIS; only STORE_PLAIN */

/* Gives the words to report in place of bloom_status_string, and returns `status`. They are
 * copied, and must hold no password. */
bloom_status store_explain(bloom_status status, const char *words);

#endif
