#include "writer.h"

#include <errno.h>
#include <fcntl.h>
#include <sys/mman.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include "allocate.h"
#include "draft.h"
#include "filter.h"
#include "input.h"
#include "plan.h"
#include "seal.h"
#include "system.h"

enum { PLAIN_HEADER_BYTES = 2 * RECORD_BYTES, STAT_BLOCK_BYTES = 512 };

typedef struct writer {
    uint8_t *bytes;
    size_t size;
    int fd; /* holds our place among the writers, and is shared with children after a fork */

    /* The file opened a second time, to ask whether anyone still has `fd`. It is opened early in
     * case the process gives up its rights, and is for the use of that process alone. */
    int sealing_fd;
    pid_t sealing_process;
} writer;

static bloom_status sync_file(const writer *file) {
    struct stat about;
    if (msync(file->bytes, file->size, MS_SYNC) != 0 || fstat(file->fd, &about) != 0) {
        return BLOOM_ERROR_IO;
    }
    return about.st_nlink == 0 ? BLOOM_ERROR_REPLACED : BLOOM_OK;
}

static int open_again(int fd) {
    descriptor_path path = linebloom_path_of(fd);
    return linebloom_open_at(AT_FDCWD, path.text, O_RDWR, 0);
}

/* Keeps errno. */
static void let_go(writer *file) {
    linebloom_release_image(&(stored_image){file->bytes, file->size, file->bytes != NULL});
    linebloom_close_quietly(file->fd);
    linebloom_close_quietly(file->sealing_fd);
    *file = (writer){.fd = -1, .sealing_fd = -1};
}

static bloom_status close_file(writer *file) {
    bloom_status status = sync_file(file);
    size_t size = file->size;
    int sealing_fd = -1;
    if (status == BLOOM_OK && file->sealing_process == getpid()) {
        sealing_fd = file->sealing_fd;
        file->sealing_fd = -1;
    } else if (status == BLOOM_OK) {
        /* If a child cannot, the file is merely left for another writer to seal. */
        sealing_fd = open_again(file->fd);
    }
    let_go(file);
    if (sealing_fd >= 0) status = linebloom_seal_if_last(sealing_fd, size);
    linebloom_close_quietly(sealing_fd);
    return status;
}

static void release_writer(bloom_filter *filter) {
    writer *file = filter->backing;
    int cause = errno;
    if (file->bytes) (void)close_file(file);
    linebloom_release(&filter->allocator, file, sizeof *file);
    errno = cause;
}

bool linebloom_is_writer(const bloom_filter *filter) {
    return filter->release_backing == release_writer;
}

/* A store into a hole on a full disk would raise SIGBUS. posix_fallocate will not do, since its
 * fallback writes zeros, perhaps over another writer's keys. */
static bloom_status reserve_space(const writer *file) {
    struct stat about;
    struct statvfs disk;
    if (fstat(file->fd, &about) != 0) return BLOOM_ERROR_IO;
    uint64_t held = (uint64_t)about.st_blocks * STAT_BLOCK_BYTES;
    uint64_t missing = held < file->size ? file->size - held : 0;

    /* Do not fill the disk only to find that it is too small. */
    if (fstatvfs(file->fd, &disk) == 0 && disk.f_blocks > 0 &&
        missing > (uint64_t)disk.f_bfree * disk.f_frsize) {
        errno = ENOSPC;
        return BLOOM_ERROR_IO;
    }

    int result;
    do {
        result = fallocate(file->fd, 0, 0, (off_t)file->size);
    } while (result != 0 && errno == EINTR);
    if (result == 0) return BLOOM_OK;
    if (errno != EOPNOTSUPP && errno != ENOSYS) return BLOOM_ERROR_IO;
    if (missing == 0) return BLOOM_OK;

#ifdef MADV_POPULATE_WRITE
    /* Dirties every page without changing it, and fails where a store would have faulted. */
    if (madvise(file->bytes, file->size, MADV_POPULATE_WRITE) == 0) {
        return fdatasync(file->fd) == 0 ? BLOOM_OK : BLOOM_ERROR_IO;
    }
    errno = errno == EFAULT ? ENOSPC : EOPNOTSUPP;
#endif
    return BLOOM_ERROR_IO;
}

/* Does all that can fail before the file is changed or published. The filter does not own the
 * file until `adopt`. */
static bloom_status prepare(bloom_filter **filter, writer *file, const bloom_plan *plan,
                            const bloom_allocator *allocator) {
    bloom_status status = linebloom_map(&file->bytes, file->fd, file->size, PROT_READ | PROT_WRITE);
    if (status != BLOOM_OK) return status;
    status = linebloom_wrap_blocks(filter, plan, file->bytes + PLAIN_HEADER_BYTES, allocator);
    if (status != BLOOM_OK) return status;

    (*filter)->backing = linebloom_allocate(&(*filter)->allocator, sizeof *file);
    if (!(*filter)->backing) return BLOOM_ERROR_MEMORY;
    (*filter)->release_backing = release_writer;
    return reserve_space(file);
}

/* Hands the file to the filter, or after a failure ends both. */
static bloom_status adopt(bloom_filter **filter, writer *file, bloom_status status) {
    if (status == BLOOM_OK) {
        *(writer *)(*filter)->backing = *file;
        bloom_set_concurrent(*filter, true);
        return BLOOM_OK;
    }
    int cause = errno;
    bloom_destroy(*filter);
    *filter = NULL;
    let_go(file);
    errno = cause;
    return status;
}

