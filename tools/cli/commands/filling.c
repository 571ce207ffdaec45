#include "filling.h"

#include <string.h>

#include "../address.h"
#include "../numbers.h"
#include "../output.h"
#include "../repeats.h"
#include "../report.h"
#include "../store/errors.h"
#include "../store/places.h"
#include "forms.h"
#include "stats.h"

bool add_keys(filling *self, const key_batch *batch) {
    if (batch->count == 0) return true;
    memset(self->is_new, 0, batch->count);
    bool ok = succeeded(
        self->target->methods->add(self->target, batch->hashes, batch->count, self->is_new),
        self->name);
    unsigned count = 0;
    for (size_t i = 0; i < batch->count; i++) count += self->is_new[i];
    self->watch.new_keys += count;
    return ok;
}

bool mark_new_keys(filling *self, const key_batch *batch, uint8_t *marks) {
    if (batch->count == 0) return true;
    store *target = self->target;
    if (!succeeded(target->methods->query(target, batch->hashes, batch->count, marks),
                   self->name)) {
        return false;
    }
    for (size_t i = 0; i < batch->count; i++) marks[i] ^= 1;
    unmark_repeats(batch->hashes, batch->count, marks);
    return true;
}

static bool step_within_capacity(filling *self, key_batch *batch) {
    uint64_t room = 0;
    if (!capacity_room(&self->watch, batch->count, &room)) return false;
    if (batch->count <= room) return self->step(self, batch);
    uint8_t marks[BATCH_KEYS];
    if (!mark_new_keys(self, batch, marks)) return false;
    size_t fitting = 0;
    for (; fitting < batch->count && marks[fitting] <= room; fitting++) room -= marks[fitting];
    if (fitting == batch->count) return self->step(self, batch);
    key_batch part = *batch;
    part.count = fitting;
    while (part.keyless_count > 0 && part.keyless[part.keyless_count - 1].place > fitting) {
        part.keyless_count--;
    }
    return (batch_is_empty(&part) || self->step(self, &part)) &&
           fail("%s has reached its capacity of %s keys, so --strict stops here; %s",
                self->name ? shown(self->name).text : "the filter",
                format_count(self->target->settings.plan.capacity).text,
                capacity_remedy(self->use));
}

static bool take_batch(void *context, key_batch *batch) {
    filling *self = context;
    const store_methods *methods = self->target->methods;
    bool is_idle = batch_is_empty(batch);
    if (!is_idle) {
        if (methods->begin && !succeeded(methods->begin(self->target), self->name)) return false;
        if (!hash_keys(batch, self->target->settings.plan.seed)) return false;
        bool is_strict = has_option(self->args, OPTION_STRICT);
        if (!(is_strict ? step_within_capacity(self, batch) : self->step(self, batch)))
            return false;
    }
    /* Where nothing is lost meanwhile, a short run does better to hear its final rate. */
    capacity_check(&self->watch, self->prints || is_idle ? CHECK_IF_FULL : CHECK_NOW_AND_THEN);
    if (methods->end) return succeeded(methods->end(self->target), self->name);
    /* Redis records lines before they are printed, so only syncing limits what a power cut takes.
     */
    return output_checkpoint(is_idle);
}

/* A kind that is loaded whole can be measured only within a transaction. */
static bool begin_if_measuring(filling *self) {
    store *target = self->target;
    const store_kind *kind = target->settings.kind;
    bool measures =
        has_option(self->args, OPTION_STATS) || (kind->overfills && self->watch.new_keys > 0);
    return !measures || !kind->calls || !target->methods->begin ||
           succeeded(target->methods->begin(target), self->name);
}

bool fill(filling *self, const key_files *files) {
    key_files formed = *files;
    input_totals totals = {0};
    if (!formed.totals) formed.totals = &totals;
    if (self->name && !adopt_form(&formed, self->name, &self->target->settings)) return false;
    self->watch = (capacity_watch){.target = self->target, .name = self->name, .use = self->use};
    bool ok = read_keys(&formed, take_batch, self) && begin_if_measuring(self);
    /* A server that has just failed would only keep us waiting again. */
    if (!ok && self->name && is_address(self->name)) return false;
    if (ok || !has_option(self->args, OPTION_STRICT)) capacity_check(&self->watch, CHECK_AT_LAST);
    if (ok && has_option(self->args, OPTION_STATS)) {
        print_stats(formed.totals, "New", self->watch.new_keys, "Repeats", self->target);
    }
    return ok;
}

bool close_filled(store *target, const char *name) {
    if (name) announce("saving", name, target->settings.plan.bytes);
    return succeeded(target->methods->close(target), name);
}
