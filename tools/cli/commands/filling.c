#include "filling.h"

#include <math.h>
#include <string.h>

#include "../address.h"
#include "../numbers.h"
#include "../report.h"
#include "../store/announce.h"
#include "../store/errors.h"

/* Most runs end before the first check, and so are told their final rate. An endless one is told
 * in time, at a small share of its work. */
static const double CHECK_PERIOD = 5, PERIOD_PER_CHECK = 100;

/* Counting a large filter's bits is too much to ask of a server after a few adds. */
enum { SMALL_FILTER = 64 << 20, BYTES_PER_NEW_KEY = 4096 };

bool warn_if_over(const char *name, const bloom_plan *plan, const bloom_health *health,
                  uint64_t at_least) {
    /* The estimate is noisy, and a filter that is just full deserves no warning. */
    double capacity = (double)plan->capacity;
    bool seems_over = (double)health->estimated_keys > capacity * 1.01 + 3 * sqrt(capacity);
    if (at_least <= plan->capacity && !seems_over && !health->saturated) return false;
    uint64_t keys = health->estimated_keys > at_least ? health->estimated_keys : at_least;
    warning("%s is over capacity, with %s %s keys for %s: its false-positive rate is now %s, and "
            "rises with each key; use a larger -n",
            name ? shown(name).text : "the filter", health->saturated ? "at least" : "about",
            format_count(keys).text, format_count(plan->capacity).text,
            format_rate(health->fpr).text);
    return true;
}

static void check_capacity(filling *self) {
    store *target = self->target;
    const bloom_plan *plan = &target->settings.plan;
    uint64_t added = self->new_keys - self->new_keys_at_check;
    if (self->warned || added == 0 || !target->settings.kind->overfills) return;
    bool is_remote = self->name && is_address(self->name);
    if (is_remote && plan->bytes > SMALL_FILTER && added < plan->bytes / BYTES_PER_NEW_KEY) return;
    /* In memory, every key was counted but for the false positives. */
    bool is_private = !is_remote && !target->methods->begin;
    if (is_private && (double)self->new_keys <= (double)plan->capacity * (1 - plan->fpr)) return;

    double start = seconds_now();
    bloom_health health;
    if (target->methods->health(target, &health) == BLOOM_OK) {
        self->warned = warn_if_over(self->name, plan, &health, self->new_keys);
    }
    self->new_keys_at_check = self->new_keys;
    self->check_due = start + fmax(CHECK_PERIOD, PERIOD_PER_CHECK * (seconds_now() - start));
}

bool add_keys(filling *self, const key_batch *batch) {
    memset(self->is_new, 0, batch->count);
    bool ok = succeeded(
        self->target->methods->add(self->target, batch->hashes, batch->count, self->is_new),
        self->name);
    unsigned count = 0;
    for (size_t i = 0; i < batch->count; i++) count += self->is_new[i];
    self->new_keys += count;
    return ok;
}

static bool take_batch(void *context, key_batch *batch) {
    filling *self = context;
    const store_methods *methods = self->target->methods;
    if (batch->count > 0) {
        if (methods->begin && !succeeded(methods->begin(self->target), self->name)) return false;
        hash_keys(batch, self->target->settings.plan.seed);
        if (!self->step(self, batch)) return false;
    }
    if (methods->end && !succeeded(methods->end(self->target), self->name)) return false;
    if (seconds_now() >= self->check_due) check_capacity(self);
    return true;
}

bool fill(store *target, const char *name, const key_files *files, filling_step *step) {
    filling self = {target, name, step, .check_due = seconds_now() + CHECK_PERIOD};
    bool ok = read_keys(files, take_batch, &self);
    /* A server that has just failed would only keep us waiting again. */
    if (ok || !name || !is_address(name)) check_capacity(&self);
    return ok;
}

bool fill_and_close(store *target, const char *name, const key_files *files, filling_step *step) {
    bool ok = fill(target, name, files, step);
    if (name) announce("saving", name, target->settings.plan.bytes);
    return succeeded(target->methods->close(target), name) && ok;
}
