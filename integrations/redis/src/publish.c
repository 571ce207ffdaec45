#include "publish.h"

#include <errno.h>
#include <inttypes.h>
#include <linebloom/file.h>
#include <sys/types.h> /* macOS's sys/random.h needs it */
#include <unistd.h>

#include <sys/random.h>

#include "error.h"
#include "expiry.h"

/* ---- Deleting the generations that are not live ---- */

bloom_status linebloom_redis_sweep(pipeline *commands, head stored) {
    bloom_status status = BLOOM_OK;
    /* With other busy writers there is always another, but they sweep too. */
    for (unsigned swept = 0; status == BLOOM_OK && swept < MOST_TRIES; swept++) {
        generation old = stored.retired;
        if (old.number == 0) break;
        status = linebloom_redis_delete_pieces(commands, old);
        if (status == BLOOM_OK) status = linebloom_redis_forget(&stored, commands, old);
    }
    return status;
}

/* Deletes a writer's own generation, unless it has gone live. The message stays as it was. */
static void discard_staged(pipeline *commands, generation mine) {
    kept_message reason = keep_message();
    replica_rule rule = commands->whole_rule;
    commands->whole_rule = NO_REPLICAS; /* no head has named these pieces as live */
    head stored;
    if (linebloom_redis_abandon(&stored, commands, mine) == BLOOM_OK &&
        stored.live != mine.number && linebloom_redis_delete_pieces(commands, mine) == BLOOM_OK) {
        (void)linebloom_redis_forget(&stored, commands, mine);
    }
    commands->whole_rule = rule;
    restore_message(&reason);
}

/* ---- Making a new one live ---- */

/* If another client changed the expiry meanwhile, these commands may have landed after the
 * other client's, so they are sent again with the newer time. */
bloom_status linebloom_redis_copy_expiry_to_pieces(bloom_redis *filter, head stored) {
    pipeline *commands = &filter->commands;
    for (unsigned tries = 0; tries < MOST_TRIES; tries++) {
        head applied = stored;
        generation live = {stored.live, count_pieces(filter->settings.plan.bits)};
        bloom_status status = linebloom_redis_expire_pieces(commands, live, stored.expires_ms);
        if (status == BLOOM_OK) status = linebloom_redis_read_head(&stored, commands, 0);
        /* Whoever made another generation live has seen to its expiry. */
        if (status != BLOOM_OK || stored.live != applied.live ||
            stored.expires_ms == applied.expires_ms) {
            return status;
        }
    }
    return linebloom_redis_report_contention(filter);
}

static bloom_status new_generation(generation *mine, const bloom_plan *plan) {
    *mine = (generation){0, count_pieces(plan->bits)};
    while (mine->number == 0) {
        if (getentropy(&mine->number, sizeof mine->number) != 0) {
            return FAIL(BLOOM_ERROR_IO, "the system gave no random bytes: %s", strerror(errno));
        }
    }
    return BLOOM_OK;
}

static bloom_status write_pieces(pipeline *commands, generation mine, const new_contents *next) {
    if (next->clearing) return linebloom_redis_force_blank_pieces(commands, mine);
    const void *bits = next->source != NULL ? bloom_data(next->source) : NULL;
    bloom_status status =
        linebloom_redis_write_pieces(commands, mine.number, &next->settings.plan, bits);
    if (status != BLOOM_OK || next->source == NULL) return status;
    /* Another program may have written over a mapped file while it was being read. */
    status = bloom_check_mapping(next->source);
    return status == BLOOM_OK || status == BLOOM_ERROR_REPLACED ? BLOOM_OK : fail_plainly(status);
}

/* Writes the pieces of a staged generation, and gives them the expiry that `stored` ends up with.
 * If another writer has unstaged it, whatever became of them is no error. */
static bloom_status fill(head *stored, pipeline *commands, generation mine,
                         const new_contents *next) {
    const bloom_plan *plan = &next->settings.plan;
    bloom_status status = write_pieces(commands, mine, next);
    if (status == BLOOM_OK) status = linebloom_redis_read_head(stored, commands, mine.number);
    if (status != BLOOM_OK || stored->staged == 0) return status;

    status = linebloom_redis_expire_pieces(commands, mine, stored->expires_ms);
    if (status == BLOOM_OK) status = linebloom_redis_check_pieces(commands, mine.number, plan);
    if (status != BLOOM_ERROR_DAMAGED) return status;
    status = linebloom_redis_read_head(stored, commands, mine.number);
    return status == BLOOM_OK && stored->staged != 0 ? BLOOM_ERROR_DAMAGED : status;
}

