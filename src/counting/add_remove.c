/* Adding keys to a counting filter, and removing them.
 *
 * Keys become a list of rounds, which a loop of simd/counts.h runs through. Where that stops, the
 * key is finished here a word at a time, or else undone: a key counts whole or not at all. */
#include "counting.h"
#include "hash.h"
#include "hashing.h"
#include "spill.h"

enum { SLICE_ROUNDS = 256, MOST_KEY_ROUNDS = 2 * MAX_BLOCKS_PER_KEY };

typedef enum { ADDING, REMOVING } direction;

/* ---- From hashes to rounds ---- */

typedef struct key_shape {
    uint64_t block_count, idle;
    size_t blocks;
    bool two_rounds;
} key_shape;

static key_shape key_shape_of(const bloom_counting *filter) {
    const bloom_plan *plan = &filter->plain->plan;
    unsigned bits_per_block = plan->hashes / plan->blocks_per_key;
    return (key_shape){.block_count = plan->bits / BLOCK_BITS,
                       .idle = idle_words(bits_per_block),
                       .blocks = plan->blocks_per_key,
                       .two_rounds = bits_per_block > BLOCK_WORDS};
}

static size_t rounds_per_key(key_shape shape) {
    return shape.blocks << shape.two_rounds;
}

ALWAYS_INLINE key_round *list_key(key_shape shape, uint64_t hash, key_round *round) {
    for (size_t left = shape.blocks;; hash = next_hash(hash)) {
        uint64_t offset = block_of(hash, shape.block_count) * BLOCK_BYTES;
        if (shape.two_rounds) {
            *round++ = (key_round){offset, probe_word(hash, 0)};
            hash = next_hash(hash);
        }
        *round++ = (key_round){offset, probe_word(hash, shape.idle)};
        if (--left == 0) return round;
    }
}

ALWAYS_INLINE key_round *list_keys(key_shape shape, const uint64_t *hashes, size_t count,
                                   key_round *round) {
    for (size_t i = 0; i < count; i++) round = list_key(shape, hashes[i], round);
    return round;
}

/* The first rounds are fetched while the rest are listed. Returns the end of the list. */
static key_round *list_slice(counted_blocks blocks, key_shape shape, const uint64_t *hashes,
                             size_t count, key_round *rounds) {
    size_t early = count < ROUNDS_AHEAD ? count : ROUNDS_AHEAD;
    key_round *end = list_keys(shape, hashes, early, rounds);
    for (const key_round *round = rounds; round < end && round < rounds + ROUNDS_AHEAD; round++)
        prefetch_round(blocks, round);

    hashes += early;
    key_shape usual = {.block_count = shape.block_count, .idle = shape.idle, .blocks = 1};
    if (rounds_per_key(shape) == 1) return list_keys(usual, hashes, count - early, end);
    return list_keys(shape, hashes, count - early, end);
}

/* ---- The rest of a key at which a loop has stopped ---- */

/* Each takes some of a round's words_in_use. This one returns those that it could not raise. */
static uint64_t raise_words(bloom_counting *filter, key_round round, uint64_t words) {
    while (words &&
           linebloom_raise_count(filter, offset_of_first(round, words), bit_of_first(round, words)))
        words &= words - 1;
    return words;
}

static void lower_words(bloom_counting *filter, key_round round, uint64_t words) {
    for (; words; words &= words - 1)
        linebloom_lower_count(filter, offset_of_first(round, words), bit_of_first(round, words));
}

static void unspill_rounds(bloom_counting *filter, const key_round *round, const key_round *end) {
    for (; round < end; round++)
        for (uint64_t words = spilled_words(filter->blocks, *round); words; words &= words - 1)
            linebloom_unspill(filter, offset_of_first(*round, words));
}

/* With the words at which it would stop made idle, the loop does the rest of a round. */
static void change_other_words(count_loop *loop, counted_blocks blocks, key_round round,
                               uint64_t done) {
    round.probe |= done;
    if (words_in_use(round)) loop(blocks, &round, &round + 1);
}

/* The key's rounds are from `first` to `end`, and those before `next` are done. */
static bool finish_adding(bloom_counting *filter, const key_round *first, const key_round *next,
                          const key_round *end) {
    for (; next < end; next++) {
        uint64_t full = full_words(filter->blocks, *next);
        change_other_words(filter->loops->raise, filter->blocks, *next, full);
        uint64_t left = raise_words(filter, *next, full);
        if (!left) continue;
        lower_words(filter, *next, words_in_use(*next) ^ left);
        for (const key_round *done = first; done < next; done++)
            lower_words(filter, *done, words_in_use(*done));
        unspill_rounds(filter, first, next + 1);
        return false;
    }
    return true;
}

/* Two rounds may share a bit. If its count is only 1, the key is as surely absent as if it were 0.
 */
static bool finish_removing(bloom_counting *filter, const key_round *first, const key_round *next,
                            const key_round *end) {
    for (; next < end; next++) {
        if (!has_round(filter->blocks, *next)) {
            for (; first < next; first++) raise_words(filter, *first, words_in_use(*first));
            return false;
        }
        uint64_t spilled = spilled_words(filter->blocks, *next);
        change_other_words(filter->loops->lower, filter->blocks, *next, spilled);
        lower_words(filter, *next, spilled);
    }
    unspill_rounds(filter, first, end);
    return true;
}

/* ---- Lists of rounds ---- */

static count_loop *loop_of(const bloom_counting *filter, direction way) {
    return way == ADDING ? filter->loops->raise : filter->loops->lower;
}

static bool finish_key(bloom_counting *filter, direction way, const key_round *first,
                       const key_round *next, const key_round *end) {
    return (way == ADDING ? finish_adding : finish_removing)(filter, first, next, end);
}

