/* The calls that change a filter as a whole. A cluster has no transaction across nodes, so none
 * changes live bits: each writes a generation of pieces that no one reads, makes it live in one
 * step on the head, and sweeps the old one. No one holds a lock, so no crash can leave one held. */
#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <sys/random.h>

#include "clock.h"
#include "error.h"
#include "handle.h"
#include "pieces.h"

typedef struct edition {
    bloom_plan plan;
    const void *bits; /* NULL for an empty filter */
    bloom_save_mode mode;
    bool clearing; /* it may replace only the handle's own filter */
} edition;

/* Deletes the pieces of every retired generation. */
static bloom_status sweep(bloom_redis *filter, head stored) {
    bloom_status status = BLOOM_OK;
    /* With busy rivals there is always another, but they sweep too. */
    for (unsigned swept = 0; status == BLOOM_OK && swept < MOST_TRIES; swept++) {
        generation old = stored.retired;
        if (old.number == 0) break;
        status = linebloom_redis_delete_pieces(filter, old);
        if (status == BLOOM_OK) status = linebloom_redis_forget(&stored, filter, old);
    }
    return status;
}

/* Gives the live pieces the head's expiry. If a rival changed that meanwhile, these commands may
 * have landed after the rival's, so they are sent again with the newer time. */
static bloom_status spread_expiry(bloom_redis *filter, head stored) {
    for (unsigned tries = 0; tries < MOST_TRIES; tries++) {
        head applied = stored;
        generation live = {stored.live, count_pieces(filter->plan.bits)};
        bloom_status status = linebloom_redis_expire_pieces(filter, live, stored.expires_ms);
        if (status == BLOOM_OK) status = linebloom_redis_read_head(&stored, filter, 0);
        /* Whoever made another generation live has seen to its expiry. */
        if (status != BLOOM_OK || stored.live != applied.live ||
            stored.expires_ms == applied.expires_ms) {
            return status;
        }
    }
    return linebloom_redis_report_rivals(filter);
}

static bloom_status draw_generation(generation *mine, const bloom_plan *plan) {
    *mine = (generation){0, count_pieces(plan->bits)};
    while (mine->number == 0) {
        if (getentropy(&mine->number, sizeof mine->number) != 0) {
            return FAIL(BLOOM_ERROR_IO, "the system gave no random bytes: %s", strerror(errno));
        }
    }
    return BLOOM_OK;
}

/* Writes the pieces of a staged generation, and gives them the expiry that `stored` ends up with.
 * If a rival has unstaged it, whatever became of them is no error. */
static bloom_status fill(head *stored, bloom_redis *filter, generation mine, const edition *next) {
    bloom_status status =
        linebloom_redis_write_pieces(filter, mine.number, &next->plan, next->bits);
    if (status == BLOOM_OK) status = linebloom_redis_read_head(stored, filter, mine.number);
    if (status != BLOOM_OK || stored->staged == 0) return status;

    status = linebloom_redis_expire_pieces(filter, mine, stored->expires_ms);
    if (status == BLOOM_OK) status = linebloom_redis_check_pieces(filter, mine.number, &next->plan);
    if (status != BLOOM_ERROR_DAMAGED) return status;
    status = linebloom_redis_read_head(stored, filter, mine.number);
    return status == BLOOM_OK && stored->staged != 0 ? BLOOM_ERROR_DAMAGED : status;
}

/* Takes back what a try wrote, and keeps the reason why it failed. */
static void withdraw(bloom_redis *filter, generation mine) {
    char reason[MESSAGE_SIZE];
    (void)snprintf(reason, sizeof reason, "%s", bloom_redis_last_error());
    head stored;
    if (linebloom_redis_abandon(&stored, filter, mine) == BLOOM_OK) (void)sweep(filter, stored);
    linebloom_redis_explain("%s", reason);
}

/* One try at succeeding the head that was seen. Any commit or removal unstages all others, so a
 * generation that is still staged at its commit replaces just what its writer saw. */
static bloom_status try_edition(bool *done, bloom_redis *filter, head stored, const edition *next) {
    generation mine;
    bloom_status status = draw_generation(&mine, &next->plan);
    if (status != BLOOM_OK) return status;
    bool continues = stored.sound && same_settings(&stored.plan, &next->plan);
    uint64_t id = continues ? stored.id : mine.number;

    uint64_t seen = stored.live;
    status = linebloom_redis_stage(&stored, filter, mine);
    if (status != BLOOM_OK) return status;
    if (stored.live == seen) status = fill(&stored, filter, mine, next);
    uint64_t applied_expiry = stored.expires_ms;
    if (status == BLOOM_OK && stored.live == seen && stored.staged != 0) {
        status = linebloom_redis_commit(&stored, filter, mine, id, &next->plan);
    }
    *done = status == BLOOM_OK && stored.live == mine.number;
    if (!*done) {
        /* Without a connection it would only wait again. The next writer sweeps. */
        if (status != BLOOM_ERROR_CONNECTION) withdraw(filter, mine);
        return status;
    }

    filter->plan = next->plan;
    filter->id = id;
    filter->generation = mine.number;
    if (stored.expires_ms != applied_expiry) status = spread_expiry(filter, stored);
    return status == BLOOM_OK ? sweep(filter, stored) : status;
}

