#include "system.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>

#include "allocate.h"

int linebloom_open_at(int directory, const char *path, int flags, mode_t mode) {
    int fd;
    do {
        fd = openat(directory, path, flags | O_CLOEXEC | O_NOCTTY, mode);
    } while (fd < 0 && errno == EINTR);
    if (fd < 0 || fd > STDERR_FILENO) return fd;

    int moved = fcntl(fd, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
    linebloom_close_quietly(fd);
    return moved;
}

bloom_status linebloom_require_regular(const struct stat *about) {
    if (S_ISDIR(about->st_mode)) {
        errno = EISDIR;
        return BLOOM_ERROR_IO;
    }
    return S_ISREG(about->st_mode) ? BLOOM_OK : BLOOM_ERROR_NOT_A_FILTER;
}

bloom_status linebloom_open_regular(int *fd, struct stat *about, const char *path, int access) {
    *fd = -1;
    if (!path) return BLOOM_ERROR_NULL;

    /* Look first, since merely opening a FIFO or a device disturbs it. */
    if (stat(path, about) != 0) return errno == ENOENT ? BLOOM_ERROR_NOT_FOUND : BLOOM_ERROR_IO;
    bloom_status status = linebloom_require_regular(about);
    if (status != BLOOM_OK) return status;

    int opened = linebloom_open_at(AT_FDCWD, path, access | O_NONBLOCK, 0);
    if (opened < 0) return errno == ENOENT ? BLOOM_ERROR_NOT_FOUND : BLOOM_ERROR_IO;
    status = fstat(opened, about) == 0 ? linebloom_require_regular(about) : BLOOM_ERROR_IO;
    if (status == BLOOM_OK) {
        *fd = opened;
    } else {
        linebloom_close_quietly(opened);
    }
    return status;
}

descriptor_path linebloom_path_of(int fd) {
    descriptor_path path;
    (void)snprintf(path.text, sizeof path.text, "/proc/self/fd/%d", fd);
    return path;
}

bloom_status linebloom_read_at(int fd, void *bytes, size_t size, uint64_t offset) {
    for (size_t done = 0; done < size;) {
        ssize_t got = pread(fd, (uint8_t *)bytes + done, size - done, (off_t)(offset + done));
        if (got == 0) return BLOOM_ERROR_TRUNCATED;
        if (got < 0 && errno != EINTR) return BLOOM_ERROR_IO;
        if (got > 0) done += (size_t)got;
    }
    return BLOOM_OK;
}

bloom_status linebloom_write_at(int fd, const void *bytes, size_t size, uint64_t offset) {
    for (size_t done = 0; done < size;) {
        ssize_t put =
            pwrite(fd, (const uint8_t *)bytes + done, size - done, (off_t)(offset + done));
        if (put == 0) errno = ENOSPC;
        if (put <= 0 && errno != EINTR) return BLOOM_ERROR_IO;
        if (put > 0) done += (size_t)put;
    }
    return BLOOM_OK;
}

bloom_status linebloom_map(uint8_t **bytes, int fd, size_t size, int protection) {
    void *mapped = mmap(NULL, size, protection, MAP_SHARED, fd, 0);
    if (mapped == MAP_FAILED) return errno == ENOMEM ? BLOOM_ERROR_MEMORY : BLOOM_ERROR_IO;
    *bytes = mapped;
    return BLOOM_OK;
}

void linebloom_close_quietly(int fd) {
    int cause = errno;
    if (fd >= 0) close(fd);
    errno = cause;
}

void linebloom_release_quietly(const bloom_allocator *allocator, void *memory, size_t size) {
    int cause = errno;
    linebloom_release(allocator, memory, size);
    errno = cause;
}
