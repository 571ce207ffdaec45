/* Adds and queries. Each round trip reads the head beside the blocks. If the head still names the
 * generation at any moment of the call, the call counts as made at that moment. */
#include "error.h"
#include "handle.h"
#include "hash.h"
#include "pieces.h"

/* Blocks to a round trip. It bounds a command, and how long one holds up the server. */
enum { ROUND_BLOCKS = 8192 };

/* One block of one key. */
typedef struct probe {
    uint64_t hash;
    size_t key;
    uint32_t piece;
    uint32_t offset;
} probe;

typedef struct batch {
    const char *const *strings;
    const size_t *lengths;
    const uint64_t *numbers; /* in place of the strings */
    size_t count;
    uint8_t *answers; /* or NULL */
    bool adding;

    /* The current round trip */
    probe *probes;
    size_t probe_count;
    buffer blocks;
    piece_namer namer;
} batch;

static unsigned bits_per_block(const bloom_plan *plan) {
    return plan->hashes / plan->blocks_per_key;
}

static uint64_t hash_key(const batch *keys, size_t key, uint64_t seed) {
    if (keys->numbers != NULL) return hash_u64(keys->numbers[key], salt_of(seed));
    const char *string = keys->strings[key];
    return hash_bytes(string, keys->lengths != NULL ? keys->lengths[key] : strlen(string), seed);
}

static void locate_keys(batch *keys, const bloom_plan *plan, size_t first, size_t end) {
    keys->probe_count = 0;
    for (size_t key = first; key < end; key++) {
        uint64_t hash = hash_key(keys, key, plan->seed);
        for (unsigned i = 0; i < plan->blocks_per_key; i++) {
            uint32_t block = (uint32_t)block_of(hash, plan->bits / BLOCK_BITS);
            keys->probes[keys->probe_count++] =
                (probe){hash, key, block / PIECE_BLOCKS, block % PIECE_BLOCKS * BLOCK_BYTES};
            hash = next_hash(bits_per_block(plan) > BLOCK_WORDS ? next_hash(hash) : hash);
        }
    }
}

/* The block as it would be with this key alone. */
static void make_mask(uint8_t mask[BLOCK_BYTES], uint64_t hash, const bloom_plan *plan) {
    memset(mask, 0, BLOCK_BYTES);
    for (unsigned done = 0, bits = bits_per_block(plan); done < bits; done += BLOCK_WORDS) {
        uint64_t named = probe_word(hash, bits - done < BLOCK_WORDS ? idle_words(bits) : 0);
        for (unsigned word = 0; word < BLOCK_WORDS; word++, named >>= 8) {
            unsigned bit = named & 0xff;
            if (bit < 64) mask[8 * word + bit / 8] |= (uint8_t)(1U << bit % 8);
        }
        hash = next_hash(hash);
    }
}

static int by_piece_then_key(const void *left, const void *right) {
    const probe *one = left;
    const probe *other = right;
    if (one->piece != other->piece) return one->piece < other->piece ? -1 : 1;
    return (one->key > other->key) - (one->key < other->key);
}

/* In sorted probes, where the next piece starts. */
static size_t end_of_piece(const batch *keys, size_t first) {
    size_t end = first;
    while (end < keys->probe_count && keys->probes[end].piece == keys->probes[first].piece) end++;
    return end;
}

static bloom_status run_with_head(bloom_redis *filter, repetition rule) {
    pipeline *line = &filter->line;
    linebloom_redis_request_head(filter);
    bloom_status status = linebloom_redis_run(line, rule);
    if (status != BLOOM_OK) return status;
    return linebloom_redis_confirm(filter, request_at(line, request_count(line) - 1)->reply);
}

/* One command for all of a piece's blocks keeps them in order, however it is redirected. */
static void request_adds(bloom_redis *filter, batch *keys, size_t first, size_t end) {
    buffer_reset(&keys->blocks);
    for (size_t i = first; i < end; i++) {
        char text[DECIMAL_SIZE];
        uint8_t mask[BLOCK_BYTES];
        uint32_t offset = keys->probes[i].offset;
        buffer_append(&keys->blocks, text, write_decimal(text, offset) + 1);
        buffer_append(&keys->blocks, text, write_decimal(text, offset + BLOCK_BYTES - 1) + 1);
        make_mask(mask, keys->probes[i].hash, &filter->plan);
        buffer_append(&keys->blocks, mask, sizeof mask);
    }
    pipeline *line = &filter->line;
    uint32_t piece = keys->probes[first].piece;
    linebloom_redis_script(line, &linebloom_redis_add_script, piece_key(&keys->namer, piece));
    number_argument(line, piece_size(&filter->plan, piece) - 1);
    linebloom_redis_argument(line, keys->blocks.data, keys->blocks.size);
    line->words.failed |= keys->blocks.failed;
}

