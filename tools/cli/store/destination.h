/* Whether a new file could take the place of one that exists, and whether it did. */
#ifndef CLI_REPLACING_H
#define CLI_REPLACING_H

#include <linebloom/bloom.h>

/* Finds the obstacles that no second try would get past, and explains them. */
bloom_status check_can_replace(const char *path);

/* Which file has a path. All zeros if none has. */
typedef struct file_identity {
    uint64_t device, number;
} file_identity;
file_identity identity_of(const char *path);

/* Passes on the status of a save. One that fails in its last sync has already given the path to
 * the new file, so the explanation says which file is there. */
bloom_status explain_save(bloom_status status, const char *path, file_identity before);

#endif
