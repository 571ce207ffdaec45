#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <sys/xattr.h>
#include <unistd.h>

#include "unix.h"

/* Parts of the kernel's interface that some C libraries leave out. */
enum { POPULATE_WRITE = 23, UNSHARE_RANGE = 0x40, NO_REPLACE = 1, EXTENT_SHARED = 0x2000 };

typedef struct extent_query { /* struct fiemap */
    uint64_t start, length;
    uint32_t flags, count, room, unused;
} extent_query;

typedef struct extent { /* struct fiemap_extent */
    uint64_t start, on_disk, length, unused[2];
    uint32_t flags, also_unused[3];
} extent;

#define LIST_EXTENTS _IOWR('f', 11, extent_query)

/* ---- Syncing ---- */

static int sync_data(int fd, uint8_t *mapping, size_t size) {
    if (!mapping) return fdatasync(fd);
    if (msync(mapping, size, MS_SYNC) == 0) return 0;

    /* Pages that could not be written now count as clean, and a writer who comes later would
     * believe them durable. This dirties them again, changing nothing, and never raises SIGBUS. */
    int cause = errno;
    madvise(mapping, size, POPULATE_WRITE);
    errno = cause;
    return -1;
}

/* ---- Disk space ----
 *
 * XFS wants room for the whole of a range, even where it has space already. So ask only for the
 * holes, and for what is shared with a reflinked copy, and for that a little at a time. */

static int allocate(int fd, int mode, uint64_t start, uint64_t end) {
    int result;
    do {
        result = fallocate(fd, mode, (off_t)start, (off_t)(end - start));
    } while (result != 0 && errno == EINTR);
    return result;
}

static int unshare_space(int fd, uint64_t start, uint64_t end) {
    enum { STEP = 1 << 20 };
    for (; start < end; start += STEP) {
        /* Btrfs cannot, and would copy at every write anyway. */
        if (allocate(fd, UNSHARE_RANGE, start, end - start < STEP ? end : start + STEP) != 0) {
            return is_unsupported(errno) ? 0 : -1;
        }
    }
    return 0;
}

/* Adds the size of each hole and shared extent to `*needed`, or if that is NULL, mends it. */
static int visit_gaps(int fd, uint64_t size, uint64_t *needed) {
    enum { EXTENTS = 32 };
    for (uint64_t done = 0; done < size;) {
        struct {
            extent_query query;
            extent extents[EXTENTS];
        } found = {.query = {.start = done, .length = size - done, .room = EXTENTS}};
        if (syscall(SYS_ioctl, fd, LIST_EXTENTS, &found) != 0) return -1;
        if (found.query.count < EXTENTS) found.extents[found.query.count++].start = size;

        for (const extent *next = found.extents; next < found.extents + found.query.count; next++) {
            uint64_t start = next->start < done ? done : next->start;
            uint64_t end = next->start + next->length < size ? next->start + next->length : size;
            bool shared = next->flags & EXTENT_SHARED && start < end;
            if (needed) {
                *needed += start - done + (shared ? end - start : 0);
            } else if ((done < start && allocate(fd, 0, done, start) != 0) ||
                       (shared && unshare_space(fd, start, end) != 0)) {
                return -1;
            }
            done = end;
        }
    }
    return 0;
}

static int reserve(int fd, const struct stat *about, uint64_t size) {
    if ((uint64_t)about->st_size < size) return allocate(fd, 0, 0, size);
    uint64_t needed = 0;
    if (visit_gaps(fd, size, &needed) != 0) {
        return bytes_missing(about, size) > 0 ? allocate(fd, 0, 0, size) : 0;
    }
    if (needed == 0) return 0;
    return linebloom_unix_require_room(fd, needed) == 0 ? visit_gaps(fd, size, NULL) : -1;
}

/* ---- Names ---- */

/* When overlayfs copies a file up for a writer, the copy keeps the number but is born anew. */
static uint64_t birth(int fd, const char *path) {
    enum { BIRTH_TIME = 0x800 };
    struct { /* struct statx */
        uint32_t mask, before[19];
        uint64_t seconds;
        uint32_t nanoseconds, after[41];
    } about;
    long result = fd >= 0 ? syscall(SYS_statx, fd, "", AT_EMPTY_PATH, BIRTH_TIME, &about)
                          : syscall(SYS_statx, AT_FDCWD, path, 0, BIRTH_TIME, &about);
    if (result != 0 || !(about.mask & BIRTH_TIME)) return 0;
    return about.seconds * 1000000000 + about.nanoseconds;
}

static int open_unnamed(int folder, mode_t permissions) {
    int fd = linebloom_unix_open(folder, ".", O_RDWR | O_TMPFILE, permissions);
    if (fd < 0) return -1;

    /* Without /proc it could never be given a name. */
    struct stat about;
    descriptor_path path = linebloom_unix_path_of(fd);
    if (stat(path.text, &about) == 0) return fd;
    linebloom_os_close(fd);
    return -1;
}

static int rename_new(int folder, const char *from, const char *to) {
    return (int)syscall(SYS_renameat2, folder, from, folder, to, NO_REPLACE);
}

/* ---- Attributes. An ACL is one whose name starts with "system.". ---- */

enum { MAX_ATTRIBUTE_BYTES = 64 * 1024 }; /* of a value, and of the list of names */

/* These vouch for the old contents. */
static bool is_about_contents(const char *name) {
    return strcmp(name, "security.capability") == 0 || strcmp(name, "security.ima") == 0 ||
           strcmp(name, "security.evm") == 0;
}

static int copy_listed(int fd, const char *path, const char *names, size_t size, bool acls,
                       char *value) {
    for (const char *name = names; name < names + size; name += strlen(name) + 1) {
        if ((strncmp(name, "system.", 7) == 0) != acls || is_about_contents(name)) continue;
        ssize_t length = getxattr(path, name, value, MAX_ATTRIBUTE_BYTES);
        if (length >= 0 && fsetxattr(fd, name, value, (size_t)length, 0) == 0) continue;
        if (errno != ENODATA && errno != ENOENT && (acls || !is_refusal(errno))) return -1;
    }
    return 0;
}

static int copy_attributes(int fd, const char *path) {
    /* The folder may have passed on an ACL that the old file does not have. */
    if (fremovexattr(fd, "system.posix_acl_access") != 0 && errno != ENODATA &&
        !is_unsupported(errno)) {
        return -1;
    }
    ssize_t size = listxattr(path, NULL, 0);
    if (size <= 0) return size == 0 || errno == ENOENT || is_unsupported(errno) ? 0 : -1;

    char *names = malloc(2 * MAX_ATTRIBUTE_BYTES);
    if (!names) return -1;
    char *value = names + MAX_ATTRIBUTE_BYTES;
    size = listxattr(path, names, MAX_ATTRIBUTE_BYTES);

    /* ACLs last, since one may take away our right to set the others. */
    bool copied = size >= 0 && copy_listed(fd, path, names, (size_t)size, false, value) == 0 &&
                  copy_listed(fd, path, names, (size_t)size, true, value) == 0;
    int cause = errno;
    free(names);
    errno = cause;
    return copied ? 0 : -1;
}

const unix_system linebloom_unix_system = {
    .sync_data = sync_data,
    .try_lock = F_OFD_SETLK,
    .wait_for_lock = F_OFD_SETLKW,
    .reserve = reserve,
    .birth = birth,
    .open_unnamed = open_unnamed,
    .rename_new = rename_new,
    .copy_attributes = copy_attributes,
};
