#include "fingerprint.h"

#include <errno.h>
#include <fcntl.h>
#include <linebloom/file.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { KIND_OFFSET = 12 }; /* docs/format.md */

static bloom_status read_head(fingerprint *self) {
    memset(self->head, 0, sizeof self->head);
    return pread(self->descriptor, self->head, sizeof self->head, 0) < 0 ? BLOOM_ERROR_IO
                                                                         : BLOOM_OK;
}

bloom_status fingerprint_take(fingerprint *self, const char *path) {
    fingerprint_forget(self);
    self->descriptor = open(path, O_RDONLY);
    if (self->descriptor < 0) return errno == ENOENT ? BLOOM_OK : BLOOM_ERROR_IO;
    bloom_status status = read_head(self);
    /* A plain filter has just taken the path, and commands do change those in place. */
    if (self->head[KIND_OFFSET] == BLOOM_KIND_PLAIN) fingerprint_forget(self);
    return status;
}

bloom_status fingerprint_check(const fingerprint *self) {
    if (self->descriptor < 0) return BLOOM_OK;
    fingerprint now = *self;
    bloom_status status = read_head(&now);
    /* Over NFS, a file that another machine has replaced cannot be read any more. */
    if (status != BLOOM_OK) return errno == ESTALE ? BLOOM_OK : status;
    return memcmp(now.head, self->head, sizeof now.head) == 0 ? BLOOM_OK : BLOOM_ERROR_OVERWRITTEN;
}

bool fingerprint_is_displaced(const fingerprint *self, const char *path) {
    struct stat opened;
    struct stat named;
    return fstat(self->descriptor, &opened) == 0 && stat(path, &named) == 0 &&
           (named.st_dev != opened.st_dev || named.st_ino != opened.st_ino);
}

void fingerprint_forget(fingerprint *self) {
    int error = errno;
    if (self->descriptor >= 0) close(self->descriptor);
    self->descriptor = -1;
    errno = error;
}
