/* A writer's transaction on such a file is to lock, load, add for a while, save and unlock. */
#include "whole_file.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "../numbers.h"
#include "../report.h"
#include "destination.h"
#include "lock.h"

/* ---- Noticing that another program has touched a file, which commands only ever replace ---- */

typedef struct fingerprint {
    int descriptor;
    uint8_t head[64]; /* it has the checksums of the settings and of the bits */
} fingerprint;

#define NO_FINGERPRINT ((fingerprint){.descriptor = -1})

enum { KIND_OFFSET = 12 }; /* docs/format.md */

static bloom_status read_head(fingerprint *self) {
    memset(self->head, 0, sizeof self->head);
    return pread(self->descriptor, self->head, sizeof self->head, 0) < 0 ? BLOOM_ERROR_IO
                                                                         : BLOOM_OK;
}

/* Keeps errno. */
static void fingerprint_forget(fingerprint *self) {
    int error = errno;
    if (self->descriptor >= 0) close(self->descriptor);
    self->descriptor = -1;
    errno = error;
}

/* Takes the place of an earlier one. */
static bloom_status fingerprint_take(fingerprint *self, const char *path) {
    fingerprint_forget(self);
    self->descriptor = open(path, O_RDONLY);
    if (self->descriptor < 0) return errno == ENOENT ? BLOOM_OK : BLOOM_ERROR_IO;
    bloom_status status = read_head(self);
    /* A plain filter has just taken the path, and commands do change those in place. */
    if (self->head[KIND_OFFSET] == BLOOM_KIND_PLAIN) fingerprint_forget(self);
    return status;
}

/* BLOOM_ERROR_OVERWRITTEN if the file has other contents now, wherever it is. */
static bloom_status fingerprint_check(const fingerprint *self) {
    if (self->descriptor < 0) return BLOOM_OK;
    fingerprint now = *self;
    bloom_status status = read_head(&now);
    /* Over NFS, a file that another machine has replaced cannot be read any more. */
    if (status != BLOOM_OK) return errno == ESTALE ? BLOOM_OK : status;
    return memcmp(now.head, self->head, sizeof now.head) == 0 ? BLOOM_OK : BLOOM_ERROR_OVERWRITTEN;
}

/* Whether `path` leads to some other file. */
static bool fingerprint_is_displaced(const fingerprint *self, const char *path) {
    struct stat opened;
    struct stat named;
    return fstat(self->descriptor, &opened) == 0 && stat(path, &named) == 0 &&
           (named.st_dev != opened.st_dev || named.st_ino != opened.st_ino);
}

/* ---- The store ---- */

/* A transaction lasts a second, or long enough for loading and saving to be a small part of the
 * work. */
static const double SHORTEST_TRANSACTION = 1, WORK_PER_OVERHEAD = 20;

typedef struct whole_file {
    store base;
    const void *filter; /* NULL between transactions */
    void *writable;     /* the same, unless it is a read-only mapping */
    const char *path;   /* NULL if it is not to be saved */
    store_access access;
    file_lock lock;
    fingerprint known; /* of the file that was last loaded or saved */
    bool changed;
    double saving_took, commit_due;
} whole_file;

static const whole_file_calls *calls(const store *self) {
    return self->settings.kind->calls;
}

static const void *filter_of(const store *self) {
    return ((const whole_file *)self)->filter;
}

static bloom_status set_filter(whole_file *own, bloom_status status) {
    if (own->writable) own->filter = own->writable;
    if (status == BLOOM_OK) calls(&own->base)->describe(own->filter, &own->base.settings);
    return status;
}

static bloom_status add(store *self, const uint64_t *hashes, size_t count, uint8_t *is_new) {
    whole_file *own = (whole_file *)self;
    bool skips_repeats = own->access == STORE_ADD_ALONE && self->settings.kind->counts;
    bloom_status status = (skips_repeats ? calls(self)->add_new : calls(self)->add)(
        own->writable, hashes, count, is_new, &own->changed);
    if (status != BLOOM_ERROR_MEMORY) return status;
    return store_explain_with(
        status, "out of memory: the filter has grown to %s, and needs more; %s",
        format_bytes(calls(self)->serialized_size(own->filter)).text, calls(self)->memory_remedy);
}

static bloom_status subtract(store *self, const uint64_t *hashes, size_t count, size_t *removed) {
    whole_file *own = (whole_file *)self;
    *removed = calls(self)->subtract(own->writable, hashes, count);
    if (*removed > 0) own->changed = true;
    return BLOOM_OK;
}

static void roll_back(store *self) {
    ((whole_file *)self)->changed = false;
}

static bloom_status query(store *self, const uint64_t *hashes, size_t count, uint8_t *found) {
    calls(self)->query(filter_of(self), hashes, count, found);
    return check_not_overwritten(calls(self)->first_layer(filter_of(self)));
}

static bloom_status health(store *self, bloom_health *result) {
    if (!filter_of(self)) return BLOOM_ERROR_NULL;
    calls(self)->health(filter_of(self), result);
    return check_not_overwritten(calls(self)->first_layer(filter_of(self)));
}

static bloom_status save(const store *self, const char *path, bloom_save_mode mode) {
    return calls(self)->save(filter_of(self), path, mode);
}

static size_t serialized_size(const store *self) {
    return calls(self)->serialized_size(filter_of(self));
}

static bloom_status serialize(const store *self, void *buffer, size_t size) {
    return calls(self)->serialize(filter_of(self), buffer, size);
}

