/* Growing and expiring filters. Their files cannot be changed in place, so a writer's turn is to
 * lock, load, add for a while, save and let go. */
#include <errno.h>
#include <math.h>
#include <stdlib.h>

#include <linebloom/expiring.h>
#include <linebloom/growing.h>

#include "../report.h"
#include "local.h"
#include "lock.h"

/* A turn lasts a second, or long enough for loading and saving to be a small part of the work. */
static const double SHORTEST_TURN = 1, TURN_PER_OVERHEAD = 20;

/* Only the pointers of its kind are set, and none between turns. */
typedef struct layered {
    store base;
    bloom_growing *growing;
    bloom_expiring *expiring;
    const bloom_growing *growing_view; /* the same, or a read-only mapping */
    const bloom_expiring *expiring_view;
    const char *path; /* NULL if it is not to be saved */
    file_lock lock;
    bool changed;
    double saving_took, turn_ends;
} layered;

static void read_settings(layered *own) {
    store_settings *settings = &own->base.settings;
    bloom_plan *plan = &settings->plan;
    if (own->growing_view) {
        bloom_growing_info info;
        bloom_growing_get_info(own->growing_view, &info);
        bloom_get_plan(bloom_growing_layer(own->growing_view, (size_t)info.layers - 1), plan);
        settings->layers = (uint32_t)info.layers;
        plan->capacity = info.capacity;
        plan->fpr = info.fpr;
        plan->bytes = bloom_growing_size_bytes(own->growing_view);
    } else {
        bloom_expiring_info info;
        bloom_expiring_get_info(own->expiring_view, &info);
        bloom_get_plan(bloom_expiring_generation(own->expiring_view, 0), plan);
        settings->layers = (uint32_t)info.generations;
        plan->capacity = info.capacity;
        plan->fpr = info.fpr;
        plan->bytes = bloom_expiring_size_bytes(own->expiring_view);
    }
    plan->bits = plan->bytes * 8;
}

static bloom_status adopt(layered *own, bloom_status status) {
    if (own->growing) own->growing_view = own->growing;
    if (own->expiring) own->expiring_view = own->expiring;
    if (status == BLOOM_OK) read_settings(own);
    return status;
}

static bloom_status add(store *self, const key_batch *keys, uint8_t *is_new) {
    layered *own = (layered *)self;
    size_t count = keys->count;
    if (own->expiring) {
        own->changed = true; /* a repeat is remembered for longer */
        if (keys->numbers) {
            bloom_expiring_add_batch_u64(own->expiring, keys->numbers, count, is_new);
        } else {
            bloom_expiring_add_batch(own->expiring, keys->lines, keys->lengths, count, is_new);
        }
        return BLOOM_OK;
    }
    size_t done = 0;
    bloom_status status =
        keys->numbers
            ? bloom_growing_add_batch_u64(own->growing, keys->numbers, count, is_new, &done)
            : bloom_growing_add_batch(own->growing, keys->lines, keys->lengths, count, is_new,
                                      &done);
    for (size_t i = 0; i < done && !own->changed; i++) own->changed = is_new[i];
    for (size_t i = done; i < count; i++) is_new[i] = 0;
    return status;
}

static bloom_status query(store *self, const key_batch *keys, uint8_t *found) {
    const bloom_growing *growing = ((layered *)self)->growing_view;
    const bloom_expiring *expiring = ((layered *)self)->expiring_view;
    if (growing && keys->numbers) {
        bloom_growing_query_batch_u64(growing, keys->numbers, keys->count, found);
    } else if (growing) {
        bloom_growing_query_batch(growing, keys->lines, keys->lengths, keys->count, found);
    } else if (keys->numbers) {
        bloom_expiring_query_batch_u64(expiring, keys->numbers, keys->count, found);
    } else {
        bloom_expiring_query_batch(expiring, keys->lines, keys->lengths, keys->count, found);
    }
    return BLOOM_OK;
}

static bloom_status health(store *self, bloom_health *result) {
    const layered *own = (layered *)self;
    if (own->growing_view) bloom_growing_get_health(own->growing_view, result);
    if (own->expiring_view) bloom_expiring_get_health(own->expiring_view, result);
    return BLOOM_OK;
}

