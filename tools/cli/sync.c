#include "sync.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

bool is_on_disk(int descriptor) {
    struct stat info;
    return fstat(descriptor, &info) == 0 && (S_ISREG(info.st_mode) || S_ISBLK(info.st_mode));
}

static bool is_unsupported(int error) {
    return error == EINVAL || error == ENOTSUP || error == ENOSYS || error == ENOTTY;
}

static int sync_once(int descriptor) {
#ifdef F_FULLFSYNC
    /* On macOS, fsync leaves the bytes in the drive's cache. */
    if (fcntl(descriptor, F_FULLFSYNC) != -1) return 0;
    if (!is_unsupported(errno)) return -1;
#endif
    return fsync(descriptor);
}

bool sync_contents(int descriptor) {
    while (sync_once(descriptor) != 0) {
        if (errno != EINTR) return is_unsupported(errno);
    }
    return true;
}

#ifdef __linux__
static bool sync_file_system(int descriptor) {
    return descriptor < 0 || syncfs(descriptor) == 0 || is_unsupported(errno);
}

static bool find_path(int descriptor, char path[PATH_MAX]) {
    char link[32];
    snprintf(link, sizeof link, "/proc/self/fd/%d", descriptor);
    ssize_t length = readlink(link, path, PATH_MAX - 1);
    if (length > 0) path[length] = 0;
    return length > 0;
}

void start_writeback(int descriptor) {
    sync_file_range(descriptor, 0, 0, SYNC_FILE_RANGE_WRITE);
}
#else
static bool sync_file_system(int descriptor) {
    (void)descriptor;
    return true;
}

static bool find_path(int descriptor, char path[PATH_MAX]) {
#ifdef F_GETPATH
    return fcntl(descriptor, F_GETPATH, path) != -1;
#else
    (void)descriptor;
    *path = 0;
    return false;
#endif
}

void start_writeback(int descriptor) {
    (void)descriptor;
}
#endif

bool sync_folder_of(const char *path, int descriptor) {
    char copy[PATH_MAX];
    snprintf(copy, sizeof copy, "%s", path);
    int folder = open(dirname(copy), O_RDONLY | O_DIRECTORY);
    if (folder < 0) return (errno == EACCES || errno == EPERM) && sync_file_system(descriptor);
    bool synced = sync_contents(folder) || errno == EACCES || errno == EPERM;
    int error = errno;
    close(folder);
    errno = error;
    return synced;
}

bool sync_name_of(int descriptor) {
    struct stat opened;
    struct stat named;
    char path[PATH_MAX];
    if (fstat(descriptor, &opened) != 0) return false;
    if (!S_ISREG(opened.st_mode) || opened.st_nlink == 0) return true;
    /* The file may have been opened outside our container, or by a user with more rights. */
    bool is_reachable = find_path(descriptor, path) && stat(path, &named) == 0 &&
                        named.st_dev == opened.st_dev && named.st_ino == opened.st_ino;
    return is_reachable ? sync_folder_of(path, descriptor) : sync_file_system(descriptor);
}
