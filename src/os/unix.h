/* The unix*.c files implement os.h with the calls that every Unix has. Each system's own file lists
 * what it does better, or must do otherwise. */
#ifndef LINEBLOOM_UNIX_H
#define LINEBLOOM_UNIX_H

#include <errno.h>
#include <sys/stat.h>

#include "os.h"

/* Any member may be left out. An int is 0, or -1 with errno, as from the system's own calls. */
typedef struct unix_system {
    /* In place of fsync, and of msync followed by fsync. */
    int (*sync)(int fd);
    int (*sync_data)(int fd, uint8_t *mapping, size_t size);

    /* Syncs the whole file system that has `fd`. */
    int (*sync_volume)(int fd);

    /* As linebloom_os_recover. */
    bloom_status (*recover)(int fd, uint64_t size);

    /* The fcntl commands that lock bytes for one opening of a file, in place of flock. */
    int try_lock, wait_for_lock, test_lock;

    /* As linebloom_os_reserve; ENOTSUP if it cannot. */
    int (*reserve)(int fd, const struct stat *about, uint64_t size);

    /* os_info's `birth_time`, of `fd`, or for -1 of `path`. */
    uint64_t (*birth)(int fd, const char *path);

    /* Returns a new file with no name, which linebloom_unix_path_of reaches. */
    int (*open_unnamed)(int folder, mode_t permissions);

    /* A rename that fails with EEXIST rather than replace. */
    int (*rename_new)(int folder, const char *from, const char *to);

    /* Gives `fd` the ACL and extended attributes of `path`. A refusal is about the ACL. */
    int (*copy_attributes)(int fd, const char *path);
} unix_system;

extern const unix_system linebloom_unix_system;

typedef struct descriptor_path {
    char text[32];
} descriptor_path;
descriptor_path linebloom_unix_path_of(int fd);

/* openat, but closed on exec, and never as standard input, output or error: a program started
 * with one of those closed would print into its filter. */
int linebloom_unix_open(int folder, const char *path, int flags, mode_t permissions);

/* BLOOM_OK for a regular file, and otherwise the error for a folder, a FIFO or a device. */
bloom_status linebloom_unix_require_regular(const struct stat *about);

/* Fails with ENOSPC if the disk is known to lack that much. */
int linebloom_unix_require_room(int fd, uint64_t bytes);

int linebloom_unix_sync(int fd);

/* How many of `size` bytes have no disk space, as far as stat can tell. */
static inline uint64_t bytes_missing(const struct stat *about, uint64_t size) {
    uint64_t held = (uint64_t)about->st_blocks * 512;
    return held < size ? size - held : 0;
}

static inline bool is_unsupported(int cause) {
#if ENOTSUP != EOPNOTSUPP
    if (cause == EOPNOTSUPP) return true;
#endif
    return cause == ENOTSUP || cause == ENOSYS || cause == ENOTTY;
}

/* We may not, or the file system cannot, as opposed to something having gone wrong. */
static inline bool is_refusal(int cause) {
    return cause == EPERM || cause == EACCES || cause == EINVAL || is_unsupported(cause);
}

#endif