bloom_status layered_save(const store *self, const char *path, bloom_save_mode mode) {
    const layered *own = (const layered *)self;
    return own->growing_view ? bloom_growing_save_file(own->growing_view, path, mode)
                             : bloom_expiring_save_file(own->expiring_view, path, mode);
}

static bloom_status begin(store *self) {
    layered *own = (layered *)self;
    if (own->lock.descriptor >= 0) return BLOOM_OK;
    bloom_status status = lock_take(&own->lock, own->path, LOCK_TO_REPLACE);
    if (status != BLOOM_OK) return status;
    double start = seconds_now();
    status = adopt(own, self->settings.kind == STORE_GROWING
                            ? bloom_growing_load_file(&own->growing, own->path, NULL)
                            : bloom_expiring_load_file(&own->expiring, own->path, NULL));
    if (status != BLOOM_OK) lock_close(&own->lock);
    double overhead = seconds_now() - start + own->saving_took;
    own->turn_ends = start + fmax(SHORTEST_TURN, TURN_PER_OVERHEAD * overhead);
    return status;
}

/* The copy in memory goes too: once the new file has its name, others may change it. */
static bloom_status finish_turn(layered *own) {
    bloom_status status = BLOOM_OK;
    if (own->path && own->changed) {
        double start = seconds_now();
        status = layered_save(&own->base, own->path, BLOOM_SAVE_REPLACE);
        own->saving_took = seconds_now() - start;
    }
    int error = errno;
    lock_close(&own->lock);
    bloom_growing_release(own->growing_view);
    bloom_expiring_release(own->expiring_view);
    own->growing_view = own->growing = NULL;
    own->expiring_view = own->expiring = NULL;
    own->changed = false;
    errno = error;
    return status;
}

static bloom_status end(store *self) {
    layered *own = (layered *)self;
    return seconds_now() < own->turn_ends ? BLOOM_OK : finish_turn(own);
}

static bloom_status clear(store *self) {
    layered *own = (layered *)self;
    bloom_status status = begin(self);
    if (own->growing) bloom_growing_clear(own->growing);
    if (own->expiring) bloom_expiring_clear(own->expiring);
    own->changed = status == BLOOM_OK;
    return status;
}

static bloom_status close_layered(store *self) {
    bloom_status status = finish_turn((layered *)self);
    free(self);
    return status;
}

static const store_methods IN_MEMORY = {add, query, NULL, health, close_layered, NULL, NULL};
static const store_methods IN_FILE = {add, query, clear, health, close_layered, begin, end};

/* Moves a store that has been set up to the heap. */
static bloom_status hand_over(store **result, layered *own, bloom_status status) {
    layered *kept = status == BLOOM_OK ? malloc(sizeof *kept) : NULL;
    if (!kept) {
        finish_turn(own);
        return status == BLOOM_OK ? BLOOM_ERROR_MEMORY : status;
    }
    *kept = *own;
    *result = &kept->base;
    return BLOOM_OK;
}

bloom_status layered_create(store **created, const store_request *request) {
    layered own = {.base = {&IN_MEMORY, {.kind = request->kind}}, .lock = NO_LOCK};
    bloom_status status = request->kind == STORE_GROWING
                              ? bloom_growing_create_with(&own.growing, &request->options, 0)
                              : bloom_expiring_create_with(&own.expiring, &request->options, 2);
    return hand_over(created, &own, adopt(&own, status));
}

bloom_status layered_open(store **opened, const char *path, store_kind kind, store_access access) {
    layered own = {.base = {&IN_FILE, {.kind = kind}}, .path = path, .lock = NO_LOCK};
    if (access != STORE_READ) return hand_over(opened, &own, begin(&own.base));
    bloom_status status = kind == STORE_GROWING ? bloom_growing_map_file(&own.growing_view, path)
                                                : bloom_expiring_map_file(&own.expiring_view, path);
    return hand_over(opened, &own, adopt(&own, status));
}
