/* A filter of fixed size: in memory, or a file that is mapped. */
#include <errno.h>
#include <math.h>
#include <stdlib.h>

#include "../output.h"
#include "../report.h"
#include "lock.h"
#include "pending.h"
#include "store.h"

/* The longest that keys stay pending, and so that other dedups wait for the lock. */
static const double PENDING_SECONDS = 0.25;

typedef struct plain {
    store base;
    const bloom_filter *filter;
    bloom_filter *writable; /* the same, unless it is only read */
    const char *path;
    lock_mode mode;
    file_lock lock;
    pending_keys pending; /* the lock is held for as long as there are any */
    double pending_until;
} plain;

static const bloom_filter *bits(const store *self) {
    return ((const plain *)self)->filter;
}

static bloom_status add_now(store *self, const uint64_t *hashes, size_t count, uint8_t *is_new) {
    /* Before, or these keys would damage the other file. Closing checks once more. */
    bloom_status status = check_not_overwritten(bits(self));
    if (status == BLOOM_OK) bloom_add_hashes(((plain *)self)->writable, hashes, count, is_new);
    return status;
}

static bloom_status commit_pending(plain *own) {
    pending_keys *pending = &own->pending;
    if (pending->count == 0) return BLOOM_OK;
    bloom_status status = store_sync_output();
    if (status == BLOOM_OK) status = add_now(&own->base, pending->hashes, pending->count, NULL);
    pending_clear(pending);
    return status;
}

static bloom_status add(store *self, const uint64_t *hashes, size_t count, uint8_t *is_new) {
    plain *own = (plain *)self;
    if (!output_is_unsynced()) return add_now(self, hashes, count, is_new);
    if (own->pending.count == 0) own->pending_until = seconds_now() + PENDING_SECONDS;
    bloom_query_hashes(bits(self), hashes, count, is_new);
    for (size_t i = 0; i < count; i++) is_new[i] ^= 1;
    bloom_status status = pending_add(&own->pending, hashes, count, is_new);
    return status == BLOOM_OK && pending_is_full(&own->pending) ? commit_pending(own) : status;
}

static bloom_status query(store *self, const uint64_t *hashes, size_t count, uint8_t *found) {
    bloom_query_hashes(bits(self), hashes, count, found);
    pending_find(&((plain *)self)->pending, hashes, count, found);
    return check_not_overwritten(bits(self));
}

static bloom_status save(const store *self, const char *path, bloom_save_mode mode) {
    return bloom_save_file(bits(self), path, mode);
}

static size_t serialized_size(const store *self) {
    return bloom_serialized_size(bits(self));
}

static bloom_status serialize(const store *self, void *buffer, size_t size) {
    return bloom_serialize(bits(self), buffer, size);
}

static bloom_status verify(const store *self) {
    return bloom_verify(bits(self));
}

static bloom_status health(store *self, bloom_health *result) {
    const plain *own = (const plain *)self;
    bloom_get_health(bits(self), result);
    if (own->pending.count > 0) {
        result->estimated_keys += own->pending.count;
        result->fpr =
            fmax(result->fpr, bloom_expected_fpr(&self->settings.plan, result->estimated_keys));
    }
    return check_not_overwritten(bits(self));
}

/* Each batch went to the file that had the path while it was locked, so a later replacement is no
 * fault: it has seen those keys, or was meant to drop them. */
static bloom_status close_writable(bloom_filter *writable) {
    bloom_status status = bloom_close(writable);
    return status == BLOOM_ERROR_REPLACED ? BLOOM_OK : status;
}

static bloom_status close_plain(store *self) {
    plain *own = (plain *)self;
    if (!own->writable) bloom_release(own->filter);
    bloom_status committed = commit_pending(own);
    bloom_status status = close_writable(own->writable);
    int error = errno;
    lock_close(&own->lock);
    pending_free(&own->pending);
    free(own);
    errno = error;
    return committed == BLOOM_OK ? status : committed;
}

static void describe(plain *own) {
    bloom_get_plan(own->filter, &own->base.settings.plan);
    own->base.settings.form = bloom_get_form(own->filter);
}

static void set_filter(plain *own, bloom_filter *writable) {
    own->filter = own->writable = writable;
    describe(own);
}

