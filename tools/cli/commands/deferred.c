#include "deferred.h"

#include <math.h>

#include "../store/errors.h"

enum { FIRST_LAYER = 1 << 18 };

static bloom_status query(store *self, const uint64_t *hashes, size_t count, uint8_t *found) {
    deferred *own = (deferred *)self;
    uint8_t is_pending[BATCH_KEYS];
    bloom_status status = own->stored->methods->query(own->stored, hashes, count, found);
    if (status == BLOOM_OK) {
        status = own->pending->methods->query(own->pending, hashes, count, is_pending);
    }
    for (size_t i = 0; status == BLOOM_OK && i < count; i++) found[i] |= is_pending[i];
    return status;
}

/* A filter that forgets must hear of repeats too, since they keep a key recent. */
static bloom_status add(store *self, const uint64_t *hashes, size_t count, uint8_t *is_new) {
    deferred *own = (deferred *)self;
    uint8_t is_stored[BATCH_KEYS];
    bloom_status status = own->stored->methods->query(own->stored, hashes, count, is_stored);
    if (status != BLOOM_OK) return status;
    const bool forgets = self->settings.kind->forgets;
    uint64_t waiting[BATCH_KEYS];
    size_t taken = 0;
    for (size_t i = 0; i < count; i++) {
        if (forgets || !is_stored[i]) waiting[taken++] = hashes[i];
    }
    uint8_t is_fresh[BATCH_KEYS] = {0};
    if (taken > 0) status = own->pending->methods->add(own->pending, waiting, taken, is_fresh);
    size_t kept = 0;
    for (size_t i = 0, at = 0; i < count; i++) {
        is_new[i] = (forgets || !is_stored[i]) && is_fresh[at++] && !is_stored[i];
        if (forgets || is_new[i]) waiting[kept++] = hashes[i];
    }
    if (status != BLOOM_OK || spool_write(&own->spool, waiting, kept)) return status;
    return store_explain(BLOOM_ERROR_IO, "nothing was recorded in it");
}

static bloom_status health(store *self, bloom_health *result) {
    deferred *own = (deferred *)self;
    bloom_health pending;
    bloom_status status = own->stored->methods->health(own->stored, result);
    if (status == BLOOM_OK) status = own->pending->methods->health(own->pending, &pending);
    if (status != BLOOM_OK || !self->settings.kind->overfills) return status;
    result->estimated_keys += pending.estimated_keys;
    result->saturated |= pending.saturated;
    result->fpr = bloom_expected_fpr(&self->settings.plan, result->estimated_keys);
    return BLOOM_OK;
}

static bloom_status begin(store *self) {
    store *stored = ((deferred *)self)->stored;
    bloom_status status = stored->methods->begin ? stored->methods->begin(stored) : BLOOM_OK;
    if (status != BLOOM_OK || stored->settings.plan.seed == self->settings.plan.seed) return status;
    return store_explain(BLOOM_ERROR_REPLACED, "it was replaced by a filter with another seed, so "
                                               "no line of this run is recorded in it");
}

static bloom_status end(store *self) {
    store *stored = ((deferred *)self)->stored;
    return stored->methods->end ? stored->methods->end(stored) : BLOOM_OK;
}

/* The two filters' rates add up, so the second takes a small share where it can. A plain filter's
 * twin needs none: two half-full ones err less than one that is full. */
static store_request twin_of(const store_settings *settings) {
    const bloom_plan *plan = &settings->plan;
    store_request twin = {settings->kind, BLOOM_OPTIONS_INIT};
    twin.options.capacity = plan->capacity;
    if (settings->kind->has_layers) {
        twin.options.fpr = fmax(plan->fpr / 8, fmin(plan->fpr, 1e-9));
        if (!settings->kind->forgets) twin.options.capacity = FIRST_LAYER;
    } else {
        twin.kind = &plain_kind;
        twin.options.bits = plan->bits;
        twin.options.hashes = plan->hashes;
        twin.options.blocks_per_key = plan->blocks_per_key;
    }
    return twin;
}

bool deferred_start(deferred *self, store *stored, const char *name) {
    static const store_methods methods = {
        .add = add, .query = query, .health = health, .begin = begin, .end = end};
    *self = (deferred){.base = {&methods, stored->settings}, .stored = stored, .name = name};
    store_request twin = twin_of(&stored->settings);
    return succeeded(twin.kind->create(&self->pending, &twin), name) &&
           spool_open(&self->spool, ", or use > in place of -o");
}

static bool record_batch(void *context, key_batch *batch) {
    deferred *self = context;
    uint8_t unused[BATCH_KEYS] = {0};
    bloom_status status = begin(&self->base);
    if (status == BLOOM_OK) {
        status = self->stored->methods->add(self->stored, batch->hashes, batch->count, unused);
    }
    return succeeded(status == BLOOM_OK ? end(&self->base) : status, self->name);
}

bool deferred_record(deferred *self) {
    return spool_replay(&self->spool, record_batch, self);
}

void deferred_finish(deferred *self) {
    if (self->pending) self->pending->methods->close(self->pending);
    spool_close(&self->spool);
}
