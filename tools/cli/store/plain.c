/* A filter of fixed size: in memory, or a file that is mapped. */
#include <errno.h>
#include <stdlib.h>

#include "local.h"
#include "lock.h"

typedef struct plain {
    store base;
    const bloom_filter *filter;
    bloom_filter *writable; /* the same, unless it is only read */
    const char *path;
    lock_mode mode;
    file_lock lock;
} plain;

const bloom_filter *plain_filter(const store *self) {
    return ((const plain *)self)->filter;
}

static bloom_status add(store *self, const key_batch *keys, uint8_t *is_new) {
    bloom_filter *filter = ((plain *)self)->writable;
    if (keys->numbers) {
        bloom_add_batch_u64(filter, keys->numbers, keys->count, is_new);
    } else {
        bloom_add_batch(filter, keys->lines, keys->lengths, keys->count, is_new);
    }
    return BLOOM_OK;
}

static bloom_status query(store *self, const key_batch *keys, uint8_t *found) {
    if (keys->numbers) {
        bloom_query_batch_u64(plain_filter(self), keys->numbers, keys->count, found);
    } else {
        bloom_query_batch(plain_filter(self), keys->lines, keys->lengths, keys->count, found);
    }
    return BLOOM_OK;
}

static bloom_status health(store *self, bloom_health *result) {
    bloom_get_health(plain_filter(self), result);
    return BLOOM_OK;
}

/* Each batch went to the file that had the path during its turn, so a later replacement is no
 * fault: it has seen those keys, or was meant to drop them. */
static bloom_status let_go(bloom_filter *writable) {
    bloom_status status = bloom_close(writable);
    return status == BLOOM_ERROR_REPLACED ? BLOOM_OK : status;
}

static bloom_status close_plain(store *self) {
    plain *own = (plain *)self;
    if (!own->writable) bloom_release(own->filter);
    bloom_status status = let_go(own->writable);
    int error = errno;
    lock_close(&own->lock);
    free(own);
    errno = error;
    return status;
}

static void adopt(plain *own, bloom_filter *writable) {
    own->filter = own->writable = writable;
    bloom_get_plan(writable, &own->base.settings.plan);
}

/* Follows the path if another command has put a new filter there. */
static bloom_status take_turn(plain *own, lock_mode mode) {
    bloom_status status = lock_take(&own->lock, own->path, mode);
    if (status != BLOOM_OK || !own->lock.is_new) return status;
    bloom_filter *opened = NULL;
    status = bloom_open_file(&opened, own->path);
    if (status != BLOOM_OK) {
        lock_close(&own->lock);
        return status;
    }
    bloom_filter *old = own->writable;
    adopt(own, opened);
    return let_go(old);
}

static bloom_status begin(store *self) {
    return take_turn((plain *)self, ((plain *)self)->mode);
}

static bloom_status end(store *self) {
    lock_give_back(&((plain *)self)->lock);
    return BLOOM_OK;
}

static bloom_status clear(store *self) {
    bloom_status status = take_turn((plain *)self, LOCK_TO_REPLACE);
    if (status == BLOOM_OK) bloom_clear(((plain *)self)->writable);
    return status;
}

static const store_methods IN_MEMORY = {add, query, NULL, health, close_plain, NULL, NULL};
static const store_methods IN_FILE = {add, query, clear, health, close_plain, begin, end};

static plain *allocate(const store_methods *methods) {
    plain *own = malloc(sizeof *own);
    if (own) *own = (plain){.base = {methods, {.kind = STORE_PLAIN, .layers = 1}}, .lock = NO_LOCK};
    return own;
}

static bloom_status hand_over(store **result, plain *own, bloom_status status) {
    if (status == BLOOM_OK) *result = &own->base;
    if (status != BLOOM_OK) close_plain(&own->base);
    return status;
}

bloom_status plain_create(store **created, const bloom_options *options) {
    plain *own = allocate(&IN_MEMORY);
    if (!own) return BLOOM_ERROR_MEMORY;
    bloom_filter *filter = NULL;
    bloom_status status = bloom_create_with(&filter, options);
    if (status == BLOOM_OK) adopt(own, filter);
    return hand_over(created, own, status);
}

bloom_status plain_open(store **opened, const char *path, store_access access) {
    plain *own = allocate(&IN_FILE);
    if (!own) return BLOOM_ERROR_MEMORY;
    own->path = path;
    own->mode = access == STORE_ADD_ALONE ? LOCK_TO_DEDUP : LOCK_TO_ADD;
    bloom_status status =
        access == STORE_READ ? bloom_map_file(&own->filter, path) : take_turn(own, LOCK_TO_ADD);
    if (status == BLOOM_OK) {
        bloom_get_plan(own->filter, &own->base.settings.plan);
        end(&own->base);
    }
    return hand_over(opened, own, status);
}