/* Follows the path if another command has put a new filter there. */
static bloom_status lock_and_reopen(plain *own, lock_mode mode) {
    bloom_status status = lock_acquire(&own->lock, own->path, mode);
    if (status != BLOOM_OK || !own->lock.is_new) return status;
    bloom_filter *opened = NULL;
    status = lock_await_library(&own->lock, own->path);
    if (status == BLOOM_OK) status = bloom_open_file(&opened, own->path);
    if (status != BLOOM_OK) {
        lock_close(&own->lock);
        return status;
    }
    bloom_filter *old = own->writable;
    set_filter(own, opened);
    return close_writable(old);
}

static bloom_status begin(store *self) {
    plain *own = (plain *)self;
    return own->pending.count > 0 ? BLOOM_OK : lock_and_reopen(own, own->mode);
}

static bloom_status end(store *self) {
    plain *own = (plain *)self;
    if (own->pending.count > 0 && seconds_now() < own->pending_until) return BLOOM_OK;
    bloom_status status = commit_pending(own);
    lock_release(&own->lock);
    return status;
}

static bloom_status clear(store *self) {
    bloom_status status = lock_and_reopen((plain *)self, LOCK_TO_REPLACE);
    if (status == BLOOM_OK) bloom_clear(((plain *)self)->writable);
    return status;
}

#define SHARED_METHODS                                                                             \
    .add = add, .query = query, .health = health, .close = close_plain, .save = save,              \
    .serialized_size = serialized_size, .serialize = serialize, .bits = bits, .verify = verify

static const store_methods IN_MEMORY = {SHARED_METHODS};
static const store_methods IN_FILE = {SHARED_METHODS, .clear = clear, .begin = begin, .end = end};

static plain *allocate(const store_methods *methods) {
    plain *own = malloc(sizeof *own);
    if (own) *own = (plain){.base = {methods, {.kind = &plain_kind, .layers = 1}}, .lock = NO_LOCK};
    return own;
}

static bloom_status finish_opening(store **result, plain *own, bloom_status status) {
    if (status == BLOOM_OK) *result = &own->base;
    if (status != BLOOM_OK) close_plain(&own->base);
    return status;
}

static bloom_status create(store **created, const store_request *request) {
    plain *own = allocate(&IN_MEMORY);
    if (!own) return BLOOM_ERROR_MEMORY;
    bloom_filter *filter = NULL;
    bloom_status status = bloom_create_with(&filter, &request->options);
    if (status == BLOOM_OK) set_filter(own, filter);
    return finish_opening(created, own, status);
}

static bloom_status open_file(store **opened, const store_kind *kind, const char *path,
                              store_access access) {
    (void)kind;
    plain *own = allocate(&IN_FILE);
    if (!own) return BLOOM_ERROR_MEMORY;
    own->path = path;
    own->mode = access == STORE_ADD_ALONE ? LOCK_TO_DEDUP : LOCK_TO_ADD;
    bloom_status status = access == STORE_READ ? bloom_map_file(&own->filter, path)
                                               : lock_and_reopen(own, LOCK_TO_ADD);
    if (status == BLOOM_OK) {
        describe(own);
        end(&own->base);
    }
    return finish_opening(opened, own, status);
}

static bloom_status open_bytes(store **opened, const store_kind *kind, const void *bytes,
                               size_t size) {
    (void)kind;
    plain *own = allocate(&IN_MEMORY);
    if (!own) return BLOOM_ERROR_MEMORY;
    bloom_status status = bloom_view(&own->filter, bytes, size);
    if (status == BLOOM_OK) status = bloom_verify(own->filter);
    if (status == BLOOM_ERROR_UNCLEAN) status = BLOOM_OK;
    if (status == BLOOM_OK) describe(own);
    return finish_opening(opened, own, status);
}

static bloom_status create_file(const char *path, const bloom_options *options) {
    bloom_filter *filter = NULL;
    bloom_status status = bloom_create_file(&filter, path, options);
    return status == BLOOM_OK ? close_writable(filter) : status;
}

const store_kind plain_kind = {
    .id = BLOOM_KIND_PLAIN,
    .name = "plain",
    .capacity_label = "Capacity",
    .capacity_option = OPTION_KEYS,
    .foreign_options = OPTION_WINDOW,
    .overfills = true,
    .create = create,
    .open_file = open_file,
    .open_bytes = open_bytes,
    .create_file = create_file,
};
