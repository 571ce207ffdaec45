/* The FILE operands, as one stream of batches. Both calls report their own errors. */
#ifndef CLI_FILES_H
#define CLI_FILES_H

#include "reader.h"

typedef struct key_files {
    char *const *names; /* "-", or none at all, is `standard_input` */
    size_t count;
    key_format format;
    int standard_input;
} key_files;

/* Finds, before anything is changed, a file that cannot be read, or that is also `filter` (which
 * may be NULL) or, if the command `prints`, its output. */
bool check_files(const key_files *files, const char *filter, bool prints);

/* True if they would give the same keys a second time. */
bool can_read_twice(const key_files *files);

/* Returns false to stop. While the input is silent it gets an empty batch now and then. */
typedef bool key_handler(void *context, key_batch *batch);

/* True if every key was read and handled. */
bool read_keys(const key_files *files, key_handler *handle, void *context);

#endif
