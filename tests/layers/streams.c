#include "streams.h"

#include <math.h>
#include <stdlib.h>

stream make_stream(key_form form, size_t count, size_t distinct, uint64_t seed) {
    stream keys = {form, count, must_allocate(count * sizeof(uint64_t)),
                   must_allocate(count * sizeof(char *)), must_allocate(count * sizeof(size_t))};
    for (size_t i = 0; i < count; i++) {
        /* Some repeats are close enough to share a vector. */
        size_t back = (size_t)(next_random(&seed) % 40);
        keys.numbers[i] =
            back < 8 && back < i ? keys.numbers[i - 1 - back] : next_random(&seed) % distinct;
        keys.strings[i] = (const char *)&keys.numbers[i];
        keys.lengths[i] = sizeof(uint64_t);
        if (form == AS_WORDS) {
            keys.strings[i] = real_words()->words[keys.numbers[i]];
            keys.lengths[i] = real_words()->lengths[keys.numbers[i]];
        }
    }
    return keys;
}

void free_stream(stream *keys) {
    free(keys->numbers);
    free(keys->strings);
    free(keys->lengths);
}

size_t batch_length(uint64_t *random, size_t left) {
    uint64_t longest = next_random(random) % 2 ? 20 : 4000;
    size_t length = (size_t)(next_random(random) % longest);
    return length < left ? length : left;
}

uint64_t *counting_keys(size_t count) {
    uint64_t *keys = must_allocate(count * sizeof *keys);
    for (size_t i = 0; i < count; i++) keys[i] = i;
    return keys;
}

#define OPTIONS(...)                                                                               \
    { .struct_size = sizeof(bloom_options), __VA_ARGS__ }

const wrong_options wrong_layer_options[] = {
    {BLOOM_ERROR_CAPACITY, OPTIONS(.capacity = 0)},
    {BLOOM_ERROR_CAPACITY, OPTIONS(.capacity = UINT64_MAX)},
    {BLOOM_ERROR_TOO_LARGE, OPTIONS(.capacity = UINT64_C(1000000000000))},
    {BLOOM_ERROR_FPR, OPTIONS(.capacity = 1, .fpr = 1)},
    {BLOOM_ERROR_FPR, OPTIONS(.capacity = 1, .fpr = -0.1)},
    {BLOOM_ERROR_FPR, OPTIONS(.capacity = 1, .fpr = NAN)},
    {BLOOM_ERROR_FPR_FLOOR, OPTIONS(.capacity = 500000000, .fpr = 1e-12)},
    {BLOOM_ERROR_FPR_FLOOR, OPTIONS(.capacity = 1, .fpr = 5e-324)},
    {BLOOM_ERROR_BLOCKS_PER_KEY, OPTIONS(.capacity = 1, .blocks_per_key = 33)},
    {BLOOM_ERROR_OPTIONS, OPTIONS(.capacity = 1, .bits = 512)},
    {BLOOM_ERROR_OPTIONS, OPTIONS(.capacity = 1, .hashes = 8)},
    {BLOOM_ERROR_OPTIONS, OPTIONS(.capacity = 1, .flags = BLOOM_CONCURRENT)},
    {BLOOM_ERROR_OPTIONS, {.capacity = 1}},
    {BLOOM_OK, {0}},
};
