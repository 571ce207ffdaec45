/* Syncing a file in place, and recovering after that has failed.
 *
 * Linux counts a page that it could not write as clean, and tells only those who had the file open.
 * A later writer would find its keys set already, and its sync would succeed with nothing written.
 * So a failure marks the file, and no sync succeeds until a lone writer has written it all again.
 */
#include <sys/mman.h>
#include <sys/xattr.h>
#include <unistd.h>

#include "linux.h"

/* Any error counts as no mark, since file systems without attributes differ in what they say. */
static bool is_marked(int fd) {
    return fgetxattr(fd, FAILURE_MARK, NULL, 0) >= 0;
}

int linebloom_linux_sync_data(int fd, uint8_t *mapping, size_t size) {
    enum { POPULATE_WRITE = 23 };
    int result;
    do {
        result = mapping ? msync(mapping, size, MS_SYNC) : fdatasync(fd);
    } while (result != 0 && errno == EINTR);
    if (result == 0) {
        if (!is_marked(fd)) return 0;
        errno = EIO;
        return -1;
    }

    /* The next best thing dirties the pages again. It changes nothing, and never raises SIGBUS. */
    int cause = errno;
    if (fsetxattr(fd, FAILURE_MARK, "", 0, 0) != 0 && mapping) {
        madvise(mapping, size, POPULATE_WRITE);
    }
    errno = cause;
    return -1;
}

/* Writing alone is not enough. If a page's first write failed, ext4 goes on writing it to space
 * that reads as zeros, for as long as the page stays in memory. */
static bloom_status write_again(int fd, uint64_t size) {
    enum { STEP = OS_HUGE_PAGE };
    void *bytes = linebloom_os_allocate(STEP);
    bloom_status status = bytes ? BLOOM_OK : BLOOM_ERROR_MEMORY;
    for (uint64_t at = 0; at < size && status == BLOOM_OK; at += STEP) {
        size_t part = size - at < STEP ? (size_t)(size - at) : STEP;
        status = linebloom_os_read(fd, bytes, part, at);
        if (status != BLOOM_OK) break;
        bool forgotten = linebloom_linux_forget_unwritten(fd, at, at + STEP) == 0;
        int cause = errno;
        status = linebloom_os_write(fd, bytes, part, at);
        if (status == BLOOM_OK && !forgotten) {
            errno = cause;
            status = BLOOM_ERROR_IO;
        }
    }
    linebloom_os_unmap(bytes, STEP);
    if (status != BLOOM_OK) return status;
    return fremovexattr(fd, FAILURE_MARK) == 0 ? BLOOM_OK : BLOOM_ERROR_IO;
}

/* Whoever is in the way may be recovering it too, and a shared lock waits for that. */
static bloom_status wait_for_others(int fd) {
    linebloom_os_pause();
    bloom_status status = linebloom_os_lock(fd, OS_LOCK_SHARED);
    return status == BLOOM_OK ? linebloom_os_lock(fd, OS_UNLOCK) : status;
}

bloom_status linebloom_linux_recover(int fd, uint64_t size) {
    enum { MAX_TRIES = 100 };
    for (int tries = 0; tries < MAX_TRIES; tries++) {
        if (!is_marked(fd)) return BLOOM_OK;
        bloom_status status = linebloom_os_lock(fd, OS_LOCK_EXCLUSIVE);
        if (status == BLOOM_OK) {
            if (is_marked(fd)) status = write_again(fd, size);
            return status == BLOOM_OK ? linebloom_os_lock(fd, OS_UNLOCK) : status;
        }
        if (status == BLOOM_ERROR_IO && errno == EAGAIN) status = wait_for_others(fd);
        if (status != BLOOM_OK) return status;
    }
    errno = EIO;
    return BLOOM_ERROR_IO;
}
