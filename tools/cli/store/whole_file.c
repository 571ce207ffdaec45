/* A writer's turn at one of these files is to lock, load, add for a while, save and let go. */
#include "whole_file.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>

#include "../numbers.h"
#include "../report.h"
#include "destination.h"
#include "fingerprint.h"
#include "lock.h"

/* A turn lasts a second, or long enough for loading and saving to be a small part of the work. */
static const double SHORTEST_TURN = 1, TURN_PER_OVERHEAD = 20;

typedef struct reloaded {
    store base;
    const void *filter; /* NULL between turns */
    void *writable;     /* the same, unless it is a read-only mapping */
    const char *path;   /* NULL if it is not to be saved */
    store_access access;
    file_lock lock;
    fingerprint known; /* of the file that was last loaded or saved */
    bool changed;
    double saving_took, turn_ends;
} reloaded;

static const reloaded_calls *calls(const store *self) {
    return self->settings.kind->calls;
}

static const void *filter_of(const store *self) {
    return ((const reloaded *)self)->filter;
}

static bloom_status adopt(reloaded *own, bloom_status status) {
    if (own->writable) own->filter = own->writable;
    if (status == BLOOM_OK) calls(&own->base)->describe(own->filter, &own->base.settings);
    return status;
}

static bloom_status add(store *self, const uint64_t *hashes, size_t count, uint8_t *is_new) {
    reloaded *own = (reloaded *)self;
    bool skips_repeats = own->access == STORE_ADD_ALONE && self->settings.kind->counts;
    bloom_status status = (skips_repeats ? calls(self)->add_new : calls(self)->add)(
        own->writable, hashes, count, is_new, &own->changed);
    if (status != BLOOM_ERROR_MEMORY) return status;
    return store_explain_with(
        status, "out of memory: the filter has grown to %s, and needs more; %s",
        format_bytes(calls(self)->serialized_size(own->filter)).text, calls(self)->memory_remedy);
}

static bloom_status subtract(store *self, const uint64_t *hashes, size_t count, size_t *removed) {
    reloaded *own = (reloaded *)self;
    *removed = calls(self)->subtract(own->writable, hashes, count);
    if (*removed > 0) own->changed = true;
    return BLOOM_OK;
}

static void undo_turn(store *self) {
    ((reloaded *)self)->changed = false;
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

/* Other programs take no turns, so the file may have been written over. That is said once. */
static bloom_status check_known(reloaded *own) {
    bloom_status status = fingerprint_check(&own->known);
    if (status != BLOOM_OK) fingerprint_forget(&own->known);
    return status;
}

static bloom_status begin(store *self) {
    reloaded *own = (reloaded *)self;
    if (own->lock.descriptor >= 0) return BLOOM_OK;
    bloom_status status = lock_take(&own->lock, own->path, LOCK_TO_REPLACE);
    double start = seconds_now();
    if (status == BLOOM_OK) status = check_known(own);
    if (status == BLOOM_OK) status = fingerprint_take(&own->known, own->path);
    if (status == BLOOM_OK) {
        status = adopt(own, explain_load(calls(self)->load(&own->writable, own->path), own->path));
    }
    if (status != BLOOM_OK) lock_close(&own->lock);
    double overhead = seconds_now() - start + own->saving_took;
    own->turn_ends = start + fmax(SHORTEST_TURN, TURN_PER_OVERHEAD * overhead);
    return status;
}

static bloom_status save_changes(reloaded *own) {
    double start = seconds_now();
    bloom_status status = store_sync_output();
    if (status != BLOOM_OK) return status;

    /* Saving would undo the replacement, and following it would drop keys unseen. */
    if (fingerprint_is_displaced(&own->known, own->path)) {
        return store_explain(BLOOM_ERROR_REPLACED,
                             "another program replaced it, so the latest keys were not saved; "
                             "`linebloom copy --force` replaces a filter between writers' turns");
    }
    file_identity before = identity_of(own->path);
    status = explain_save(save(&own->base, own->path, BLOOM_SAVE_REPLACE), own->path, before);
    own->saving_took = seconds_now() - start;
    return status == BLOOM_OK ? fingerprint_take(&own->known, own->path) : status;
}

/* The copy in memory goes too: once the new file has its name, others may change it. */
static bloom_status finish_turn(reloaded *own) {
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
    reloaded *own = (reloaded *)self;
    bool goes_on = own->access == STORE_ONE_TURN || seconds_now() < own->turn_ends;
    return goes_on ? BLOOM_OK : finish_turn(own);
}

static bloom_status clear(store *self) {
    reloaded *own = (reloaded *)self;
    bloom_status status = begin(self);
    if (status == BLOOM_OK) calls(self)->clear(own->writable);
    own->changed = status == BLOOM_OK;
    return status;
}

static bloom_status close_reloaded(store *self) {
    bloom_status status = finish_turn((reloaded *)self);
    fingerprint_forget(&((reloaded *)self)->known);
    free(self);
    return status;
}

#define SHARED_METHODS                                                                             \
    .add = add, .query = query, .health = health, .close = close_reloaded, .save = save,           \
    .serialized_size = serialized_size, .serialize = serialize, .bits = bits, .verify = verify

static const store_methods IN_MEMORY = {SHARED_METHODS};
static const store_methods IN_FILE = {SHARED_METHODS, .clear = clear,       .begin = begin,
                                      .end = end,     .subtract = subtract, .undo_turn = undo_turn};

static reloaded unopened(const store_methods *methods, const store_kind *kind, const char *path) {
    return (reloaded){
        .base = {methods, {.kind = kind}}, .path = path, .lock = NO_LOCK, .known = NO_FINGERPRINT};
}

/* Moves a store that has been set up to the heap. */
static bloom_status hand_over(store **result, reloaded *own, bloom_status status) {
    reloaded *kept = status == BLOOM_OK ? malloc(sizeof *kept) : NULL;
    if (!kept) {
        int error = errno;
        finish_turn(own);
        fingerprint_forget(&own->known);
        errno = error;
        return status == BLOOM_OK ? BLOOM_ERROR_MEMORY : status;
    }
    *kept = *own;
    *result = &kept->base;
    return BLOOM_OK;
}

bloom_status reloaded_create(store **created, const store_request *request) {
    reloaded own = unopened(&IN_MEMORY, request->kind, NULL);
    bloom_status status = request->kind->calls->create(&own.writable, &request->options);
    return hand_over(created, &own, adopt(&own, status));
}

bloom_status reloaded_open_file(store **opened, const store_kind *kind, const char *path,
                                store_access access) {
    reloaded own = unopened(&IN_FILE, kind, path);
    own.access = access;
    if (access == STORE_READ) {
        return hand_over(opened, &own, adopt(&own, kind->calls->map(&own.filter, path)));
    }
    bloom_status status = begin(&own.base);
    return hand_over(opened, &own, status == BLOOM_OK ? check_can_replace(path) : status);
}

bloom_status reloaded_open_bytes(store **opened, const store_kind *kind, const void *bytes,
                                 size_t size) {
    reloaded own = unopened(&IN_MEMORY, kind, NULL);
    bloom_status status = kind->calls->deserialize(&own.writable, bytes, size);
    return hand_over(opened, &own, adopt(&own, status));
}
