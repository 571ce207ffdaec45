/* Redis as a place for filters. */
#include <linebloom/redis.h>
#include <stdlib.h>
#include <string.h>

#include "../address.h"
#include "../report.h"
#include "store.h"
#include "ttl.h"

typedef struct remote {
    store base;
    bloom_redis *filter;
    store_access access;
} remote;

static bloom_redis *filter_of(store *self) {
    return ((remote *)self)->filter;
}

static bloom_status explained(bloom_status status) {
    return status == BLOOM_OK ? status : store_explain(status, bloom_redis_last_error());
}

/* Every way in passes here, and may do so more than once with the same word of the command line. */
static const char *noticed(const char *address) {
    static const char *warned[8];
    const char *number = NULL;
    int digits = find_misplaced_database(address, &number);
    for (size_t i = 0; digits > 0 && i < sizeof warned / sizeof *warned; i++) {
        if (warned[i] == address) break;
        if (warned[i]) continue;
        warned[i] = address;
        warning("%s: the path is the filter's name, in database 0; for database %.*s, write "
                "/NAME?db=%.*s or /%.*s?filter=NAME (to keep this name quietly, add ?db=0)",
                shown(address).text, digits, number, digits, number, digits, number);
        break;
    }
    return address;
}

static bloom_status add(store *self, const uint64_t *hashes, size_t count, uint8_t *is_new) {
    bloom_status status = bloom_redis_add_hashes(filter_of(self), hashes, count, is_new);
    /* Only dedup acts on which keys were new. For the others, a batch that was cut off can go
     * again, at the price of a count that may be too high. */
    if (status == BLOOM_ERROR_CONNECTION && ((remote *)self)->access != STORE_ADD_ALONE &&
        memchr(is_new, 1, count)) {
        status = bloom_redis_add_hashes(filter_of(self), hashes, count, NULL);
    }
    return explained(status);
}

static bloom_status query(store *self, const uint64_t *hashes, size_t count, uint8_t *found) {
    return explained(bloom_redis_query_hashes(filter_of(self), hashes, count, found));
}

static bloom_status clear(store *self) {
    return explained(bloom_redis_clear(filter_of(self)));
}

static bloom_status health(store *self, bloom_health *result) {
    return explained(bloom_redis_get_health(filter_of(self), result));
}

static bloom_status close_remote(store *self) {
    bloom_redis_close(filter_of(self));
    free(self);
    return BLOOM_OK;
}

/* Adds are atomic in Redis, so there are no transactions. */
static const store_methods IN_REDIS = {
    .add = add, .query = query, .clear = clear, .health = health, .close = close_remote};

/* For a call that leaves a warning if the server may evict the filter. */
static bloom_status warned(bloom_status status, const char *address) {
    static bool has_warned;
    if (status != BLOOM_OK || has_warned || !*bloom_redis_last_error()) return status;
    has_warned = true;
    warning("%s: %s", shown(address).text, bloom_redis_last_error());
    return status;
}

static bloom_status renew(bloom_redis *filter, const char *address) {
    if (!ttl_of(address)) return BLOOM_OK;
    return warned(bloom_redis_expire(filter, ttl_of(address)), address);
}

/* A dedup that runs every hour must not keep a filter for one day alive for ever. */
static bloom_status apply_ttl(bloom_redis *filter, const char *address, store_access access) {
    if (access == STORE_READ) return BLOOM_OK;
    uint64_t expiry = 0;
    bloom_status status = warned(bloom_redis_get_expiry(filter, &expiry), address);
    bool keeps_expiry = access == STORE_ADD_ALONE && expiry != 0;
    return status == BLOOM_OK && !keeps_expiry ? renew(filter, address) : status;
}

static bloom_status open_remote(store **opened, const char *address, store_access access) {
    remote *own = malloc(sizeof *own);
    if (!own) return BLOOM_ERROR_MEMORY;
    *own = (remote){.base = {&IN_REDIS, {.kind = &plain_kind, .layers = 1}}, .access = access};
    bloom_status status = bloom_redis_open(&own->filter, noticed(address), NULL);
    if (status == BLOOM_OK) status = apply_ttl(own->filter, address, access);
    if (explained(status) != BLOOM_OK) {
        bloom_redis_close(own->filter);
        free(own);
        return status;
    }
    bloom_redis_get_plan(own->filter, &own->base.settings.plan);
    own->base.settings.form = bloom_redis_get_form(own->filter);
    *opened = &own->base;
    return BLOOM_OK;
}

static bloom_save_mode when_taken(bool replace) {
    return replace ? BLOOM_SAVE_REPLACE : BLOOM_SAVE_NEW;
}

static bloom_status create(const char *address, const store_request *request, bool replace) {
    bloom_redis *filter = NULL;
    bloom_status status = bloom_redis_create_with(&filter, noticed(address), &request->options,
                                                  when_taken(replace), NULL);
    if (warned(status, address) == BLOOM_OK) status = renew(filter, address);
    bloom_redis_close(filter);
    return explained(status);
}

static bloom_status save(const char *address, const bloom_filter *filter, bool replace) {
    bloom_status status =
        explained(bloom_redis_upload(filter, noticed(address), when_taken(replace), NULL));
    if (warned(status, address) != BLOOM_OK || !ttl_of(address)) return status;
    store *saved = NULL;
    status = open_remote(&saved, address, STORE_ADD);
    return status == BLOOM_OK ? close_remote(saved) : status;
}

static bloom_status load(bloom_filter **copy, const char *address) {
    bloom_redis *filter = NULL;
    bloom_status status = bloom_redis_open(&filter, noticed(address), NULL);
    if (status == BLOOM_OK) status = bloom_redis_download(copy, filter, NULL);
    status = explained(status);
    bloom_redis_close(filter);
    return status;
}

/* Live bits have no checksum, but taking their health checks that every part is there. */
static bloom_status verify(const char *address) {
    store *opened = NULL;
    bloom_status status = open_remote(&opened, address, STORE_READ);
    if (status != BLOOM_OK) return status;
    bloom_health unused;
    status = health(opened, &unused);
    close_remote(opened);
    return status;
}

static bloom_status remove_remote(const char *address) {
    return explained(bloom_redis_remove(noticed(address), NULL));
}

const store_place redis_place = {.open = open_remote,
                                 .create = create,
                                 .save = save,
                                 .load = load,
                                 .verify = verify,
                                 .remove = remove_remote};
