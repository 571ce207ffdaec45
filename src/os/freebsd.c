/* fsync, flock and link do here what the portable code needs. That leaves attributes. */
#include <sys/types.h>

#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/acl.h>
#include <sys/extattr.h>
#include <unistd.h>

#include "unix.h"

static void free_quietly(void *memory) {
    int cause = errno;
    free(memory);
    errno = cause;
}

static int copy_attribute(int fd, const char *path, const char *name) {
    ssize_t size = extattr_get_file(path, EXTATTR_NAMESPACE_USER, name, NULL, 0);
    char *value = size >= 0 ? malloc((size_t)size + 1) : NULL;
    bool copied =
        value &&
        (size = extattr_get_file(path, EXTATTR_NAMESPACE_USER, name, value, (size_t)size)) >= 0 &&
        extattr_set_fd(fd, EXTATTR_NAMESPACE_USER, name, value, (size_t)size) >= 0;
    free_quietly(value);
    return copied || errno == ENOATTR || is_refusal(errno) ? 0 : -1;
}

static int copy_user_attributes(int fd, const char *path) {
    ssize_t size = extattr_list_file(path, EXTATTR_NAMESPACE_USER, NULL, 0);
    if (size <= 0) return size == 0 || errno == ENOENT || is_refusal(errno) ? 0 : -1;
    unsigned char *names = malloc((size_t)size);
    if (!names) return -1;
    size = extattr_list_file(path, EXTATTR_NAMESPACE_USER, names, (size_t)size);

    /* Each name follows a byte that gives its length. */
    int result = size < 0 ? -1 : 0;
    for (ssize_t at = 0; result == 0 && at < size && at + names[at] < size; at += 1 + names[at]) {
        char name[UCHAR_MAX + 1] = "";
        memcpy(name, names + at + 1, names[at]);
        result = copy_attribute(fd, path, name);
    }
    free_quietly(names);
    return result;
}

static int copy_acl(int fd, const char *path) {
    bool nfs4 = fpathconf(fd, _PC_ACL_NFS4) > 0;
    if (!nfs4 && fpathconf(fd, _PC_ACL_EXTENDED) <= 0) return 0;
    acl_type_t type = nfs4 ? ACL_TYPE_NFS4 : ACL_TYPE_ACCESS;
    acl_t acl = acl_get_file(path, type);
    if (!acl) return errno == ENOENT ? 0 : -1;
    int result = acl_set_fd_np(fd, acl, type);
    int cause = errno;
    acl_free(acl);
    errno = cause;
    return result;
}

static int copy_attributes(int fd, const char *path) {
    return copy_user_attributes(fd, path) == 0 ? copy_acl(fd, path) : -1;
}

const unix_system linebloom_unix_system = {.copy_attributes = copy_attributes};
