#include <copyfile.h>
#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>

#include "unix.h"

/* The kernel has had these since 10.11, but older headers keep them private. */
#ifndef F_OFD_SETLK
#define F_OFD_SETLK 90
#define F_OFD_SETLKW 91
#define F_OFD_GETLK 92
#endif

/* fsync leaves the bytes in the drive's cache, so it is only for volumes that can do no better. */
static int sync_fully(int fd) {
    if (fcntl(fd, F_FULLFSYNC) != -1) return 0;
    return errno == EINVAL || is_unsupported(errno) ? fsync(fd) : -1;
}

static int rename_new(int folder, const char *from, const char *to) {
    return renameatx_np(folder, from, folder, to, RENAME_EXCL);
}

static int copy_attributes(int fd, const char *path) {
    int old = linebloom_unix_open(AT_FDCWD, path, O_RDONLY | O_NONBLOCK, 0);
    if (old < 0) return errno == ENOENT ? 0 : -1;
    int result = fcopyfile(old, fd, NULL, COPYFILE_XATTR);
    if (result == 0 || is_refusal(errno)) result = fcopyfile(old, fd, NULL, COPYFILE_ACL);
    linebloom_os_close(old);
    return result == 0 || is_unsupported(errno) ? 0 : -1;
}

const unix_system linebloom_unix_system = {
    .sync = sync_fully,
    .try_lock = F_OFD_SETLK,
    .wait_for_lock = F_OFD_SETLKW,
    .test_lock = F_OFD_GETLK,
    .rename_new = rename_new,
    .copy_attributes = copy_attributes,
};
