/* A filter as the commands see it, whatever its kind and wherever it is kept.
 *
 * Nothing behind this interface prints an error. It returns a status, and the command reports it
 * with the filter's name, from which any password is removed. */
#ifndef CLI_STORE_H
#define CLI_STORE_H

#include "kinds.h"

/* A filter to be made. For an expiring one, the capacity is the window. */
struct store_request {
    const store_kind *kind;
    bloom_options options;
};

typedef struct store_settings {
    const store_kind *kind;
    bloom_plan plan; /* of a filter in layers: hashes and blocks_per_key are the newest's */
    uint32_t layers;
    uint32_t form;  /* BLOOM_FORM flags */
    uint64_t total; /* of a kind that counts: adds less subtractions */
} store_settings;

/* The first member of each implementation's own struct. */
struct store {
    const struct store_methods *methods;
    store_settings settings;
};

typedef struct store_methods {
    /* The hashes are those of the seed in `settings`. `is_new` and `found` are never NULL. After a
     * failed add, `is_new` marks the keys that may have been added as new; it starts as zeros. */
    bloom_status (*add)(store *self, const uint64_t *hashes, size_t count, uint8_t *is_new);
    bloom_status (*query)(store *self, const uint64_t *hashes, size_t count, uint8_t *found);
    bloom_status (*clear)(store *self);
    bloom_status (*health)(store *self, bloom_health *health);

    /* Makes the changes last, and frees `self` even if that fails. */
    bloom_status (*close)(store *self);

    /* A transaction on a file that other commands may be changing. A writer calls `begin` before
     * each batch, and `end` after it and now and then while it waits for input. `begin` may change
     * `settings`. Where both are NULL, dedup relies on `add` alone to say which keys are new. */
    bloom_status (*begin)(store *self);
    bloom_status (*end)(store *self);

    /* For a file that is open to write. `subtract` gives BLOOM_ERROR_KIND unless its kind counts,
     * and `roll_back` drops the changes that have not been saved. */
    bloom_status (*subtract)(store *self, const uint64_t *hashes, size_t count, size_t *removed);
    void (*roll_back)(store *self);

    /* Only for filters on this machine. `save` checks a mapping's bits, and writes a file. */
    bloom_status (*save)(const store *self, const char *path, bloom_save_mode mode);
    size_t (*serialized_size)(const store *self);
    bloom_status (*serialize)(const store *self, void *buffer, size_t size);
    const bloom_filter *(*bits)(const store *self);
    bloom_status (*verify)(const store *self);
} store_methods;

/* Lent; NULL unless the keys are in one array of bits on this machine. */
static inline const bloom_filter *store_bits(const store *self) {
    return self->methods->bits ? self->methods->bits(self) : NULL;
}

/* Whether the answers from a mapping still hold. A reader keeps the file that it opened, and a
 * writer follows the path at its next `begin`, so being replaced is no fault. */
static inline bloom_status check_not_overwritten(const bloom_filter *mapped) {
    bloom_status status = bloom_check_mapping(mapped);
    return status == BLOOM_ERROR_REPLACED ? BLOOM_OK : status;
}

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
extern const store_place pipe_place;  /* only to read: `open`, `load` and `verify` */
extern const store_place redis_place; /* only with LINEBLOOM_WITH_REDIS; only plain filters */

/* Gives the words to report in place of bloom_status_string, and returns `status`. They are
 * copied, and must hold no password. */
bloom_status store_explain(bloom_status status, const char *words);
bloom_status store_explain_with(bloom_status status, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* Passes on the status of loading this file, and explains a lack of memory. */
bloom_status explain_load(bloom_status status, const char *path);

/* Call it before any key can reach the disk, since a printed line must get there first. After a
 * failure, drop the keys that have not been saved. */
bloom_status store_sync_output(void);

#endif
