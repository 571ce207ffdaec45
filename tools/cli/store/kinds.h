/* The kinds of filter. A kind is a file that defines a store_kind, and a row in kinds.c. */
#ifndef CLI_KINDS_H
#define CLI_KINDS_H

#include <linebloom/file.h>

#include "../options.h"

typedef struct store store;
typedef struct store_kind store_kind;
typedef struct store_request store_request;

typedef enum store_access {
    STORE_READ,
    STORE_ADD,
    STORE_ADD_ALONE, /* nobody else with it runs between `begin` and `end`; repeats never count */
    STORE_ONE_TRANSACTION /* a filter that is saved whole is saved only when it is closed */
} store_access;

struct store_kind {
    bloom_kind id;
    const char *name;
    const char *capacity_label; /* in `info` */
    option_set capacity_option;
    option_set foreign_options; /* those that describe only other kinds */
    bool has_layers;
    bool overfills; /* past its capacity, its rate rises */
    bool forgets;   /* as keys are added */
    bool counts;    /* every add, so that keys can be subtracted */

    /* In memory, and never saved unasked. */
    bloom_status (*create)(store **created, const store_request *request);

    /* The path, or the bytes of a file, must outlive the store. The bytes are checked. */
    bloom_status (*open_file)(store **opened, const store_kind *kind, const char *path,
                              store_access access);
    bloom_status (*open_bytes)(store **opened, const store_kind *kind, const void *bytes,
                               size_t size);

    /* Makes an empty filter at a free path with no copy in memory; NULL if the kind cannot. */
    bloom_status (*create_file)(const char *path, const bloom_options *options);

    const struct whole_file_calls *calls; /* for the kinds that whole_file.c serves */
};

extern const store_kind plain_kind, growing_kind, expiring_kind, counting_kind;

/* It ends with NULL. */
extern const store_kind *const STORE_KINDS[];

/* NULL for a kind that a newer library knows and this command does not. */
const store_kind *kind_with_id(bloom_kind id);

/* ---- Opening a file of any kind ---- */

/* Opens the file as whatever kind it is now. */
bloom_status open_any_kind(store **opened, const char *path, store_access access);

/* For a writer, which stays with its path even when a filter of another kind is put there. */
bloom_status open_following(store **opened, const char *path, store_access access);

#endif