static void count_keys(bloom_counting *filter, direction way, uint64_t count) {
    filter->total += way == ADDING ? count : 0 - count;
}

/* Returns how many keys it changed. An add ends at its first failure. A removal goes on, and
 * writes a 0 in `changed`, if that is not NULL. */
static size_t change_listed(bloom_counting *filter, direction way, const key_round *rounds,
                            size_t count, size_t per_key, uint8_t *changed) {
    count_loop *loop = loop_of(filter, way);
    const key_round *next = rounds, *end = rounds + count * per_key;
    while (next < end && (next = loop(filter->blocks, next, end)) < end) {
        size_t key = (unsigned)(next - rounds) / (unsigned)per_key;
        const key_round *first = rounds + key * per_key;
        if (!finish_key(filter, way, first, next, first + per_key)) {
            if (way == ADDING) {
                count = key;
                break;
            }
            if (changed) changed[key] = 0;
            count--;
        }
        next = first + per_key;
        if (end - next >= ROUNDS_AHEAD) prefetch_round(filter->blocks, next + ROUNDS_AHEAD - 1);
    }
    count_keys(filter, way, count);
    return count;
}

ALWAYS_INLINE bool change_hash(bloom_counting *filter, direction way, uint64_t hash) {
    key_round rounds[MOST_KEY_ROUNDS];
    const key_round *end = list_key(key_shape_of(filter), hash, rounds);
    const key_round *next = loop_of(filter, way)(filter->blocks, rounds, end);
    if (UNLIKELY(next < end) && !finish_key(filter, way, rounds, next, end)) return false;
    count_keys(filter, way, 1);
    return true;
}

/* The caller's own, where they can be read in place. */
static const uint64_t *hashes_of(const bloom_counting *filter, const key_source *keys, size_t first,
                                 size_t count, uint64_t *room) {
    if (keys->hashed && !keys->read && (uintptr_t)keys->keys % _Alignof(uint64_t) == 0)
        return (const uint64_t *)keys->keys + first;
    linebloom_hash_keys(filter->plain->plan.seed, keys, first, count, room);
    return room;
}

static size_t change_keys(bloom_counting *filter, direction way, const key_source *keys,
                          size_t count, uint8_t *changed) {
    key_shape shape = key_shape_of(filter);
    size_t per_key = rounds_per_key(shape), per_slice = SLICE_ROUNDS / per_key, sum = 0;
    for (size_t first = 0; first < count; first += per_slice) {
        uint64_t room[SLICE_ROUNDS];
        key_round rounds[SLICE_ROUNDS];
        size_t length = count - first < per_slice ? count - first : per_slice;
        const uint64_t *hashes = hashes_of(filter, keys, first, length, room);
        list_slice(filter->blocks, shape, hashes, length, rounds);
        uint8_t *answers = changed ? memset(changed + first, 1, length) : NULL;
        size_t done = change_listed(filter, way, rounds, length, per_key, answers);
        sum += done;
        if (way == ADDING && done < length) break;
    }
    return sum;
}

/* ---- The calls ---- */

static uint64_t seed_of(const bloom_counting *filter) {
    return filter ? filter->plain->plan.seed : 0;
}

static bloom_status add_hash(bloom_counting *filter, uint64_t hash) {
    return change_hash(filter, ADDING, hash) ? BLOOM_OK : BLOOM_ERROR_MEMORY;
}

static bloom_status add_keys(bloom_counting *filter, const key_source *keys, size_t count,
                             size_t *done) {
    if (done) *done = 0;
    if (!filter || (!keys->keys && count > 0)) return BLOOM_ERROR_NULL;
    size_t added = change_keys(filter, ADDING, keys, count, NULL);
    if (done) *done = added;
    return added == count ? BLOOM_OK : BLOOM_ERROR_MEMORY;
}

bloom_status bloom_counting_add_bytes(bloom_counting *filter, const void *key, size_t length) {
    if (!filter || (!key && length > 0)) return BLOOM_ERROR_NULL;
    return add_hash(filter, hash_bytes(key, length, seed_of(filter)));
}

bloom_status bloom_counting_add_u64(bloom_counting *filter, uint64_t key) {
    if (!filter) return BLOOM_ERROR_NULL;
    return add_hash(filter, hash_u64(key, filter->plain->array.salt));
}

bloom_status bloom_counting_add_batch(bloom_counting *filter, const char *const *keys,
                                      const size_t *lengths, size_t count, size_t *done) {
    bytes_source source = string_source(keys, lengths, seed_of(filter));
    return add_keys(filter, &source.base, count, done);
}

bloom_status bloom_counting_add_hashes(bloom_counting *filter, const uint64_t *hashes, size_t count,
                                       size_t *done) {
    key_source source = hash_source(hashes);
    return add_keys(filter, &source, count, done);
}

bool bloom_counting_remove_bytes(bloom_counting *filter, const void *key, size_t length) {
    return change_hash(filter, REMOVING, hash_bytes(key, length, seed_of(filter)));
}

bool bloom_counting_remove_u64(bloom_counting *filter, uint64_t key) {
    return change_hash(filter, REMOVING, hash_u64(key, filter->plain->array.salt));
}

size_t bloom_counting_remove_batch(bloom_counting *filter, const char *const *keys,
                                   const size_t *lengths, size_t count, uint8_t *removed) {
    bytes_source source = string_source(keys, lengths, seed_of(filter));
    return change_keys(filter, REMOVING, &source.base, count, removed);
}

size_t bloom_counting_remove_hashes(bloom_counting *filter, const uint64_t *hashes, size_t count,
                                    uint8_t *removed) {
    key_source source = hash_source(hashes);
    return change_keys(filter, REMOVING, &source, count, removed);
}