static bloom_status add_round(bloom_redis *filter, batch *keys) {
    pipeline *line = &filter->line;
    qsort(keys->probes, keys->probe_count, sizeof(probe), by_piece_then_key);
    for (size_t first = 0, end = 0; first < keys->probe_count; first = end) {
        end = end_of_piece(keys, first);
        request_adds(filter, keys, first, end);
    }
    /* A second run would call every key old, which matters only to a caller who asked. */
    bloom_status status = run_with_head(filter, keys->answers != NULL ? AT_MOST_ONCE : MAY_REPEAT);

    /* Answers count even after a failure: they are the only word that those keys were new. */
    for (size_t i = 0, first = 0; i < request_count(line) && first < keys->probe_count; i++) {
        const request *sent = request_at(line, i);
        const redisReply *reply = sent->reply;
        size_t count = end_of_piece(keys, first) - first;
        size_t answered = reply != NULL && reply->type == REDIS_REPLY_STRING ? reply->len : 0;
        for (size_t j = 0; j < count && keys->answers != NULL; j++) {
            bool changed = j < answered ? reply->str[j] == '1' : sent->lost;
            if (changed) keys->answers[keys->probes[first + j].key] = 1;
        }
        if (status == BLOOM_OK && answered != count) {
            status =
                linebloom_redis_report_piece(piece_key(&keys->namer, keys->probes[first].piece));
        }
        first += count;
    }
    return status;
}

static bool holds_key(const char *block, uint64_t hash, const bloom_plan *plan) {
    uint8_t mask[BLOCK_BYTES];
    make_mask(mask, hash, plan);
    uint8_t missing = 0;
    for (size_t i = 0; i < BLOCK_BYTES; i++) missing |= mask[i] & (uint8_t)~block[i];
    return missing == 0;
}

/* GETRANGE gives no block from a blank piece, nor from a lost one. None comes back, so a piece
 * that is there now was blank. */
static bloom_status check_blanks(bloom_redis *filter, batch *keys) {
    pipeline *line = &filter->line;
    qsort(keys->probes, keys->probe_count, sizeof(probe), by_piece_then_key);
    linebloom_redis_reset(line);
    for (size_t i = 0; i < keys->probe_count; i = end_of_piece(keys, i)) {
        linebloom_redis_command(line, "STRLEN", piece_key(&keys->namer, keys->probes[i].piece));
    }
    bloom_status status = linebloom_redis_run(line, MAY_REPEAT);
    for (size_t i = 0, n = 0; status == BLOOM_OK && i < keys->probe_count;) {
        uint32_t piece = keys->probes[i].piece;
        status = linebloom_redis_check_length(request_at(line, n++)->reply,
                                              piece_key(&keys->namer, piece),
                                              piece_size(&filter->plan, piece));
        i = end_of_piece(keys, i);
    }
    return status;
}

static bloom_status query_round(bloom_redis *filter, batch *keys) {
    pipeline *line = &filter->line;
    for (size_t i = 0; i < keys->probe_count; i++) {
        const probe *one = &keys->probes[i];
        linebloom_redis_command(line, "GETRANGE", piece_key(&keys->namer, one->piece));
        number_argument(line, one->offset);
        number_argument(line, one->offset + BLOCK_BYTES - 1);
    }
    bloom_status status = run_with_head(filter, MAY_REPEAT);
    if (status != BLOOM_OK) return status;

    size_t blanks = 0;
    for (size_t i = 0; i < keys->probe_count; i++) {
        const probe one = keys->probes[i];
        const redisReply *reply = request_at(line, i)->reply;
        bool whole = reply->type == REDIS_REPLY_STRING && reply->len == BLOCK_BYTES;
        if (!whole) keys->probes[blanks++] = one;
        if (keys->answers != NULL && !(whole && holds_key(reply->str, one.hash, &filter->plan))) {
            keys->answers[one.key] = 0;
        }
    }
    keys->probe_count = blanks;
    return blanks > 0 ? check_blanks(filter, keys) : BLOOM_OK;
}

