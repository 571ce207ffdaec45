#include "capacity.h"

#include <math.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "../address.h"
#include "../numbers.h"
#include "../report.h"
#include "../store/errors.h"

/* Other writers add keys too. An endless run hears of those at a small share of its work. */
static const double CHECK_PERIOD = 5, PERIOD_PER_CHECK = 100;

/* Counting a large filter's bits is too much to ask of a server after a few adds. */
enum { SMALL_FILTER = 64 << 20, BYTES_PER_NEW_KEY = 4096 };

enum { GLANCE_BYTES = 1 << 17, GLANCE_KEYS = 512, TINY_FILTER = 1 << 20 };

const char *capacity_remedy(filter_use use) {
    static const char *const remedies[] = {
        [USE_AND_DISCARD] = "give a larger -n, or no size at all for a filter that grows",
        [USE_TO_BUILD] = "give a larger -n, or no size at all to have the keys counted",
        [USE_STORED] = ("it cannot be enlarged, so build a new filter from the same keys, with a "
                        "larger -n")};
    return remedies[use];
}

/* The estimate is noisy, and a filter that is just full deserves no warning. */
static bool is_clearly_more(uint64_t estimate, uint64_t keys) {
    return (double)estimate > (double)keys * 1.01 + 3 * sqrt((double)keys);
}

bool is_over_capacity(const bloom_plan *plan, const bloom_health *health, uint64_t at_least) {
    return at_least > plan->capacity || health->saturated ||
           is_clearly_more(health->estimated_keys, plan->capacity);
}

bool warn_if_over(const char *name, const bloom_plan *plan, const bloom_health *health,
                  uint64_t at_least, filter_use use) {
    if (!is_over_capacity(plan, health, at_least)) return false;
    uint64_t keys = health->estimated_keys > at_least ? health->estimated_keys : at_least;
    warning("%s is over capacity, with %s %s keys for %s: its false-positive rate is now %s, and "
            "rises with each key; %s",
            name ? shown(name).text : "the filter", health->saturated ? "at least" : "about",
            format_count(keys).text, format_count(plan->capacity).text,
            format_rate(health->fpr).text, capacity_remedy(use));
    return true;
}

/* ---- Readers ---- */

/* Keys are spread evenly, so the last blocks speak for all, to within a few per cent. Reading the
 * first ones, just after the header, would set off the system's read-ahead. */
static bool glance_at_bits(const bloom_filter *filter, const bloom_plan *plan,
                           bloom_health *health) {
    const unsigned char *bytes =
        (const unsigned char *)bloom_data(filter) + bloom_size_bytes(filter) - GLANCE_BYTES;
    /* Asked for by name, so that a file on disk gives these pages and not megabytes around them. */
    size_t lead = (uintptr_t)bytes % (size_t)sysconf(_SC_PAGESIZE);
    posix_madvise((void *)(bytes - lead), lead + GLANCE_BYTES, POSIX_MADV_WILLNEED);
    uint64_t set = 0;
    for (size_t at = 0; at < GLANCE_BYTES; at += sizeof(uint64_t)) {
        uint64_t word;
        memcpy(&word, bytes + at, sizeof word);
        set += (uint64_t)__builtin_popcountll(word);
    }
    const double bits = GLANCE_BYTES * 8.0;
    health->saturated = (double)set >= bits - 1;
    double load = -log(fmax(bits - (double)set, 1) / bits);
    health->estimated_keys = (uint64_t)(load * (double)plan->bits / plan->hashes);
    health->fpr = bloom_expected_fpr(plan, health->estimated_keys);
    return (double)health->estimated_keys > (double)plan->capacity * 1.1;
}

/* Asks for keys that nobody added, and works back from the share that is found. */
static bool glance_by_asking(store *filter, bloom_health *health) {
    const bloom_plan *plan = &filter->settings.plan;
    uint64_t hashes[GLANCE_KEYS];
    uint8_t found[GLANCE_KEYS];
    for (size_t i = 0; i < GLANCE_KEYS; i++) hashes[i] = i;
    bloom_hash_batch_u64(plan->seed ^ 0x9e3779b97f4a7c15U, hashes, GLANCE_KEYS, hashes);
    if (filter->methods->query(filter, hashes, GLANCE_KEYS, found) != BLOOM_OK) return false;
    double hits = 0;
    for (size_t i = 0; i < GLANCE_KEYS; i++) hits += found[i];
    double expected = plan->fpr * GLANCE_KEYS;
    if (hits <= expected + 6 * sqrt(expected) + 2) return false;
    health->fpr = hits / GLANCE_KEYS;
    health->saturated = hits == GLANCE_KEYS;
    uint64_t keys = plan->capacity;
    while (bloom_expected_fpr(plan, keys) < fmin(health->fpr, 0.99)) keys += keys / 16 + 1;
    health->estimated_keys = keys;
    return true;
}

