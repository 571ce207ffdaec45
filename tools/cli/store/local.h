/* Filters in this machine's memory and files. A path must outlive its store. */
#ifndef CLI_LOCAL_H
#define CLI_LOCAL_H

#include <linebloom/file.h>

#include "store.h"

/* plain.c */
bloom_status plain_create(store **created, const bloom_options *options);
bloom_status plain_open(store **opened, const char *path, store_access access);
const bloom_filter *plain_filter(const store *self);

/* layered.c: growing and expiring filters */
bloom_status layered_create(store **created, const store_request *request);
bloom_status layered_open(store **opened, const char *path, store_kind kind, store_access access);
bloom_status layered_save(const store *self, const char *path, bloom_save_mode mode);

/* file.c */

/* What file_place.save would say of this path. */
bloom_status file_may_write(const char *path, bool replace);

/* Keeps other writers from the file, if there is one, until this command replaces it or ends. A
 * command that reads a filter and then replaces it would otherwise lose their keys. */
bloom_status file_reserve(const char *path);

/* A checked copy of a file of any kind; `*culprit` gets the path that a failure concerns. */
bloom_status file_copy(const char *from, const char *to, bool replace, const char **culprit);

#endif
