/* What paths offer beyond file_place. */
#ifndef CLI_FILE_H
#define CLI_FILE_H

#include "store.h"

/* What file_place.save would say of this path. */
bloom_status file_may_write(const char *path, bool replace);

/* Keeps other writers from the file, if there is one, until this command replaces it or ends. A
 * command that reads a filter and then replaces it would otherwise lose their keys. */
bloom_status file_reserve(const char *path);

/* file_place.save for a store of any kind that is on this machine. */
bloom_status file_save_store(const char *path, const store *source, bool replace);

#endif
