#include "kinds.h"

#include <stdlib.h>

#include "store.h"

const store_kind *const STORE_KINDS[] = {&plain_kind, &growing_kind, &expiring_kind, &counting_kind,
                                         NULL};

const store_kind *kind_with_id(bloom_kind id) {
    const store_kind *const *kind = STORE_KINDS;
    while (*kind && (*kind)->id != id) kind++;
    return *kind;
}

/* ---- Opening a file of any kind ---- */

/* The kind may change again between looking and opening. */
enum { MAX_TRIES = 100 };

typedef struct following {
    store base;
    store *current;
    const char *path;
    store_access access;
} following;

bloom_status open_any_kind(store **opened, const char *path, store_access access) {
    bloom_status status = BLOOM_ERROR_KIND;
    for (int tries = 0; tries < MAX_TRIES && status == BLOOM_ERROR_KIND; tries++) {
        bloom_kind id = BLOOM_KIND_PLAIN;
        status = bloom_file_kind(&id, path);
        if (status != BLOOM_OK) return status;
        const store_kind *kind = kind_with_id(id);
        status = kind ? kind->open_file(opened, kind, path, access) : BLOOM_ERROR_NEWER_VERSION;
    }
    return status;
}

static store *current(const store *self) {
    return ((const following *)self)->current;
}

static bloom_status change_kind(following *own) {
    store *old = own->current;
    bloom_status status = open_any_kind(&own->current, own->path, own->access);
    return status == BLOOM_OK ? old->methods->close(old) : status;
}

static bloom_status begin(store *self) {
    bloom_status status = current(self)->methods->begin(current(self));
    for (int tries = 0; tries < MAX_TRIES && status == BLOOM_ERROR_KIND; tries++) {
        status = change_kind((following *)self);
        if (status == BLOOM_OK) status = current(self)->methods->begin(current(self));
    }
    if (status != BLOOM_OK) return status;

    /* The keys that have been read are in the old form, and would never be found. */
    if (current(self)->settings.form != self->settings.form) {
        return store_explain(BLOOM_ERROR_REPLACED, "it was replaced by a filter with another form "
                                                   "of key; run the command again");
    }
    self->settings = current(self)->settings;
    return BLOOM_OK;
}

static bloom_status end(store *self) {
    return current(self)->methods->end(current(self));
}

static bloom_status add(store *self, const uint64_t *hashes, size_t count, uint8_t *is_new) {
    return current(self)->methods->add(current(self), hashes, count, is_new);
}

static bloom_status subtract(store *self, const uint64_t *hashes, size_t count, size_t *removed) {
    if (!current(self)->settings.kind->counts) {
        return store_explain(BLOOM_ERROR_KIND, "it was replaced by a filter that has no counts");
    }
    return current(self)->methods->subtract(current(self), hashes, count, removed);
}

static void roll_back(store *self) {
    if (current(self)->methods->roll_back) current(self)->methods->roll_back(current(self));
}

static bloom_status query(store *self, const uint64_t *hashes, size_t count, uint8_t *found) {
    return current(self)->methods->query(current(self), hashes, count, found);
}

static bloom_status clear(store *self) {
    return current(self)->methods->clear(current(self));
}

static bloom_status health(store *self, bloom_health *result) {
    return current(self)->methods->health(current(self), result);
}

static bloom_status close_following(store *self) {
    store *last = current(self);
    free(self);
    return last->methods->close(last);
}

static const store_methods METHODS = {.add = add,
                                      .query = query,
                                      .clear = clear,
                                      .health = health,
                                      .close = close_following,
                                      .begin = begin,
                                      .end = end,
                                      .subtract = subtract,
                                      .roll_back = roll_back};

bloom_status open_following(store **opened, const char *path, store_access access) {
    store *first = NULL;
    bloom_status status = open_any_kind(&first, path, access);
    if (status != BLOOM_OK || !first) return status;
    following *own = malloc(sizeof *own);
    if (!own) {
        first->methods->close(first);
        return BLOOM_ERROR_MEMORY;
    }
    *own = (following){{&METHODS, first->settings}, first, path, access};
    *opened = &own->base;
    return BLOOM_OK;
}
