/* Files that appear whole or not at all. */
#include <string.h>

#include "allocate.h"
#include "files.h"

/* Syncing the name takes long enough for a `cp` to come between, and whoever saved could not tell
 * that from a later save. Only a plain filter is ever rightly changed in place. */
static bloom_status check_still_ours(const stored_filter *stored, os_file file,
                                     const uint8_t *written) {
    if (stored->header.settings.kind == BLOOM_KIND_PLAIN) return BLOOM_OK;
    uint8_t head[64]; /* it has the checksums of the settings and of the bits */
    bloom_status status = linebloom_os_read(file, head, sizeof head, 0);
    bool differs = status == BLOOM_OK ? memcmp(head, written, sizeof head) != 0
                                      : status == BLOOM_ERROR_TRUNCATED;
    return differs ? BLOOM_ERROR_OVERWRITTEN : BLOOM_OK;
}

bloom_status linebloom_save_stored(const stored_filter *stored, const char *path,
                                   bloom_save_mode mode) {
    if (!path) return BLOOM_ERROR_NULL;
    if (mode != BLOOM_SAVE_NEW && mode != BLOOM_SAVE_REPLACE) return BLOOM_ERROR_OPTIONS;
    os_temp_file temp;
    bloom_status status = linebloom_os_create_temp(&temp, path, mode, false);
    if (status != BLOOM_OK) return status;

    output to = {linebloom_allocate(stored->allocator, TRANSFER_BYTES), temp.file,
                 linebloom_os_write};
    status = to.staging ? linebloom_write_stored(stored, &to) : BLOOM_ERROR_MEMORY;
    if (status == BLOOM_OK) status = linebloom_os_commit_temp(&temp);
    if (status == BLOOM_OK) status = check_still_ours(stored, temp.file, to.staging);
    linebloom_release(stored->allocator, to.staging, TRANSFER_BYTES);
    linebloom_os_close_temp(&temp);
    return status;
}
