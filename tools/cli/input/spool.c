#include "spool.h"

#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "../report.h"

static bool fail_spool(const hash_spool *self) {
    return fail("cannot keep the keys' hashes in %s: %s; set TMPDIR to a folder with room%s",
                self->folder, strerror(errno), self->other_remedy);
}

bool spool_open(hash_spool *self, const char *other_remedy) {
    *self = (hash_spool){NULL, getenv("TMPDIR"), other_remedy};
    if (!self->folder || !*self->folder) self->folder = "/tmp";
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/linebloom-XXXXXX", self->folder);
    int descriptor = mkstemp(path);
    if (descriptor < 0) return fail_spool(self);
    unlink(path);
    self->file = fdopen(descriptor, "w+");
    return self->file || fail_spool(self);
}

void spool_close(hash_spool *self) {
    if (self->file) fclose(self->file);
    self->file = NULL;
}

bool spool_write(hash_spool *self, const uint64_t *hashes, size_t count) {
    return (fwrite(hashes, sizeof *hashes, count, self->file) == count &&
            fflush(self->file) == 0) ||
           fail_spool(self);
}

bool spool_replay(hash_spool *self, key_handler *handle, void *context) {
    if (fseek(self->file, 0, SEEK_SET) != 0) return fail_spool(self);
    uint64_t hashes[BATCH_KEYS];
    for (;;) {
        key_batch batch = {.hashes = hashes,
                           .count = fread(hashes, sizeof *hashes, BATCH_KEYS, self->file)};
        if (batch.count == 0) return !ferror(self->file) || fail_spool(self);
        if (!handle(context, &batch)) return false;
    }
}
