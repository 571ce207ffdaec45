#include "unix.h"

#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/statvfs.h>
#include <time.h>
#include <unistd.h>

/* ---- Opening and describing ---- */

int linebloom_unix_open(int folder, const char *path, int flags, mode_t permissions) {
    int fd;
    do {
        fd = openat(folder, path, flags | O_CLOEXEC | O_NOCTTY, permissions);
    } while (fd < 0 && errno == EINTR);
    if (fd < 0 || fd > STDERR_FILENO) return fd;

    int moved = fcntl(fd, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
    linebloom_os_close(fd);
    return moved;
}

descriptor_path linebloom_unix_path_of(int fd) {
    descriptor_path path;
    (void)snprintf(path.text, sizeof path.text, "/proc/self/fd/%d", fd);
    return path;
}

bloom_status linebloom_unix_require_regular(const struct stat *about) {
    if (S_ISDIR(about->st_mode)) {
        errno = EISDIR;
        return BLOOM_ERROR_IO;
    }
    return S_ISREG(about->st_mode) ? BLOOM_OK : BLOOM_ERROR_NOT_A_FILTER;
}

static bloom_status lookup_failure(void) {
    return errno == ENOENT ? BLOOM_ERROR_NOT_FOUND : BLOOM_ERROR_IO;
}

static os_info info_of(const struct stat *about, int fd, const char *path) {
    const unix_system *system = &linebloom_unix_system;
    return (os_info){.volume = (uint64_t)about->st_dev,
                     .number = {(uint64_t)about->st_ino, 0},
                     .birth_time = system->birth ? system->birth(fd, path) : 0,
                     .size = (uint64_t)about->st_size,
                     .deleted = about->st_nlink == 0};
}

bloom_status linebloom_os_open(os_file *file, os_info *about, const char *path, bool writable) {
    *file = OS_NO_FILE;

    /* Look first, since merely opening a FIFO or a device disturbs it. */
    struct stat found;
    if (stat(path, &found) != 0) return lookup_failure();
    bloom_status status = linebloom_unix_require_regular(&found);
    if (status != BLOOM_OK) return status;

    /* One may have taken its place since, so do not wait, unless it is for someone's lease. */
    int access = writable ? O_RDWR : O_RDONLY;
    int fd = linebloom_unix_open(AT_FDCWD, path, access | O_NONBLOCK, 0);
    if (fd < 0 && errno == EWOULDBLOCK) fd = linebloom_unix_open(AT_FDCWD, path, access, 0);
    if (fd < 0) return lookup_failure();

    status = fstat(fd, &found) == 0 ? linebloom_unix_require_regular(&found) : BLOOM_ERROR_IO;
    if (status != BLOOM_OK) {
        linebloom_os_close(fd);
        return status;
    }
    *file = fd;
    *about = info_of(&found, fd, NULL);
    return BLOOM_OK;
}

void linebloom_os_close(os_file file) {
    int cause = errno;
    if (file >= 0) close((int)file);
    errno = cause;
}

bloom_status linebloom_os_describe(os_info *about, os_file file, const char *path) {
    struct stat found;
    if (file != OS_NO_FILE) {
        if (fstat((int)file, &found) != 0) return BLOOM_ERROR_IO;
    } else if (stat(path, &found) != 0) {
        return errno == ENOTDIR ? BLOOM_ERROR_NOT_FOUND : lookup_failure();
    }
    *about = info_of(&found, (int)file, path);
    return BLOOM_OK;
}

size_t linebloom_os_anchor_path(char *anchored, size_t room, const char *path) {
    char folder[PATH_MAX];
    struct stat found;
    size_t size = strlen(path) + 1, prefix = 0;

    /* A process may be let into its folder, but not into those above. */
    if (path[0] != '/' && getcwd(folder, sizeof folder) && stat(folder, &found) == 0 &&
        strlen(folder) + 1 + size <= PATH_MAX) {
        prefix = strlen(folder);
        if (folder[prefix - 1] != '/') folder[prefix++] = '/';
    }
    if (prefix + size <= room) {
        memcpy(anchored, folder, prefix);
        memcpy(anchored + prefix, path, size);
    }
    return prefix + size;
}

/* ---- Contents ---- */

bloom_status linebloom_os_read(os_file file, void *bytes, size_t size, uint64_t offset) {
    for (size_t done = 0; done < size;) {
        ssize_t got = pread((int)file, (uint8_t *)bytes + done, next_transfer(size - done),
                            (off_t)(offset + done));
        if (got == 0) return BLOOM_ERROR_TRUNCATED;
        if (got < 0 && errno != EINTR) return BLOOM_ERROR_IO;
        if (got > 0) done += (size_t)got;
    }
    return BLOOM_OK;
}

bloom_status linebloom_os_write(os_file file, const void *bytes, size_t size, uint64_t offset) {
    for (size_t done = 0; done < size;) {
        ssize_t put = pwrite((int)file, (const uint8_t *)bytes + done, next_transfer(size - done),
                             (off_t)(offset + done));
        if (put == 0) errno = ENOSPC;
        if (put <= 0 && errno != EINTR) return BLOOM_ERROR_IO;
        if (put > 0) done += (size_t)put;
    }
    return BLOOM_OK;
}

int linebloom_unix_require_room(int fd, uint64_t bytes) {
    struct statvfs disk;
    if (bytes == 0 || fstatvfs(fd, &disk) != 0 || disk.f_blocks == 0 ||
        bytes <= (uint64_t)disk.f_bfree * disk.f_frsize) {
        return 0;
    }
    errno = ENOSPC;
    return -1;
}

/* posix_fallocate will not do: it may write zeros, perhaps over another writer's keys. */
bloom_status linebloom_os_reserve(os_file file, uint64_t size, bool *reserved) {
    const unix_system *system = &linebloom_unix_system;
    struct stat about;
    int fd = (int)file;
    if (fstat(fd, &about) != 0) return BLOOM_ERROR_IO;

    /* Do not fill the disk only to find that it is too small. */
    if (linebloom_unix_require_room(fd, bytes_missing(&about, size)) != 0) return BLOOM_ERROR_IO;
    if (system->reserve) {
        *reserved = system->reserve(fd, &about, size) == 0;
        if (*reserved) return BLOOM_OK;
        if (!is_unsupported(errno)) return BLOOM_ERROR_IO;
    }
    *reserved = (uint64_t)about.st_size >= size && bytes_missing(&about, size) == 0;
    return BLOOM_OK;
}

bloom_status linebloom_os_map(uint8_t **bytes, os_file file, size_t size, os_map_mode mode) {
    int protection = mode == OS_MAP_READ ? PROT_READ : PROT_READ | PROT_WRITE;
    int flags = mode == OS_MAP_PRIVATE ? MAP_PRIVATE : MAP_SHARED;
    if (file == OS_NO_FILE) flags |= MAP_ANONYMOUS;
    void *mapped = mmap(NULL, size, protection, flags, (int)file, 0);
    if (mapped == MAP_FAILED) return errno == ENOMEM ? BLOOM_ERROR_MEMORY : BLOOM_ERROR_IO;
    *bytes = mapped;
    return BLOOM_OK;
}

void linebloom_os_unmap(const uint8_t *bytes, size_t size) {
    if (bytes) linebloom_os_release((void *)bytes, size);
}

void linebloom_os_set_read_ahead(uint8_t *mapping, size_t size, bool on) {
    int cause = errno;
    (void)madvise(mapping, size, on ? MADV_NORMAL : MADV_RANDOM);
    errno = cause;
}

/* ---- Syncing and locking ---- */

int linebloom_unix_sync(int fd) {
    const unix_system *system = &linebloom_unix_system;
    int result;
    do {
        result = system->sync ? system->sync(fd) : fsync(fd);
    } while (result != 0 && errno == EINTR);
    return result;
}

bloom_status linebloom_os_sync(os_file file, uint8_t *mapping, size_t size) {
    const unix_system *system = &linebloom_unix_system;
    if (system->sync_data) {
        return system->sync_data((int)file, mapping, size) == 0 ? BLOOM_OK : BLOOM_ERROR_IO;
    }
    while (mapping && msync(mapping, size, MS_SYNC) != 0) {
        if (errno != EINTR) return BLOOM_ERROR_IO;
    }
    return linebloom_unix_sync((int)file) == 0 ? BLOOM_OK : BLOOM_ERROR_IO;
}

bloom_status linebloom_os_recover(os_file file, uint64_t size) {
    const unix_system *system = &linebloom_unix_system;
    return system->recover ? system->recover((int)file, size) : BLOOM_OK;
}

/* POSIX's own locks will not do: a process loses them when it closes any opening of the file. */
static int set_lock(int fd, os_lock_mode mode) {
    static const struct {
        int whole_file;
        short bytes;
    } types[] = {[OS_LOCK_SHARED] = {LOCK_SH, F_RDLCK},
                 [OS_LOCK_EXCLUSIVE] = {LOCK_EX | LOCK_NB, F_WRLCK},
                 [OS_UNLOCK] = {LOCK_UN, F_UNLCK}};
    const unix_system *system = &linebloom_unix_system;
    if (!system->try_lock) return flock(fd, types[mode].whole_file);
    struct flock first_byte = {.l_type = types[mode].bytes, .l_whence = SEEK_SET, .l_len = 1};
    return fcntl(fd, mode == OS_LOCK_SHARED ? system->wait_for_lock : system->try_lock,
                 &first_byte);
}

bloom_status linebloom_os_lock(os_file file, os_lock_mode mode) {
    while (set_lock((int)file, mode) != 0) {
        if (errno == EINTR) continue;
        if (errno == EACCES) errno = EAGAIN;
        bool has_none = errno == ENOLCK || errno == EINVAL || is_unsupported(errno);
        return has_none ? BLOOM_ERROR_NO_LOCKS : BLOOM_ERROR_IO;
    }
    return BLOOM_OK;
}

/* A tag is a lock on a byte far past the end of the file, chosen by the tag's number. */
static struct flock tag_lock(uint64_t tag, short type) {
    return (struct flock){.l_type = type,
                          .l_whence = SEEK_SET,
                          .l_start = (off_t)(UINT64_C(1) << 61 | tag >> 4),
                          .l_len = 1};
}

void linebloom_os_tag(os_file file, uint64_t tag) {
    const unix_system *system = &linebloom_unix_system;
    int cause = errno;
    struct flock lock = tag_lock(tag, F_RDLCK);
    if (system->try_lock) (void)fcntl((int)file, system->try_lock, &lock);
    errno = cause;
}

/* With only flock, a child cannot be told from another writer, so every close gives it a moment. */
unsigned linebloom_os_inheritance_pauses(os_file other, uint64_t tag) {
    enum { IF_KNOWN = 250, IF_UNKNOWN = 10 };
    const unix_system *system = &linebloom_unix_system;
    if (!system->test_lock) return IF_UNKNOWN;
    int cause = errno;
    struct flock lock = tag_lock(tag, F_WRLCK);
    bool is_held = fcntl((int)other, system->test_lock, &lock) == 0 && lock.l_type != F_UNLCK;
    errno = cause;
    return is_held ? IF_KNOWN : 0;
}

/* ---- Processes ---- */

uint32_t linebloom_os_process(void) {
    return (uint32_t)getpid();
}

void linebloom_os_sleep(unsigned microseconds) {
    int cause = errno;
    nanosleep(&(struct timespec){.tv_nsec = (long)microseconds * 1000}, NULL);
    errno = cause;
}
