#include "lock.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "../address.h"
#include "../report.h"
#include "../signals.h"

/* The library opens and closes the same path, which would drop a classic POSIX lock, and `flock`
 * would collide with the library's own. So the locks belong to the open file where the system has
 * such locks, and elsewhere they are on a lock file: an empty file beside the filter. */
#if defined(F_OFD_SETLK) && !defined(LINEBLOOM_PORTABLE_OS)
enum { NEEDS_LOCK_FILE = false, TRY_LOCK = F_OFD_SETLK, WAIT_FOR_LOCK = F_OFD_SETLKW };
#else
enum { NEEDS_LOCK_FILE = true, TRY_LOCK = F_SETLK, WAIT_FOR_LOCK = F_SETLKW };
#endif

/* Two bytes past the end of any filter, away from the library's own lock. */
static const off_t FILE_BYTE = (off_t)1 << 62;
static const off_t PRINTING_BYTE = ((off_t)1 << 62) + 1;

static bool lock_byte(int descriptor, const char *path, off_t byte, short type) {
    struct flock range = {.l_type = type, .l_whence = SEEK_SET, .l_start = byte, .l_len = 1};
    if (fcntl(descriptor, TRY_LOCK, &range) == 0) return true;
    if (errno != EAGAIN && errno != EACCES) return false;
    progress("waiting for another command on %s", shown(path).text);
    for (errno = EINTR; errno == EINTR && !stop_requested();) {
        if (fcntl(descriptor, WAIT_FOR_LOCK, &range) != 0) continue;
        progress_clear();
        return true;
    }
    return false;
}

/* Takes and drops the library's shared lock, as docs/format.md specifies it. */
static bool pass_library_lock(int descriptor, const char *path) {
    if (!NEEDS_LOCK_FILE) {
        return lock_byte(descriptor, path, 0, F_RDLCK) && lock_byte(descriptor, path, 0, F_UNLCK);
    }
    for (errno = EINTR; errno == EINTR && !stop_requested();) {
        if (flock(descriptor, LOCK_SH) == 0) return flock(descriptor, LOCK_UN) == 0;
    }
    return false;
}

/* Any other failure is for bloom_open_file to find and name. */
bloom_status lock_await_library(const file_lock *lock, const char *path) {
    return pass_library_lock(lock->descriptor, path) || errno != EINTR ? BLOOM_OK : BLOOM_ERROR_IO;
}

static bloom_status failure(file_lock *lock) {
    lock_close(lock);
    return errno == ENOENT ? BLOOM_ERROR_NOT_FOUND : BLOOM_ERROR_IO;
}

static bloom_status failure_to_lock(file_lock *lock) {
    bloom_status status = failure(lock);
    bool has_none = errno == ENOLCK || errno == ENOSYS || errno == ENOTSUP || errno == EINVAL;
    return has_none ? BLOOM_ERROR_NO_LOCKS : status;
}

static int locks_of(const file_lock *lock) {
    return lock->lock_path ? lock->locks : lock->descriptor;
}

static bool has_path(int descriptor, const char *path) {
    struct stat opened;
    struct stat named;
    return fstat(descriptor, &opened) == 0 && stat(path, &named) == 0 &&
           named.st_dev == opened.st_dev && named.st_ino == opened.st_ino;
}

/* Whoever may write to the filter may lock its lock file. */
static bool open_lock_file(file_lock *lock, const char *path, mode_t permissions) {
    char *real = realpath(path, NULL);
    if (!real) return false;
    const char *name = strrchr(real, '/') + 1;
    size_t size = strlen(real) + sizeof "..lock";
    lock->lock_path = malloc(size);
    if (lock->lock_path) {
        snprintf(lock->lock_path, size, "%.*s.%s.lock", (int)(name - real), real, name);
        mode_t mask = umask(0);
        lock->locks = open(lock->lock_path, O_RDWR | O_CREAT | O_NOFOLLOW, permissions & 0666);
        umask(mask);
    }
    free(real);
    return lock->lock_path && lock->locks >= 0;
}

/* The lock file goes when no command is using it. One that still has it open will notice. */
static void close_lock_file(file_lock *lock) {
    struct flock all = {.l_type = F_WRLCK, .l_whence = SEEK_SET};
    if (lock->locks >= 0) {
        bool unused =
            fcntl(lock->locks, TRY_LOCK, &all) == 0 || (errno != EAGAIN && errno != EACCES);
        if (unused && has_path(lock->locks, lock->lock_path)) {
            unlink(lock->lock_path);
        }
        close(lock->locks);
    }
    free(lock->lock_path);
    lock->lock_path = NULL;
}

bloom_status lock_acquire(file_lock *lock, const char *path, lock_mode mode) {
    lock->is_new = false;
    for (;; lock_close(lock)) {
        if (lock->descriptor < 0) {
            struct stat named;
            if (stat(path, &named) != 0) return failure(lock);
            /* Opening a device or a FIFO could have effects of its own. */
            if (!S_ISREG(named.st_mode)) return BLOOM_ERROR_NOT_A_FILTER;
            lock->descriptor = open(path, O_RDWR);
            lock->is_new = true;
            if (lock->descriptor < 0) return failure(lock);
            if (NEEDS_LOCK_FILE && !open_lock_file(lock, path, named.st_mode)) return failure(lock);
        }
        int locks = locks_of(lock);
        if ((mode == LOCK_TO_DEDUP && !lock_byte(locks, path, PRINTING_BYTE, F_WRLCK)) ||
            !lock_byte(locks, path, FILE_BYTE, mode == LOCK_TO_REPLACE ? F_WRLCK : F_RDLCK)) {
            return failure_to_lock(lock);
        }
        if (has_path(lock->descriptor, path) &&
            (!lock->lock_path || has_path(locks, lock->lock_path))) {
            return BLOOM_OK;
        }
    }
}

void lock_release(const file_lock *lock) {
    struct flock all = {.l_type = F_UNLCK, .l_whence = SEEK_SET};
    fcntl(locks_of(lock), TRY_LOCK, &all);
}

void lock_close(file_lock *lock) {
    int error = errno;
    if (lock->lock_path) close_lock_file(lock);
    if (lock->descriptor >= 0) close(lock->descriptor);
    lock->descriptor = -1;
    errno = error;
}
