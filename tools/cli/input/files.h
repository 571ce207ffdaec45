/* The FILE operands, as one stream of batches. The calls report their own errors. */
#ifndef CLI_FILES_H
#define CLI_FILES_H

#include "advice.h"
#include "spool.h"

typedef struct input_totals {
    uint64_t keys, keyed, keyless, bytes; /* the two between count records */
    double started;
} input_totals;

typedef struct key_files {
    char *const *names; /* "-", or none at all, is standard input */
    size_t count;
    span given_keys;   /* from -e, each ended by NUL: if there are any, no file is read */
    hash_spool *spool; /* if not NULL, it is read in their place */
    key_format format;
    padding_concern concern;
    bool prints;
    bool needs_keys;      /* so a field that no record has is an error */
    bool is_second_pass;  /* so it neither warns nor counts */
    input_totals *totals; /* may be NULL */
} key_files;

/* Finds, before anything is changed, a file that cannot be read, or that is also `filter` (which
 * may be NULL) or, if the command `prints`, its output. */
bool check_files(const key_files *files, const char *filter, bool prints);

/* True if they would give the same keys a second time. */
bool can_read_twice(const key_files *files);

/* True if every key was read and handled. */
bool read_keys(const key_files *files, key_handler *handle, void *context);

/* As batch_hash. */
bool hash_keys(const key_batch *batch, uint64_t seed);

#endif
