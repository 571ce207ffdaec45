#include "stream.h"

#include <errno.h>
#include <limits.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "../sync.h"

static int descriptor_named(const char *path) {
    static const char *const folders[] = {"/dev/fd/", "/proc/self/fd/"};
    if (strcmp(path, "/dev/stdout") == 0) return STDOUT_FILENO;
    for (size_t i = 0; i < sizeof folders / sizeof *folders; i++) {
        size_t length = strlen(folders[i]);
        if (strncmp(path, folders[i], length) != 0) continue;
        char *end = NULL;
        long number = strtol(path + length, &end, 10);
        if (end > path + length && !*end && number >= 0 && number <= INT_MAX) return (int)number;
    }
    return -1;
}

int stream_named(const char *path) {
    int descriptor = descriptor_named(path);
    struct stat info;
    if (descriptor < 0 || fstat(descriptor, &info) != 0) return -1;
    bool has_more_to_lose = S_ISREG(info.st_mode) && info.st_nlink > 0 && info.st_size > 0;
    return has_more_to_lose ? -1 : descriptor;
}

bloom_status stream_may_write(int descriptor) {
    if (!isatty(descriptor)) return BLOOM_OK;
    return store_explain(BLOOM_ERROR_IO, "a filter is not text; send it to a file or a pipe");
}

bloom_status stream_write(int descriptor, const void *bytes, size_t size) {
    for (size_t done = 0; done < size;) {
        ssize_t count = write(descriptor, (const char *)bytes + done, one_transfer(size - done));
        if (count < 0 && errno != EAGAIN && errno != EINTR) return BLOOM_ERROR_IO;
        if (count < 0) poll(&(struct pollfd){descriptor, POLLOUT, 0}, 1, -1);
        if (count > 0) done += (size_t)count;
    }
    bool lasts = !is_on_disk(descriptor) || (sync_contents(descriptor) && sync_name_of(descriptor));
    return lasts ? BLOOM_OK : BLOOM_ERROR_IO;
}
