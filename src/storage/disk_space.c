#include "disk_space.h"

#include <errno.h>
#include <string.h>

#include "allocate.h"
#include "format.h"

static bool may_have_hole(const uint8_t *bytes, size_t size) {
    static const uint8_t sector[512];
    for (size_t at = 0; at < size; at += sizeof sector) {
        size_t left = size - at;
        if (memcmp(bytes + at, sector, left < sizeof sector ? left : sizeof sector) == 0) {
            return true;
        }
    }
    return false;
}

/* For a file system that gives space only to what is written. No one else may be writing. */
static bloom_status write_over_holes(os_file file, uint64_t size, bool is_empty) {
    uint8_t *bytes = linebloom_allocate(&SYSTEM_ALLOCATOR, TRANSFER_BYTES);
    bloom_status status = bytes ? BLOOM_OK : BLOOM_ERROR_MEMORY;
    for (uint64_t offset = 0; offset < size && status == BLOOM_OK; offset += TRANSFER_BYTES) {
        size_t part = transfer_size(size - offset);
        if (!is_empty) status = linebloom_os_read(file, bytes, part, offset);
        if (status == BLOOM_OK && may_have_hole(bytes, part)) {
            status = linebloom_os_write(file, bytes, part, offset);
        }
    }
    linebloom_release(&SYSTEM_ALLOCATOR, bytes, TRANSFER_BYTES);
    return status;
}

bloom_status linebloom_fill_new_file(os_file temp, uint64_t size) {
    bool reserved = false;
    bloom_status status = linebloom_os_reserve(temp, size, &reserved);
    return status == BLOOM_OK && !reserved ? write_over_holes(temp, size, true) : status;
}

static bool is_busy(bloom_status status) {
    return status == BLOOM_ERROR_IO && errno == EAGAIN;
}

bloom_status linebloom_fill_holes(os_file file, uint64_t size) {
    bool reserved = false;
    bloom_status status = linebloom_os_reserve(file, size, &reserved);
    if (status != BLOOM_OK || reserved) return status;

    /* Wait for anyone who has the file alone. Writers who then remain have filled it already. */
    status = linebloom_os_lock(file, OS_LOCK_SHARED);
    if (status == BLOOM_OK) status = linebloom_os_lock(file, OS_UNLOCK);
    if (status == BLOOM_OK) status = linebloom_os_lock(file, OS_LOCK_EXCLUSIVE);
    if (status != BLOOM_OK) return is_busy(status) ? BLOOM_OK : status;

    status = write_over_holes(file, size, false);
    int cause = errno;
    bloom_status unlocked = linebloom_os_lock(file, OS_UNLOCK);
    if (status == BLOOM_OK) return unlocked;
    errno = cause;
    return status;
}
