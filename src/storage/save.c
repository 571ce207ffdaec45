/* Files that appear whole or not at all. */
#include "allocate.h"
#include "files.h"

bloom_status linebloom_save_stored(const stored_filter *stored, const char *path,
                                   bloom_save_mode mode) {
    if (!path) return BLOOM_ERROR_NULL;
    if (mode != BLOOM_SAVE_NEW && mode != BLOOM_SAVE_REPLACE) return BLOOM_ERROR_OPTIONS;
    os_draft draft;
    bloom_status status = linebloom_os_begin_draft(&draft, path, mode, false);
    if (status != BLOOM_OK) return status;

    output to = {linebloom_allocate(stored->allocator, TRANSFER_BYTES), draft.file,
                 linebloom_os_write};
    status = to.staging ? linebloom_write_stored(stored, &to) : BLOOM_ERROR_MEMORY;
    if (status == BLOOM_OK) status = linebloom_os_publish_draft(&draft);
    linebloom_release(stored->allocator, to.staging, TRANSFER_BYTES);
    linebloom_os_end_draft(&draft);
    return status;
}
