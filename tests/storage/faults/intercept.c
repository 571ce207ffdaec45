#include "intercept.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

const file_system FILE_SYSTEMS[] = {
    {"one that has every call", ""},
    {"one with no unnamed files", " O_TMPFILE "},
    {"one like NFS", " O_TMPFILE SYS_renameat2 SYS_ioctl fallocate "},
    {"one like exFAT", " O_TMPFILE SYS_renameat2 SYS_ioctl fallocate linkat listxattr fsetxattr "},
#if !PORTABLE
    {"a folder that may not be listed", " listing "},
#endif
    {NULL, NULL},
};

interception intercepted;
long live_allocations, live_pages;

static bool is_lacking(const char *name) {
    char spaced[32];
    (void)snprintf(spaced, sizeof spaced, " %s ", name);
    return intercepted.lacks && strstr(intercepted.lacks, spaced);
}

bool call_fails(const char *name) {
    int cause = errno;
    intercepted.latest = name;
    if (intercepted.before_call) intercepted.before_call();
    errno = cause;
    if (is_lacking(name)) {
        errno = strcmp(name, "listing") == 0 ? EACCES : EOPNOTSUPP;
        return true;
    }
    unsigned call = ++intercepted.calls;
    if (call < intercepted.first_failure || call > intercepted.last_failure) return false;
    if (!intercepted.first_failed) intercepted.first_failed = name;
    intercepted.failed_a_sync |= strstr(name, "sync") != NULL;
    intercepted.failed_to_delete |= strcmp(name, "unlinkat") == 0;
    errno = intercepted.cause;
    return true;
}

const char *name_of_opening(int flags) {
    if ((flags & O_TMPFILE) == O_TMPFILE) return "O_TMPFILE";
    return (flags & (O_DIRECTORY | O_PATH)) == O_DIRECTORY ? "listing" : "openat";
}

size_t transfer_at_most(size_t size) {
    return intercepted.short_transfers ? (size + 1) / 2 : size;
}

int intercepted_sync(const char *name, int fd) {
    if (call_fails(name)) return -1;
    if (intercepted.sync_file) intercepted.sync_file(fd);
    return 0;
}

/* It is relied on only for the folder. */
int intercepted_syncfs(void) {
    int folder = open(".", O_RDONLY);
    int result = intercepted_sync("syncfs", folder);
    close(folder);
    return result;
}

int intercepted_msync(void *address) {
    if (call_fails("msync")) return -1;
    if (intercepted.sync_mapping) intercepted.sync_mapping(address);
    return 0;
}

/* As on Linux, what was held is gone even after a failure. */
int intercepted_close(int fd) {
    if (close(fd) != 0) abort();
    return call_fails("close") ? -1 : 0;
}

static long pages_of(size_t size) {
    size_t page = (size_t)sysconf(_SC_PAGESIZE);
    return (long)((size + page - 1) / page);
}

void *intercepted_mmap(size_t size, int protection, int flags, int fd) {
    void *mapped = call_fails("mmap") ? MAP_FAILED : mmap(NULL, size, protection, flags, fd, 0);
    if (mapped != MAP_FAILED) live_pages += pages_of(size);
    return mapped;
}

int intercepted_munmap(void *address, size_t size) {
    if (munmap(address, size) != 0) abort();
    live_pages -= pages_of(size);
    return call_fails("munmap") ? -1 : 0;
}

void *intercepted_calloc(size_t count, size_t size) {
    void *memory = call_fails("calloc") ? NULL : calloc(count, size);
    live_allocations += memory != NULL;
    return memory;
}

void intercepted_free(void *memory) {
    live_allocations -= memory != NULL;
    free(memory);
}