/* One try at succeeding the head that was seen. Any commit or removal unstages all others, so a
 * generation that is still staged at its commit replaces just what its writer saw. */
static bloom_status try_replacing(bool *done, bloom_redis *filter, head stored,
                                  const new_contents *next) {
    pipeline *commands = &filter->commands;
    generation mine;
    bloom_status status = new_generation(&mine, &next->settings.plan);
    if (status != BLOOM_OK) return status;
    bool continues = stored.is_valid && same_settings(&stored.settings, &next->settings);
    uint64_t id = continues ? stored.id : mine.number;

    uint64_t seen = stored.live;
    commands->whole_rule = stored.in_use ? ALL_REPLICAS : PROMPT_REPLICAS;
    status = linebloom_redis_stage(&stored, commands, mine);
    if (status == BLOOM_OK && stored.live == seen) status = fill(&stored, commands, mine, next);
    uint64_t applied_expiry = stored.expires_ms;
    if (status == BLOOM_OK && stored.live == seen && stored.staged != 0) {
        status = linebloom_redis_commit(&stored, commands, mine, id, &next->settings);
    }
    *done = status == BLOOM_OK && stored.live == mine.number;
    if (!*done) {
        /* Without a connection it would only wait again. The next writer sweeps. */
        if (status != BLOOM_ERROR_CONNECTION) discard_staged(commands, mine);
        return status;
    }

    filter->settings = next->settings;
    filter->id = id;
    filter->generation = mine.number;
    if (stored.expires_ms != applied_expiry)
        status = linebloom_redis_copy_expiry_to_pieces(filter, stored);
    return status == BLOOM_OK ? linebloom_redis_sweep(commands, stored) : status;
}

static bloom_status share(bloom_redis *filter, const head *stored, const new_contents *next) {
    const char *name = name_of(&filter->commands.config);
    if (next->mode == BLOOM_SAVE_NEW) {
        return FAIL(BLOOM_ERROR_EXISTS, "a filter named %s exists", name);
    }
    bloom_status status = linebloom_redis_use_head(filter, stored);
    if (status != BLOOM_OK || same_settings(&stored->settings, &next->settings)) return status;
    const bloom_plan *has = &stored->settings.plan;
    return FAIL(BLOOM_ERROR_EXISTS,
                "the filter %s exists with other settings: capacity %" PRIu64 ", rate %g, %" PRIu64
                " bits, %" PRIu32 " hashes, blocks_per_key %" PRIu32 "%s%s",
                name, has->capacity, has->fpr, has->bits, has->hashes, has->blocks_per_key,
                has->seed != next->settings.plan.seed ? ", another seed" : "",
                stored->settings.form != next->settings.form ? ", another form of key" : "");
}

bloom_status linebloom_redis_publish(bloom_redis *filter, const new_contents *next) {
    if (next->settings.plan.blocks_per_key == BLOOM_HALF_BLOCK) {
        return FAIL(
            BLOOM_ERROR_BLOCKS_PER_KEY,
            "a filter in Redis cannot have half blocks: there the network sets the speed, so "
            "they would only cost memory; make it with 1 or more blocks for each key");
    }
    for (unsigned tries = 0; tries < MOST_TRIES; tries++) {
        head stored;
        bloom_status status = linebloom_redis_read_head(&stored, &filter->commands, 0);
        if (status != BLOOM_OK) return status;
        if (may_be_on_replica(filter) && !(stored.in_use && next->mode == BLOOM_SAVE_SHARE)) {
            status = linebloom_redis_prepare_to_write(filter);
            if (status != BLOOM_OK) return status;
            continue;
        }
        if (next->clearing) status = linebloom_redis_check_same_filter(filter, &stored);
        if (status != BLOOM_OK) return status;

        bool done = stored.in_use && next->mode != BLOOM_SAVE_REPLACE;
        status = done ? share(filter, &stored, next) : try_replacing(&done, filter, stored, next);
        if (status == BLOOM_OK && done && !next->clearing) {
            linebloom_redis_warn_of_eviction(&filter->commands, stored.expires_ms);
        }
        if (status != BLOOM_OK || done) return status;
        back_off(tries);
    }
    return linebloom_redis_report_contention(filter);
}