/* No key is new and every key may be present, until a block says otherwise. */
static void reset_answers(const batch *keys) {
    if (keys->answers != NULL) memset(keys->answers, !keys->adding, keys->count);
}

static size_t keys_per_round(const bloom_redis *filter, const batch *keys) {
    size_t most = ROUND_BLOCKS / filter->plan.blocks_per_key;
    return keys->count < most ? keys->count : most;
}

static bloom_status run_rounds(bloom_redis *filter, void *context) {
    batch *keys = context;
    reset_answers(keys);
    linebloom_redis_start_naming(&keys->namer, filter, filter->generation);
    size_t step = keys_per_round(filter, keys);
    bloom_status status = BLOOM_OK;
    for (size_t first = 0, end = 0; status == BLOOM_OK && first < keys->count; first = end) {
        end = keys->count - first < step ? keys->count : first + step;
        locate_keys(keys, &filter->plan, first, end);
        linebloom_redis_reset(&filter->line);
        status = keys->adding ? add_round(filter, keys) : query_round(filter, keys);
    }
    return status;
}

static bool has_every_key(const batch *keys) {
    if (keys->strings == NULL) return keys->numbers != NULL || keys->count == 0;
    for (size_t i = 0; i < keys->count; i++) {
        bool empty = keys->lengths != NULL && keys->lengths[i] == 0;
        if (keys->strings[i] == NULL && !empty) return false;
    }
    return true;
}

static bloom_status run_batch(bloom_redis *filter, batch *keys) {
    reset_answers(keys);
    if (filter == NULL || !has_every_key(keys)) return fail_plainly(BLOOM_ERROR_NULL);
    if (keys->count == 0) return BLOOM_OK;
    keys->probes =
        malloc(keys_per_round(filter, keys) * filter->plan.blocks_per_key * sizeof(probe));
    if (keys->probes == NULL) return fail_plainly(BLOOM_ERROR_MEMORY);
    bloom_status status = linebloom_redis_follow(filter, run_rounds, keys);
    if (status != BLOOM_OK && !keys->adding) reset_answers(keys);
    free(keys->probes);
    free(keys->blocks.data);
    return status;
}

static bloom_status run_one(bloom_redis *filter, batch *key, bool *answer) {
    uint8_t byte = 0;
    key->count = 1;
    key->answers = answer != NULL ? &byte : NULL;
    bloom_status status = run_batch(filter, key);
    if (answer != NULL) *answer = byte != 0;
    return status;
}

bloom_status bloom_redis_add_bytes(bloom_redis *filter, const void *key, size_t length,
                                   bool *is_new) {
    const char *string = key;
    return run_one(filter, &(batch){&string, &length, .adding = true}, is_new);
}

bloom_status bloom_redis_query_bytes(bloom_redis *filter, const void *key, size_t length,
                                     bool *found) {
    const char *string = key;
    return run_one(filter, &(batch){&string, &length, .adding = false}, found);
}

bloom_status bloom_redis_add_u64(bloom_redis *filter, uint64_t key, bool *is_new) {
    return run_one(filter, &(batch){.numbers = &key, .adding = true}, is_new);
}

bloom_status bloom_redis_query_u64(bloom_redis *filter, uint64_t key, bool *found) {
    return run_one(filter, &(batch){.numbers = &key, .adding = false}, found);
}

bloom_status bloom_redis_add_batch(bloom_redis *filter, const char *const *keys,
                                   const size_t *lengths, size_t count, uint8_t *is_new) {
    return run_batch(filter, &(batch){keys, lengths, NULL, count, is_new, .adding = true});
}

bloom_status bloom_redis_query_batch(bloom_redis *filter, const char *const *keys,
                                     const size_t *lengths, size_t count, uint8_t *found) {
    return run_batch(filter, &(batch){keys, lengths, NULL, count, found, .adding = false});
}

bloom_status bloom_redis_add_batch_u64(bloom_redis *filter, const uint64_t *keys, size_t count,
                                       uint8_t *is_new) {
    return run_batch(filter, &(batch){NULL, NULL, keys, count, is_new, .adding = true});
}

bloom_status bloom_redis_query_batch_u64(bloom_redis *filter, const uint64_t *keys, size_t count,
                                         uint8_t *found) {
    return run_batch(filter, &(batch){NULL, NULL, keys, count, found, .adding = false});
}
