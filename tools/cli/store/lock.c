#include "lock.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "../address.h"
#include "../report.h"
#include "../signals.h"

/* Two bytes past the end of any filter, away from the library's own lock. The locks belong to the
 * open file, so they outlive the library's opening and closing of the same path. */
static const off_t FILE_BYTE = (off_t)1 << 62;
static const off_t PRINTING_BYTE = ((off_t)1 << 62) + 1;

static bool lock_byte(int descriptor, const char *path, off_t byte, short type) {
    struct flock range = {.l_type = type, .l_whence = SEEK_SET, .l_start = byte, .l_len = 1};
    if (fcntl(descriptor, F_OFD_SETLK, &range) == 0) return true;
    if (errno != EAGAIN && errno != EACCES) return false;
    progress("waiting for another command on %s", shown(path).text);
    while (fcntl(descriptor, F_OFD_SETLKW, &range) != 0) {
        if (errno != EINTR || stop_requested()) return false;
    }
    progress_clear();
    return true;
}

static bloom_status failure(file_lock *lock) {
    lock_close(lock);
    return errno == ENOENT ? BLOOM_ERROR_NOT_FOUND : BLOOM_ERROR_IO;
}

bloom_status lock_take(file_lock *lock, const char *path, lock_mode mode) {
    lock->is_new = false;
    for (;; lock_close(lock)) {
        struct stat named;
        struct stat locked;
        if (lock->descriptor < 0) {
            if (stat(path, &named) != 0) return failure(lock);
            /* Opening a device or a FIFO could have effects of its own. */
            if (!S_ISREG(named.st_mode)) return BLOOM_ERROR_NOT_A_FILTER;
            lock->descriptor = open(path, O_RDWR);
            lock->is_new = true;
        }
        int file = lock->descriptor;
        if (file < 0 || (mode == LOCK_TO_DEDUP && !lock_byte(file, path, PRINTING_BYTE, F_WRLCK)) ||
            !lock_byte(file, path, FILE_BYTE, mode == LOCK_TO_REPLACE ? F_WRLCK : F_RDLCK) ||
            fstat(file, &locked) != 0 || stat(path, &named) != 0) {
            return failure(lock);
        }
        if (named.st_dev == locked.st_dev && named.st_ino == locked.st_ino) return BLOOM_OK;
    }
}

void lock_give_back(const file_lock *lock) {
    struct flock all = {.l_type = F_UNLCK, .l_whence = SEEK_SET};
    fcntl(lock->descriptor, F_OFD_SETLK, &all);
}

void lock_close(file_lock *lock) {
    int error = errno;
    if (lock->descriptor >= 0) close(lock->descriptor);
    lock->descriptor = -1;
    errno = error;
}
