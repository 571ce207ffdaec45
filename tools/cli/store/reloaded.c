/* A writer's turn at one of these files is to lock, load, add for a while, save and let go. */
#include "reloaded.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>

#include "../report.h"
#include "lock.h"

/* A turn lasts a second, or long enough for loading and saving to be a small part of the work. */
static const double SHORTEST_TURN = 1, TURN_PER_OVERHEAD = 20;

typedef struct reloaded {
    store base;
    const void *filter; /* NULL between turns */
    void *writable;     /* the same, unless it is a read-only mapping */
    const char *path;   /* NULL if it is not to be saved */
    file_lock lock;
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
    return calls(self)->add(own->writable, hashes, count, is_new, &own->changed);
}

static bloom_status query(store *self, const uint64_t *hashes, size_t count, uint8_t *found) {
    calls(self)->query(filter_of(self), hashes, count, found);
    return BLOOM_OK;
}

static bloom_status health(store *self, bloom_health *result) {
    if (filter_of(self)) calls(self)->health(filter_of(self), result);
    return filter_of(self) ? BLOOM_OK : BLOOM_ERROR_NULL;
}

static bloom_status save(const store *self, const char *path, bloom_save_mode mode) {
    return calls(self)->save(filter_of(self), path, mode);
}

static const bloom_filter *bits(const store *self) {
    return calls(self)->bits && filter_of(self) ? calls(self)->bits(filter_of(self)) : NULL;
}

static bloom_status begin(store *self) {
    reloaded *own = (reloaded *)self;
    if (own->lock.descriptor >= 0) return BLOOM_OK;
    bloom_status status = lock_take(&own->lock, own->path, LOCK_TO_REPLACE);
    if (status != BLOOM_OK) return status;
    double start = seconds_now();
    status = adopt(own, calls(self)->load(&own->writable, own->path));
    if (status != BLOOM_OK) lock_close(&own->lock);
    double overhead = seconds_now() - start + own->saving_took;
    own->turn_ends = start + fmax(SHORTEST_TURN, TURN_PER_OVERHEAD * overhead);
    return status;
}

/* The copy in memory goes too: once the new file has its name, others may change it. */
static bloom_status finish_turn(reloaded *own) {
    bloom_status status = BLOOM_OK;
    if (own->path && own->changed) {
        double start = seconds_now();
        status = save(&own->base, own->path, BLOOM_SAVE_REPLACE);
        own->saving_took = seconds_now() - start;
    }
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
    return seconds_now() < own->turn_ends ? BLOOM_OK : finish_turn(own);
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
    free(self);
    return status;
}

#define SHARED_METHODS                                                                             \
    .add = add, .query = query, .health = health, .close = close_reloaded, .save = save,           \
    .bits = bits

static const store_methods IN_MEMORY = {SHARED_METHODS};
static const store_methods IN_FILE = {SHARED_METHODS, .clear = clear, .begin = begin, .end = end};

/* Moves a store that has been set up to the heap. */
static bloom_status hand_over(store **result, reloaded *own, bloom_status status) {
    reloaded *kept = status == BLOOM_OK ? malloc(sizeof *kept) : NULL;
    if (!kept) {
        finish_turn(own);
        return status == BLOOM_OK ? BLOOM_ERROR_MEMORY : status;
    }
    *kept = *own;
    *result = &kept->base;
    return BLOOM_OK;
}

bloom_status reloaded_create(store **created, const store_request *request) {
    reloaded own = {.base = {&IN_MEMORY, {.kind = request->kind}}, .lock = NO_LOCK};
    bloom_status status = request->kind->calls->create(&own.writable, &request->options);
    return hand_over(created, &own, adopt(&own, status));
}

bloom_status reloaded_open_file(store **opened, const store_kind *kind, const char *path,
                                store_access access) {
    reloaded own = {.base = {&IN_FILE, {.kind = kind}}, .path = path, .lock = NO_LOCK};
    if (access != STORE_READ) return hand_over(opened, &own, begin(&own.base));
    return hand_over(opened, &own, adopt(&own, kind->calls->map(&own.filter, path)));
}

bloom_status reloaded_open_bytes(store **opened, const store_kind *kind, const void *bytes,
                                 size_t size) {
    reloaded own = {.base = {&IN_MEMORY, {.kind = kind}}, .lock = NO_LOCK};
    bloom_status status = kind->calls->deserialize(&own.writable, bytes, size);
    return hand_over(opened, &own, adopt(&own, status));
}
