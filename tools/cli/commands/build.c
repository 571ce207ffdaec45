#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "../report.h"
#include "../sizing.h"
#include "../store/errors.h"
#include "../store/places.h"
#include "commands.h"
#include "distinct.h"
#include "filling.h"

/* The first of two passes. Input that will not come again is copied to a file with no name. */
typedef struct first_pass {
    key_tally tally;
    FILE *copy;
    const char *folder;
    char separator;
} first_pass;

static bool fail_copy(const first_pass *self) {
    return fail("cannot keep a copy of the input in %s: %s; set TMPDIR to a folder with room, or "
                "give -n, which needs no copy",
                self->folder, strerror(errno));
}

static bool open_copy(first_pass *self) {
    static char buffer[1 << 18];
    self->folder = getenv("TMPDIR");
    if (!self->folder || !*self->folder) self->folder = "/tmp";
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/linebloom-XXXXXX", self->folder);
    int descriptor = mkstemp(path);
    if (descriptor < 0) return fail_copy(self);
    unlink(path);
    self->copy = fdopen(descriptor, "w");
    if (!self->copy) return fail_copy(self);
    setvbuf(self->copy, buffer, _IOFBF, sizeof buffer);
    return true;
}

static bool count_batch(void *context, key_batch *batch) {
    first_pass *self = context;
    hash_keys(batch, 0);
    tally_add(&self->tally, batch->hashes, batch->count);
    if (!self->copy) return true;
    for (size_t i = 0; i < batch->count; i++) {
        fwrite(batch->lines[i], 1, batch->lengths[i], self->copy);
        putc_unlocked(self->separator, self->copy);
    }
    return !ferror(self->copy) || fail_copy(self);
}

/* Leaves `files` ready to give the same keys again. */
static bool count_keys(first_pass *self, key_files *files, uint64_t *capacity) {
    self->separator = files->format.separator;
    if (!can_read_twice(files) && !open_copy(self)) return false;
    if (!read_keys(files, count_batch, self)) return false;
    if (self->copy) {
        int descriptor = fileno(self->copy);
        if (fflush(self->copy) != 0 || lseek(descriptor, 0, SEEK_SET) != 0) return fail_copy(self);
        key_format clean = {.raw = true, .separator = self->separator, .u64 = files->format.u64};
        *files = (key_files){NULL, 0, clean, descriptor};
    }
    *capacity = tally_bound(&self->tally);
    if (*capacity == 0) {
        warning("the input has no keys, so the filter is sized for one; -n makes room for more");
        *capacity = 1;
    }
    return true;
}

static bool build(const char *name, const store_kind *kind, const bloom_options *size,
                  const key_files *files, bool force) {
    bloom_plan plan;
    store *built = NULL;
    store_request request = {kind, *size};
    if (!plan_size(&plan, size) || !succeeded(request.kind->create(&built, &request), name))
        return false;
    bool ok = fill(built, NULL, files, add_keys) && save_store(name, built, force);
    built->methods->close(built);
    return ok;
}

/* Finds options that suit no input at all, before the input is used up. */
static bool could_suit(bloom_options size) {
    bloom_plan plan;
    size.capacity = 1;
    return plan_size(&plan, &size);
}

exit_status run_build(const arguments *args) {
    const char *name = args->operands[0];
    bool force = has_option(args, OPTION_FORCE);
    key_files files = files_from(args, 1);
    const store_kind *kind = kind_to_make(name, has_option(args, OPTION_COUNTING));
    if (!kind || !check_destination(name, force) || !check_files(&files, name, false))
        return EXIT_TROUBLE;

    bloom_options size = args->size;
    if (size.capacity || (size.bits && has_option(args, OPTION_RATE))) {
        return exit_for(build(name, kind, &size, &files, force));
    }
    first_pass first = {0};
    bool ok = could_suit(size) && count_keys(&first, &files, &size.capacity) &&
              build(name, kind, &size, &files, force);
    if (first.copy) fclose(first.copy);
    return exit_for(ok);
}