bool warn_if_plainly_over(store *filter, const char *name) {
    const bloom_plan *plan = &filter->settings.plan;
    if (!filter->settings.kind->overfills) return false;
    bloom_health health = {0};
    bool may_be_over = false;
    if (plan->bytes <= TINY_FILTER) {
        may_be_over = filter->methods->health(filter, &health) == BLOOM_OK;
    } else if (store_bits(filter)) {
        may_be_over = glance_at_bits(store_bits(filter), plan, &health);
    } else {
        may_be_over = glance_by_asking(filter, &health);
    }
    return may_be_over && warn_if_over(name, plan, &health, 0, USE_STORED);
}

/* ---- Writers ---- */

static uint64_t keys_now(const capacity_watch *self) {
    return self->keys_at_check + self->new_keys - self->new_keys_at_check;
}

static bool may_shrink(const capacity_watch *self) {
    return self->use == USE_STORED && self->target->settings.kind->counts;
}

static bloom_status measure(capacity_watch *self, bloom_health *health) {
    double start = seconds_now();
    bloom_status status = self->target->methods->health(self->target, health);
    /* A count is better than an estimate, until other commands have plainly changed the filter. */
    self->keys_at_check = keys_now(self);
    uint64_t estimate = status == BLOOM_OK ? health->estimated_keys : self->keys_at_check;
    if ((!self->has_checked && self->use == USE_STORED) ||
        is_clearly_more(estimate, self->keys_at_check) ||
        (may_shrink(self) && is_clearly_more(self->keys_at_check, estimate))) {
        self->keys_at_check = estimate;
    }
    self->new_keys_at_check = self->new_keys;
    self->has_checked = true;
    self->check_due = start + fmax(CHECK_PERIOD, PERIOD_PER_CHECK * (seconds_now() - start));
    return status;
}

static bool is_time(capacity_watch *self, urgency when, uint64_t added) {
    if (self->check_due == 0) self->check_due = seconds_now() + CHECK_PERIOD;
    if (when == CHECK_AT_LAST || seconds_now() >= self->check_due) return true;
    if (when != CHECK_IF_FULL) return false;
    uint64_t capacity = self->target->settings.plan.capacity;
    return (self->new_keys > capacity && !may_shrink(self)) ||
           (!self->has_checked && self->use == USE_STORED) ||
           (keys_now(self) > capacity && added > capacity / 200);
}

void capacity_check(capacity_watch *self, urgency when) {
    const store_settings *settings = &self->target->settings;
    const bloom_plan *plan = &settings->plan;
    uint64_t added = self->new_keys - self->new_keys_at_check;
    if (self->has_warned || !settings->kind->overfills || !is_time(self, when, added) || !added) {
        return;
    }
    bool is_remote = self->name && is_address(self->name);
    if (is_remote && plan->bytes > SMALL_FILTER && added < plan->bytes / BYTES_PER_NEW_KEY) return;
    /* In memory, every key was counted but for the false positives. */
    bool has_room = (double)self->new_keys <= (double)plan->capacity * (1 - plan->fpr);
    if (self->use != USE_STORED && has_room) return;
    bloom_health health;
    if (measure(self, &health) == BLOOM_OK) {
        uint64_t at_least = may_shrink(self) ? 0 : self->new_keys;
        self->has_warned = warn_if_over(self->name, plan, &health, at_least, self->use);
    }
}

bool capacity_room(capacity_watch *self, size_t wanted, uint64_t *room) {
    const store_settings *settings = &self->target->settings;
    *room = UINT64_MAX;
    if (!settings->kind->overfills) return true;
    bloom_health health;
    bool is_stale = (!self->has_checked && self->use == USE_STORED) ||
                    (may_shrink(self) && keys_now(self) + wanted > settings->plan.capacity);
    if (is_stale && !succeeded(measure(self, &health), self->name)) return false;
    uint64_t keys = keys_now(self);
    *room = keys < settings->plan.capacity ? settings->plan.capacity - keys : 0;
    return true;
}