static bloom_status share(bloom_redis *filter, const head *stored, const edition *next) {
    if (next->mode == BLOOM_SAVE_NEW) {
        return FAIL(BLOOM_ERROR_EXISTS, "a filter named %s exists", name_of(filter));
    }
    bloom_status status = linebloom_redis_adopt(filter, stored);
    const bloom_plan *has = &stored->plan;
    if (status != BLOOM_OK || same_settings(has, &next->plan)) return status;
    return FAIL(BLOOM_ERROR_EXISTS,
                "the filter %s exists with other settings: capacity %" PRIu64 ", rate %g, %" PRIu64
                " bits, %" PRIu32 " hashes, blocks_per_key %" PRIu32 "%s",
                name_of(filter), has->capacity, has->fpr, has->bits, has->hashes,
                has->blocks_per_key, has->seed != next->plan.seed ? ", another seed" : "");
}

static bloom_status publish(bloom_redis *filter, const edition *next) {
    for (unsigned tries = 0; tries < MOST_TRIES; tries++) {
        head stored;
        bloom_status status = linebloom_redis_read_head(&stored, filter, 0);
        if (status == BLOOM_OK && next->clearing) {
            status = linebloom_redis_recognize(filter, &stored);
        }
        if (status != BLOOM_OK) return status;
        if (stored.in_use && next->mode != BLOOM_SAVE_REPLACE) {
            return share(filter, &stored, next);
        }
        bool done = false;
        status = try_edition(&done, filter, stored, next);
        if (status != BLOOM_OK || done) return status;
        back_off(tries);
    }
    return linebloom_redis_report_rivals(filter);
}

bloom_status bloom_redis_create_with(bloom_redis **filter, const char *address,
                                     const bloom_options *options, bloom_save_mode mode,
                                     const bloom_redis_options *connection) {
    if (filter == NULL) return fail_plainly(BLOOM_ERROR_NULL);
    *filter = NULL;
    if ((unsigned)mode > BLOOM_SAVE_SHARE) return fail_plainly(BLOOM_ERROR_OPTIONS);
    edition next = {.mode = mode};
    bloom_status status = bloom_make_plan(&next.plan, options);
    if (status != BLOOM_OK) return fail_plainly(status);
    status = linebloom_redis_new_handle(filter, address, connection);
    if (status == BLOOM_OK) status = publish(*filter, &next);
    return keep_if_ok(filter, status);
}

bloom_status bloom_redis_create(bloom_redis **filter, const char *address, uint64_t capacity,
                                double fpr) {
    if (filter == NULL) return fail_plainly(BLOOM_ERROR_NULL);
    *filter = NULL;
    /* In options, a zero would mean the default. */
    if (capacity == 0) return fail_plainly(BLOOM_ERROR_CAPACITY);
    if (fpr == 0) return fail_plainly(BLOOM_ERROR_FPR);
    bloom_options options = BLOOM_OPTIONS_INIT;
    options.capacity = capacity;
    options.fpr = fpr;
    return bloom_redis_create_with(filter, address, &options, BLOOM_SAVE_SHARE, NULL);
}

bloom_status bloom_redis_upload(const bloom_filter *source, const char *address,
                                bloom_save_mode mode, const bloom_redis_options *connection) {
    if (source == NULL) return fail_plainly(BLOOM_ERROR_NULL);
    if (mode != BLOOM_SAVE_NEW && mode != BLOOM_SAVE_REPLACE) {
        return FAIL(BLOOM_ERROR_OPTIONS, "an upload must refuse or replace an existing filter");
    }
    edition next = {.bits = bloom_data(source), .mode = mode};
    bloom_get_plan(source, &next.plan);
    bloom_redis *filter = NULL;
    bloom_status status = linebloom_redis_new_handle(&filter, address, connection);
    if (status == BLOOM_OK) status = publish(filter, &next);
    bloom_redis_close(filter);
    return status;
}

bloom_status bloom_redis_clear(bloom_redis *filter) {
    if (filter == NULL) return fail_plainly(BLOOM_ERROR_NULL);
    return publish(filter, &(edition){filter->plan, NULL, BLOOM_SAVE_REPLACE, true});
}

bloom_status bloom_redis_expire(bloom_redis *filter, uint64_t milliseconds) {
    const uint64_t thousand_years = UINT64_C(1000) * 31557600 * 1000;
    if (filter == NULL) return fail_plainly(BLOOM_ERROR_NULL);
    if (milliseconds > thousand_years) {
        return FAIL(BLOOM_ERROR_OPTIONS, "an expiry must be within a thousand years; 0 is never");
    }
    head stored;
    bloom_status status = linebloom_redis_set_expiry(&stored, filter, milliseconds);
    if (status == BLOOM_OK) status = linebloom_redis_recognize(filter, &stored);
    if (status == BLOOM_OK) status = spread_expiry(filter, stored);
    /* Once the head has expired, nothing lists what an interrupted call left. */
    return status == BLOOM_OK ? sweep(filter, stored) : status;
}

bloom_status bloom_redis_remove(const char *address, const bloom_redis_options *connection) {
    bloom_redis *filter = NULL;
    head before;
    head after;
    bloom_status status = linebloom_redis_new_handle(&filter, address, connection);
    if (status == BLOOM_OK) status = linebloom_redis_read_head(&before, filter, 0);
    if (status == BLOOM_OK) status = linebloom_redis_vacate(&after, filter);
    if (status == BLOOM_OK) status = sweep(filter, after);
    if (status == BLOOM_OK && !before.in_use) status = linebloom_redis_report_absence(filter);
    bloom_redis_close(filter);
    return status;
}