static bool same_file(int fd, int other_fd) {
    struct stat one, other;
    return fstat(fd, &one) == 0 && fstat(other_fd, &other) == 0 && one.st_dev == other.st_dev &&
           one.st_ino == other.st_ino;
}

/* BLOOM_ERROR_REPLACED if the path has come to name another file. */
static bloom_status open_for_sealing(writer *file, const char *path) {
    struct stat about;
    file->sealing_process = getpid();
    bloom_status status = linebloom_open_regular(&file->sealing_fd, &about, path, O_RDWR);
    if (status != BLOOM_OK) return status;
    return same_file(file->fd, file->sealing_fd) ? BLOOM_OK : BLOOM_ERROR_REPLACED;
}

static bloom_status write_empty_filter(const writer *file, const bloom_plan *plan) {
    stored_header header = {plain_settings(plan), {{*plan, 0, 0}}};
    uint8_t bytes[PLAIN_HEADER_BYTES];
    linebloom_encode_header(&header, UNSEALED, bytes);
    if (ftruncate(file->fd, (off_t)file->size) != 0) return BLOOM_ERROR_IO;
    return linebloom_write_at(file->fd, bytes, sizeof bytes, 0);
}

bloom_status bloom_create_file(bloom_filter **filter, const char *path,
                               const bloom_options *options) {
    if (!filter) return BLOOM_ERROR_NULL;
    *filter = NULL;
    bloom_plan plan;
    bloom_options known;
    draft made;
    bloom_status status = bloom_make_plan(&plan, options);
    if (status == BLOOM_OK && plan.bytes > PTRDIFF_MAX - PLAIN_HEADER_BYTES)
        return BLOOM_ERROR_TOO_LARGE;
    if (status == BLOOM_OK) status = linebloom_read_options(&known, options);
    if (status == BLOOM_OK) status = linebloom_begin_draft(&made, path, BLOOM_SAVE_NEW);
    if (status != BLOOM_OK) return status;

    writer file = {NULL, PLAIN_HEADER_BYTES + (size_t)plan.bytes, made.fd, -1, getpid()};
    status = write_empty_filter(&file, &plan);
    if (status == BLOOM_OK) status = linebloom_join_writers(file.fd);
    if (status == BLOOM_OK) status = prepare(filter, &file, &plan, known.allocator);
    if (status == BLOOM_OK) {
        file.sealing_fd = made.temporary_name[0]
                              ? linebloom_open_at(made.directory, made.temporary_name, O_RDWR, 0)
                              : open_again(file.fd);
        status = file.sealing_fd >= 0 ? linebloom_publish_draft(&made) : BLOOM_ERROR_IO;
    }
    made.fd = -1;
    linebloom_end_draft(&made);
    return adopt(filter, &file, status);
}

static bloom_status unseal(const writer *file) {
    bloom_status status = linebloom_write_seal(file->fd, UNSEALED);
    /* On the disk before any block changes, or a power cut would look like damage. */
    if (status == BLOOM_OK && msync(file->bytes, RECORD_BYTES, MS_SYNC) != 0) return BLOOM_ERROR_IO;
    return status;
}

static bloom_status try_to_open(bloom_filter **filter, const char *path) {
    input from;
    stored_header header;
    bloom_status status = linebloom_open_input(&from, path, O_RDWR);
    writer file = {NULL, (size_t)from.size, from.fd, -1, 0};
    if (status == BLOOM_OK) status = linebloom_read_header(&from, &header);
    if (status == BLOOM_OK && header.settings.kind != BLOOM_KIND_PLAIN) status = BLOOM_ERROR_KIND;
    if (status == BLOOM_OK) status = linebloom_join_writers(file.fd);

    /* Closing will vouch for every block, so damage has to be found now. */
    if (status == BLOOM_OK) status = linebloom_check_blocks(&from, &header, NULL);
    if (status == BLOOM_ERROR_UNCLEAN) status = BLOOM_OK;

    if (status == BLOOM_OK) status = prepare(filter, &file, &header.layers[0].plan, NULL);
    if (status == BLOOM_OK) status = open_for_sealing(&file, path);
    if (status == BLOOM_OK) status = unseal(&file);
    return adopt(filter, &file, status);
}

bloom_status bloom_open_file(bloom_filter **filter, const char *path) {
    enum { MAX_TRIES = 100 };
    if (!filter) return BLOOM_ERROR_NULL;
    *filter = NULL;

    /* The path may be saved over while we wait for the lock or check the blocks. */
    bloom_status status = BLOOM_ERROR_REPLACED;
    for (int tries = 0; tries < MAX_TRIES && status == BLOOM_ERROR_REPLACED; tries++) {
        status = try_to_open(filter, path);
    }
    return status;
}

bloom_status bloom_sync(bloom_filter *filter) {
    if (!filter) return BLOOM_ERROR_NULL;
    return linebloom_is_writer(filter) ? sync_file(filter->backing) : BLOOM_OK;
}

bloom_status bloom_close(bloom_filter *filter) {
    bloom_status status =
        filter && linebloom_is_writer(filter) ? close_file(filter->backing) : BLOOM_OK;
    int cause = errno;
    bloom_destroy(filter);
    errno = cause;
    return status;
}
