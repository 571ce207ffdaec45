/* Names and attributes, and the table of what Linux does its own way. */
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/syscall.h>
#include <sys/xattr.h>
#include <unistd.h>

#include "linux.h"

/* ---- Names ---- */

/* When overlayfs copies a file up for a writer, the copy differs only in its birth time. */
static uint64_t birth(int fd, const char *path) {
    enum { BIRTH_TIME = 0x800 };
    struct { /* struct statx */
        uint32_t mask, before[19];
        uint64_t seconds;
        uint32_t nanoseconds, after[41];
    } about;
    long result = fd >= 0 ? syscall(SYS_statx, fd, "", AT_EMPTY_PATH, BIRTH_TIME, &about)
                          : syscall(SYS_statx, AT_FDCWD, path, 0, BIRTH_TIME, &about);
    if (result != 0) return 0;

    /* A lower layer may keep no such time where the upper one does. */
    return about.mask & BIRTH_TIME ? about.seconds * 1000000000 + about.nanoseconds + 1 : 1;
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
    enum { NO_REPLACE = 1 };
    return (int)syscall(SYS_renameat2, folder, from, folder, to, NO_REPLACE);
}

static int sync_volume(int fd) {
    return (int)syscall(SYS_syncfs, fd);
}

/* ---- Attributes. An ACL is one whose name starts with "system.". ---- */

enum { MAX_ATTRIBUTE_BYTES = 64 * 1024 }; /* of a value, and of the list of names */

/* These describe the old contents. */
static bool is_about_contents(const char *name) {
    return strcmp(name, "security.capability") == 0 || strcmp(name, "security.ima") == 0 ||
           strcmp(name, "security.evm") == 0 || strcmp(name, FAILURE_MARK) == 0;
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
    .sync_data = linebloom_linux_sync_data,
    .sync_volume = sync_volume,
    .recover = linebloom_linux_recover,
    .try_lock = F_OFD_SETLK,
    .wait_for_lock = F_OFD_SETLKW,
    .test_lock = F_OFD_GETLK,
    .reserve = linebloom_linux_reserve,
    .birth = birth,
    .open_unnamed = open_unnamed,
    .rename_new = rename_new,
    .copy_attributes = copy_attributes,
};
