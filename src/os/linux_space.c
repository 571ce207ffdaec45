/* The disk space behind a file, extent by extent. */
#include <fcntl.h>
#include <sys/ioctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "linux.h"

/* Parts of the kernel's interface that some C libraries leave out. */
enum { KEEP_SIZE = 1, ZERO_RANGE = 0x10, UNSHARE_RANGE = 0x40 };
enum { EXTENT_UNWRITTEN = 0x800, EXTENT_SHARED = 0x2000 };

typedef struct extent_query { /* struct fiemap */
    uint64_t start, length;
    uint32_t flags, count, room, unused;
} extent_query;

typedef struct extent { /* struct fiemap_extent */
    uint64_t start, on_disk, length, unused[2];
    uint32_t flags, also_unused[3];
} extent;

#define LIST_EXTENTS _IOWR('f', 11, extent_query)

/* ---- Walking a file ---- */

/* A hole and the extent that follows it. Either may be empty. */
typedef struct hole_and_extent {
    uint64_t hole, start, end;
    uint32_t flags;
} hole_and_extent;

typedef int extent_callback(int fd, const hole_and_extent *next, void *context);

static uint64_t clamp(uint64_t value, uint64_t least, uint64_t most) {
    return value < least ? least : value < most ? value : most;
}

static int for_each_extent(int fd, uint64_t done, uint64_t limit, extent_callback *callback,
                           void *context) {
    enum { EXTENTS = 32 };
    while (done < limit) {
        struct {
            extent_query query;
            extent extents[EXTENTS];
        } found = {.query = {.start = done, .length = limit - done, .room = EXTENTS}};
        if (syscall(SYS_ioctl, fd, LIST_EXTENTS, &found) != 0) return -1;
        if (found.query.count < EXTENTS) found.extents[found.query.count++].start = limit;

        for (const extent *each = found.extents; each < found.extents + found.query.count; each++) {
            hole_and_extent next = {done, clamp(each->start, done, limit),
                                    clamp(each->start + each->length, done, limit), each->flags};
            if (callback(fd, &next, context) != 0) return -1;
            done = next.end;
        }

        /* Btrfs may fill the list with extents that end before the place that was asked for. */
        if (done == found.query.start) {
            errno = ENOTSUP;
            return -1;
        }
    }
    return 0;
}

static int allocate(int fd, int mode, uint64_t start, uint64_t end) {
    while (start < end && fallocate(fd, mode, (off_t)start, (off_t)(end - start)) != 0) {
        if (errno != EINTR) return -1;
    }
    return 0;
}

/* ---- Reserving ----
 *
 * XFS wants room for the whole of a range, even where it has space already. So ask only for the
 * holes, and for what is shared with a reflinked copy, and for that a little at a time. */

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

static int count_needed(int fd, const hole_and_extent *next, void *needed) {
    (void)fd;
    *(uint64_t *)needed += (next->flags & EXTENT_SHARED ? next->end : next->start) - next->hole;
    return 0;
}

static int take_space(int fd, const hole_and_extent *next, void *unused) {
    (void)unused;
    if (allocate(fd, 0, next->hole, next->start) != 0) return -1;
    return next->flags & EXTENT_SHARED ? unshare_space(fd, next->start, next->end) : 0;
}

int linebloom_linux_reserve(int fd, const struct stat *about, uint64_t size) {
    if ((uint64_t)about->st_size < size) return allocate(fd, 0, 0, size);
    uint64_t needed = 0;
    if (for_each_extent(fd, 0, size, count_needed, &needed) != 0) {
        return bytes_missing(about, size) > 0 ? allocate(fd, 0, 0, size) : 0;
    }
    if (needed == 0) return 0;
    return linebloom_unix_require_room(fd, needed) == 0
               ? for_each_extent(fd, 0, size, take_space, NULL)
               : -1;
}

/* ---- Forgetting ---- */

static int zero_if_unwritten(int fd, const hole_and_extent *next, void *unused) {
    (void)unused;
    if (!(next->flags & EXTENT_UNWRITTEN)) return 0;
    return allocate(fd, ZERO_RANGE | KEEP_SIZE, next->start, next->end);
}

int linebloom_linux_forget_unwritten(int fd, uint64_t start, uint64_t end) {
    return for_each_extent(fd, start, end, zero_if_unwritten, NULL) == 0 || is_unsupported(errno)
               ? 0
               : -1;
}
