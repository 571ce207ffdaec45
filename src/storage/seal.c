#include "seal.h"

#include <errno.h>

#include "files.h"

static bloom_status write_seal(os_file file, uint64_t seal) {
    uint8_t bytes[SEAL_BYTES];
    put_little_endian(bytes, SEAL_BYTES, seal);
    bloom_status status = linebloom_os_write(file, bytes, sizeof bytes, SEAL_OFFSET);
    return status == BLOOM_OK ? linebloom_os_sync(file, NULL, 0) : status;
}

bloom_status linebloom_unseal(os_file file) {
    return write_seal(file, UNSEALED);
}

static bloom_status check_not_overwritten(os_file file, const file_watch *watch) {
    os_info about;
    bloom_status status = linebloom_os_describe(&about, file, NULL);
    bool overwritten = status == BLOOM_OK && linebloom_was_overwritten(watch, about.size, NULL);
    return overwritten ? BLOOM_ERROR_OVERWRITTEN : status;
}

static bloom_status seal_file(os_file file, const file_watch *watch) {
    input from = file_input(file, watch->opened.size);
    stored_header header;
    uint64_t seal = 0;
    bloom_status status = linebloom_read_seal(&from, &seal);
    if (status != BLOOM_OK) return status;
    /* Another writer may have left, and sealed it, since we did. */
    if (seal != UNSEALED) return check_not_overwritten(file, watch);

    status = linebloom_read_header(&from, &header);
    if (status == BLOOM_OK) status = linebloom_compute_seal(&from, &header, NULL, &seal);

    /* The blocks reach the disk before the seal that vouches for them. Those of a writer that was
     * killed may not have yet. */
    if (status == BLOOM_OK) status = linebloom_os_sync(file, NULL, 0);
    if (status == BLOOM_OK) status = check_not_overwritten(file, watch);
    return status == BLOOM_OK ? write_seal(file, seal) : status;
}

/* If another thread has just started a program, the child has our own lock until its exec. We may
 * not take the lock from it, since a child that was forked to stay may go on adding. */
static bloom_status lock_alone(os_file file, uint64_t tag) {
    for (unsigned pauses = 0;; pauses++) {
        unsigned most_pauses = tag != 0 ? linebloom_os_inheritance_pauses(file, tag) : 0;
        bloom_status status = linebloom_os_lock(file, OS_LOCK_EXCLUSIVE);
        if (status != BLOOM_ERROR_IO || errno != EAGAIN || pauses >= most_pauses) return status;
        linebloom_os_pause();
    }
}

bloom_status linebloom_seal_if_last(os_file file, const file_watch *watch, uint64_t tag) {
    bloom_status status = lock_alone(file, tag);
    if (status != BLOOM_OK) return status == BLOOM_ERROR_IO && errno == EAGAIN ? BLOOM_OK : status;
    status = seal_file(file, watch);

    /* Closing would not be enough if a child has inherited the descriptor. */
    int cause = errno;
    (void)linebloom_os_lock(file, OS_UNLOCK);
    errno = cause;
    return status;
}