static const bloom_filter *bits(const store *self) {
    bool has_one_array = filter_of(self) && !self->settings.kind->has_layers;
    return has_one_array ? calls(self)->first_layer(filter_of(self)) : NULL;
}

static bloom_status verify(const store *self) {
    return bloom_verify(calls(self)->first_layer(filter_of(self)));
}

/* Other programs take no locks, so the file may have been written over. That is said once. */
static bloom_status check_known(whole_file *own) {
    bloom_status status = fingerprint_check(&own->known);
    if (status != BLOOM_OK) fingerprint_forget(&own->known);
    return status;
}

static bloom_status begin(store *self) {
    whole_file *own = (whole_file *)self;
    if (own->lock.descriptor >= 0) return BLOOM_OK;
    bloom_status status = lock_acquire(&own->lock, own->path, LOCK_TO_REPLACE);
    double start = seconds_now();
    if (status == BLOOM_OK) status = check_known(own);
    if (status == BLOOM_OK) status = fingerprint_take(&own->known, own->path);
    if (status == BLOOM_OK) {
        status =
            set_filter(own, explain_load(calls(self)->load(&own->writable, own->path), own->path));
    }
    if (status != BLOOM_OK) lock_close(&own->lock);
    double overhead = seconds_now() - start + own->saving_took;
    own->commit_due = start + fmax(SHORTEST_TRANSACTION, WORK_PER_OVERHEAD * overhead);
    return status;
}

static bloom_status save_changes(whole_file *own) {
    double start = seconds_now();
    bloom_status status = store_sync_output();
    if (status != BLOOM_OK) return status;

    /* Saving would undo the replacement, and following it would drop keys unseen. */
    if (fingerprint_is_displaced(&own->known, own->path)) {
        return store_explain(
            BLOOM_ERROR_REPLACED,
            "another program replaced it, so the latest keys were not saved; "
            "`linebloom copy --force` waits for writers before it replaces a filter");
    }
    file_identity before = identity_of(own->path);
    status = explain_save(save(&own->base, own->path, BLOOM_SAVE_REPLACE), own->path, before);
    own->saving_took = seconds_now() - start;
    return status == BLOOM_OK ? fingerprint_take(&own->known, own->path) : status;
}

/* The copy in memory goes too: once the new file has its name, others may change it. */
static bloom_status commit(whole_file *own) {
    bloom_status status = check_known(own);
    if (status == BLOOM_OK && own->path && own->changed) status = save_changes(own);
    int error = errno;
    lock_close(&own->lock);
    calls(&own->base)->release(own->filter);
    own->filter = own->writable = NULL;
    own->changed = false;
    errno = error;
    return status;
}

static bloom_status end(store *self) {
    whole_file *own = (whole_file *)self;
    bool goes_on = own->access == STORE_ONE_TRANSACTION || seconds_now() < own->commit_due;
    return goes_on ? BLOOM_OK : commit(own);
}

static bloom_status clear(store *self) {
    whole_file *own = (whole_file *)self;
    bloom_status status = begin(self);
    if (status == BLOOM_OK) calls(self)->clear(own->writable);
    own->changed = status == BLOOM_OK;
    return status;
}

static bloom_status close_whole_file(store *self) {
    bloom_status status = commit((whole_file *)self);
    fingerprint_forget(&((whole_file *)self)->known);
    free(self);
    return status;
}

#define SHARED_METHODS                                                                             \
    .add = add, .query = query, .health = health, .close = close_whole_file, .save = save,         \
    .serialized_size = serialized_size, .serialize = serialize, .bits = bits, .verify = verify

static const store_methods IN_MEMORY = {SHARED_METHODS};
static const store_methods IN_FILE = {SHARED_METHODS, .clear = clear,       .begin = begin,
                                      .end = end,     .subtract = subtract, .roll_back = roll_back};

static whole_file unopened(const store_methods *methods, const store_kind *kind, const char *path) {
    return (whole_file){
        .base = {methods, {.kind = kind}}, .path = path, .lock = NO_LOCK, .known = NO_FINGERPRINT};
}

/* Moves a store that has been set up to the heap. */
static bloom_status finish_opening(store **result, whole_file *own, bloom_status status) {
    whole_file *kept = status == BLOOM_OK ? malloc(sizeof *kept) : NULL;
    if (!kept) {
        int error = errno;
        commit(own);
        fingerprint_forget(&own->known);
        errno = error;
        return status == BLOOM_OK ? BLOOM_ERROR_MEMORY : status;
    }
    *kept = *own;
    *result = &kept->base;
    return BLOOM_OK;
}

bloom_status whole_file_create(store **created, const store_request *request) {
    whole_file own = unopened(&IN_MEMORY, request->kind, NULL);
    bloom_status status = request->kind->calls->create(&own.writable, &request->options);
    return finish_opening(created, &own, set_filter(&own, status));
}

bloom_status whole_file_open_file(store **opened, const store_kind *kind, const char *path,
                                  store_access access) {
    whole_file own = unopened(&IN_FILE, kind, path);
    own.access = access;
    if (access == STORE_READ) {
        return finish_opening(opened, &own, set_filter(&own, kind->calls->map(&own.filter, path)));
    }
    bloom_status status = begin(&own.base);
    return finish_opening(opened, &own, status == BLOOM_OK ? check_can_replace(path) : status);
}

bloom_status whole_file_open_bytes(store **opened, const store_kind *kind, const void *bytes,
                                   size_t size) {
    whole_file own = unopened(&IN_MEMORY, kind, NULL);
    bloom_status status = kind->calls->deserialize(&own.writable, bytes, size);
    return finish_opening(opened, &own, set_filter(&own, status));
}
