/* Where a filter is saved: whether a new file could take the place of the old one, whether it did,
 * and names that stand for a descriptor. */
#ifndef CLI_DESTINATION_H
#define CLI_DESTINATION_H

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

/* ---- Names such as /dev/stdout, which stand for a descriptor and cannot be replaced ---- */

/* The descriptor to write to, or -1 if the path is to be saved to like any other. */
int stream_named(const char *path);

bloom_status stream_may_write(int descriptor);

bloom_status stream_write(int descriptor, const void *bytes, size_t size);

#endif
