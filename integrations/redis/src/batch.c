#include "batch.h"

#include "error.h"
#include "round.h"

typedef struct batch {
    action what;
    key_list keys;
    size_t round_keys;
    uint64_t *hashes;
    block_round round;
} batch;

static void locate_keys(batch *work, const bloom_plan *plan, size_t first, size_t count) {
    work->keys.hash(&work->keys, plan->seed, first, count, work->hashes);
    probe *next = work->round.probes;
    for (size_t key = 0; key < count; key++) {
        uint64_t hash = work->hashes[key];
        for (unsigned i = 0; i < plan->blocks_per_key; i++) {
            uint32_t block = (uint32_t)block_of(hash, plan->bits / BLOCK_BITS);
            *next++ = (probe){.hash = hash,
                              .key = first + key,
                              .piece = block / PIECE_BLOCKS,
                              .offset = block % PIECE_BLOCKS * BLOCK_BYTES};
            hash = next_hash(bits_per_block(plan) > BLOCK_WORDS ? next_hash(hash) : hash);
        }
    }
    work->round.count = count * plan->blocks_per_key;
}

/* No key is new and every key may be present, until a block says otherwise. */
static void reset_answers(const batch *work) {
    if (work->round.answers == NULL) return;
    memset(work->round.answers, work->what == QUERY, work->keys.count);
}

static bloom_status run_rounds(bloom_redis *filter, void *context) {
    batch *work = context;
    /* An add that starts over keeps its answers: the new revision may be a copy of the old one,
     * and so hold the keys that this very call brought. */
    if (work->what == QUERY) reset_answers(work);
    linebloom_redis_start_naming(&work->round.namer, &filter->line, filter->revision);
    bloom_status status = BLOOM_OK;
    for (size_t first = 0, left = work->keys.count; status == BLOOM_OK && left > 0;) {
        size_t count = left < work->round_keys ? left : work->round_keys;
        locate_keys(work, &filter->settings.plan, first, count);
        status = work->what == ADD ? linebloom_redis_add_round(filter, &work->round)
                                   : linebloom_redis_query_round(filter, &work->round);
        first += count;
        left -= count;
    }
    return status;
}

bloom_status linebloom_redis_batch(bloom_redis *filter, action what, key_list keys,
                                   uint8_t *answers) {
    batch work = {.what = what, .keys = keys, .round.answers = answers};
    reset_answers(&work);
    if (filter == NULL || (keys.data == NULL && keys.count > 0)) {
        return fail_plainly(BLOOM_ERROR_NULL);
    }
    if (keys.count == 0) return BLOOM_OK;
    bloom_status status = what == ADD ? linebloom_redis_prepare_to_write(filter) : BLOOM_OK;
    if (status != BLOOM_OK) return status;

    size_t blocks_per_key = filter->settings.plan.blocks_per_key;
    size_t most = ROUND_BLOCKS / blocks_per_key;
    work.round_keys = keys.count < most ? keys.count : most;
    work.hashes = malloc(work.round_keys * sizeof *work.hashes);
    work.round.probes = malloc(work.round_keys * blocks_per_key * sizeof(probe));
    status = work.hashes != NULL && work.round.probes != NULL
                 ? linebloom_redis_follow(filter, run_rounds, &work)
                 : fail_plainly(BLOOM_ERROR_MEMORY);
    if (status != BLOOM_OK && what == QUERY) reset_answers(&work);
    free(work.hashes);
    free(work.round.probes);
    free(work.round.blocks.data);
    return status;
}
