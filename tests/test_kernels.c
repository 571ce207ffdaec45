/* Every kernel, native or through SIMDe's portable forms, against the plain reference. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "filter.h"
#include "reference.h"
#include "support.h"

enum { EVERY_LENGTH_TO = 300, LONGEST_BATCH = 720, LONGEST_KEY = 4096 };

typedef struct subject {
    const char *name;
    const kernel *emulated;
} subject;

typedef enum { U64_KEYS, STRING_KEYS, C_STRING_KEYS, FIXED_KEYS, KEY_FORMS } key_form;

/* The same keys for the library and, as hashes, for the reference. */
typedef struct batch {
    key_form form;
    size_t count;
    size_t width;
    char *packed; /* at a guard page, or just short of one so as to be misaligned */
    size_t packed_size;
    const char **pointers;
    size_t *lengths;
    uint64_t hashes[LONGEST_BATCH];
} batch;

static bloom_filter *on_kernel(void **state, bloom_filter *filter) {
    const subject *under_test = *state;
    if (under_test->emulated) {
        use_kernel(filter, under_test->emulated);
    } else if (bloom_set_kernel(filter, under_test->name) != BLOOM_OK) {
        bloom_destroy(filter);
        skip_without(under_test->name);
    }
    return filter;
}

/* Keys come from a small set, so that they repeat inside a batch and between batches. */
static batch make_batch(const reference *model, key_form form, size_t count, uint64_t *random) {
    static const size_t widths[] = {1, 3, 8, 16, 20, 32};
    batch keys = {.form = form, .count = count, .width = sizeof(uint64_t)};
    if (form == FIXED_KEYS) keys.width = widths[next_random(random) % COUNT_OF(widths)];
    keys.packed_size = count * keys.width + (next_random(random) % 2 ? 0 : count % 8);
    keys.packed = guarded_allocate(keys.packed_size);
    keys.pointers = guarded_allocate(count * sizeof *keys.pointers);
    keys.lengths = guarded_allocate(count * sizeof *keys.lengths);
    for (size_t i = 0; i < count; i++) {
        uint64_t number = next_random(random) % (2 * count + 1);
        uint64_t value = next_random(&number);
        char *key = keys.packed + i * keys.width;
        for (size_t at = 0; at < keys.width; at++) key[at] = ((char *)&value)[at % 8];
        if (form == C_STRING_KEYS) key[keys.width - 1] = 0;
        keys.pointers[i] = key;
        keys.lengths[i] = form == C_STRING_KEYS ? strlen(key)
                          : form == STRING_KEYS ? (size_t)(value % 9)
                                                : keys.width;
        keys.hashes[i] = form == U64_KEYS ? reference_hash_u64(model, value)
                                          : reference_hash_bytes(model, key, keys.lengths[i]);
    }
    return keys;
}

static void release_batch(batch *keys) {
    guarded_release(keys->packed, keys->packed_size);
    guarded_release(keys->pointers, keys->count * sizeof *keys->pointers);
    guarded_release(keys->lengths, keys->count * sizeof *keys->lengths);
}

static const size_t *lengths_of(const batch *keys) {
    return keys->form == C_STRING_KEYS ? NULL : keys->lengths;
}

static void add_batch(bloom_filter *filter, const batch *keys, uint8_t *is_new) {
    if (keys->form == U64_KEYS)
        bloom_add_batch_u64(filter, (const void *)keys->packed, keys->count, is_new);
    else if (keys->form == FIXED_KEYS)
        bloom_add_batch_fixed(filter, keys->packed, keys->width, keys->count, is_new);
    else
        bloom_add_batch(filter, keys->pointers, lengths_of(keys), keys->count, is_new);
}

static size_t query_batch(const bloom_filter *filter, const batch *keys, uint8_t *out, bool bits) {
    if (keys->form == U64_KEYS)
        return (bits ? bloom_query_bitmap_u64
                     : bloom_query_batch_u64)(filter, (const void *)keys->packed, keys->count, out);
    if (keys->form == FIXED_KEYS)
        return (bits ? bloom_query_bitmap_fixed : bloom_query_batch_fixed)(
            filter, keys->packed, keys->width, keys->count, out);
    return (bits ? bloom_query_bitmap : bloom_query_batch)(filter, keys->pointers, lengths_of(keys),
                                                           keys->count, out);
}

static void check_queries(const bloom_filter *filter, const reference *model, const batch *keys) {
    uint8_t expected[LONGEST_BATCH];
    uint8_t expected_bitmap[LONGEST_BATCH / 8 + 1] = {0};
    size_t hits = 0;
    for (size_t i = 0; i < keys->count; i++) {
        hits += expected[i] = reference_query(model, keys->hashes[i]);
        expected_bitmap[i / 8] |= (uint8_t)(expected[i] << i % 8);
    }
    for (int bits = 0; bits < 2; bits++) {
        size_t size = bits ? (keys->count + 7) / 8 : keys->count;
        uint8_t *out = memset(guarded_allocate(size), 0xee, size);
        assert_int_equal(query_batch(filter, keys, out, bits), hits);
        assert_memory_equal(out, bits ? expected_bitmap : expected, size);
        guarded_release(out, size);
    }
    assert_int_equal(query_batch(filter, keys, NULL, false), hits);
}

static void check_same_bits(const bloom_filter *filter, const reference *model) {
    assert_int_equal(memcmp(bloom_data(filter), model->bytes, bloom_size_bytes(filter)), 0);
}

static void check_batch(bloom_filter *filter, reference *model, key_form form, size_t count,
                        bool ask_if_new, uint64_t *random) {
    batch keys = make_batch(model, form, count, random);
    check_queries(filter, model, &keys);
    uint8_t *is_new = memset(guarded_allocate(count), 0xee, count);
    add_batch(filter, &keys, ask_if_new ? is_new : NULL);
    for (size_t i = 0; i < count; i++) {
        bool expected = reference_add(model, keys.hashes[i]);
        if (ask_if_new) assert_int_equal(is_new[i], expected);
    }
    check_same_bits(filter, model);
    assert_int_equal(query_batch(filter, &keys, NULL, false), count);
    guarded_release(is_new, count);
    release_batch(&keys);
}

static void check_single_calls(bloom_filter *filter, reference *model, uint64_t *random) {
    for (int i = 0; i < 40; i++) {
        uint64_t key = next_random(random) % 60;
        uint64_t hash = reference_hash_u64(model, key);
        assert_int_equal(bloom_query_u64(filter, key), reference_query(model, hash));
        assert_int_equal(bloom_add_u64(filter, key), reference_add(model, hash));
        hash = reference_hash_bytes(model, &key, sizeof key);
        assert_int_equal(bloom_query_bytes(filter, &key, sizeof key), reference_query(model, hash));
        assert_int_equal(bloom_add_bytes(filter, &key, sizeof key), reference_add(model, hash));
    }
    check_same_bits(filter, model);
}

/* The filters are small enough for keys to collide, and to be false positives of each other. */
static void every_shape(void **state) {
    static const uint32_t blocks_per_key[] = {1, 2, 3, 7, 32};
    uint64_t random = 1;
    for (size_t b = 0; b < COUNT_OF(blocks_per_key); b++)
        for (uint32_t probes = 1; probes <= 16; probes++)
            for (int concurrent = 0; concurrent < 2; concurrent++) {
                uint32_t hashes = probes * blocks_per_key[b];
                uint64_t blocks = 1 + next_random(&random) % hashes;
                bloom_filter *filter =
                    on_kernel(state, must_create_shaped(blocks, hashes, blocks_per_key[b], random));
                bloom_set_concurrent(filter, concurrent);
                reference model = reference_like(filter);
                check_single_calls(filter, &model, &random);
                for (int pass = 0; pass < 3; pass++)
                    check_batch(filter, &model, (key_form)(next_random(&random) % KEY_FORMS),
                                random_below(160, &random), pass != 1, &random);
                free(model.bytes);
                bloom_destroy(filter);
            }
}

/* Small ones have keys collide within a group. Large ones are prefetched. */
static void half_blocks(void **state) {
    static const uint64_t sizes[] = {1, 2, 3, 7, 40, 20001};
    uint64_t random = 11;
    for (size_t run = 0; run < 4 * COUNT_OF(sizes); run++) {
        bloom_filter *filter =
            on_kernel(state, must_create_shaped(sizes[run / 4], 8, BLOOM_HALF_BLOCK, random));
        bloom_set_concurrent(filter, run % 2);
        reference model = reference_like(filter);
        check_single_calls(filter, &model, &random);
        for (int pass = 0; pass < KEY_FORMS; pass++) {
            size_t most = sizes[run / 4] < 10 ? 70 : LONGEST_BATCH;
            check_batch(filter, &model, (key_form)pass, random_below(most, &random), run & 2,
                        &random);
        }
        free(model.bytes);
        bloom_destroy(filter);
    }
}

/* Hashes at the ends of their range, and whose products with the salts have few bits. */
static void half_blocks_of_extreme_hashes(void **state) {
    enum { COUNT = 200 };
    static const uint32_t edges[] = {0, 1, 1U << 16, 1U << 27, 3U << 27, 1U << 31, UINT32_MAX};
    uint64_t random = 12;
    for (uint64_t blocks = 1; blocks < 100000; blocks = 7 * blocks + 2) {
        bloom_filter *filter = on_kernel(state, must_create_shaped(blocks, 8, BLOOM_HALF_BLOCK, 0));
        reference model = reference_like(filter);
        for (int pass = 0; pass < 3; pass++) {
            uint64_t hashes[COUNT];
            uint8_t found[COUNT];
            for (size_t i = 0; i < COUNT; i++) {
                hashes[i] = (uint64_t)edges[random_below(COUNT_OF(edges), &random)] << 32 |
                            edges[random_below(COUNT_OF(edges), &random)];
            }
            bloom_query_hashes(filter, hashes, COUNT, found);
            for (size_t i = 0; i < COUNT; i++) {
                assert_int_equal(found[i], reference_query(&model, hashes[i]));
            }
            bloom_add_hashes(filter, hashes, 32, NULL);
            for (size_t i = 0; i < 32; i++) reference_add(&model, hashes[i]);
            check_same_bits(filter, &model);
        }
        free(model.bytes);
        bloom_destroy(filter);
    }
}

static void every_batch_length(void **state) {
    static const uint32_t shapes[][2] = {{6, 1}, {13, 1}, {12, 3}, {8, BLOOM_HALF_BLOCK}};
    uint64_t random = 2;
    for (size_t s = 0; s < COUNT_OF(shapes); s++)
        for (size_t count = 0; count <= EVERY_LENGTH_TO; count++) {
            bloom_filter *filter =
                on_kernel(state, must_create_shaped(1 + count / 16, shapes[s][0], shapes[s][1], 0));
            reference model = reference_like(filter);
            key_form form = (key_form)(1 + next_random(&random) % (KEY_FORMS - 1));
            check_batch(filter, &model, U64_KEYS, count, false, &random);
            check_batch(filter, &model, U64_KEYS, count, true, &random);
            check_batch(filter, &model, form, count, true, &random);
            free(model.bytes);
            bloom_destroy(filter);
        }
}

/* Above a kernel's NEAR_BYTES the driver prefetches, and further ahead in long integer queries. */
static void large_filters(void **state) {
    uint64_t random = 3;
    for (uint32_t shape = 0; shape < 5; shape++) {
        uint32_t hashes = 5U << shape / 2;
        uint64_t blocks = shape % 2 ? 530001 : 20001;
        bloom_filter *filter =
            on_kernel(state, must_create_shaped(blocks, hashes, hashes > 16 ? 2 : 1, 9));
        reference model = reference_like(filter);
        for (size_t count = 129; count <= EVERY_LENGTH_TO; count += 57)
            check_batch(filter, &model, (key_form)(count % KEY_FORMS), count, count % 2, &random);
        for (size_t count = 511; blocks < 100000 && count <= LONGEST_BATCH;
             count += count < 513 ? 1 : 21)
            check_batch(filter, &model, U64_KEYS, count, count % 2, &random);
        free(model.bytes);
        bloom_destroy(filter);
    }
}

/* Queries take short cuts while few keys are present, and leave them when many are. So each batch
 * has stretches of every density, in filters so full that absent keys often pass one round. */
static void stretches_of_present_and_absent_keys(void **state) {
    enum { ADDED = 4000, ASKED = 9000 };
    static const uint32_t shapes[][2] = {{9, 1}, {16, 1}, {12, 2}, {20, 2}, {9, 3}};
    static const unsigned present_in_64[] = {0, 0, 1, 6, 15, 24, 40, 64};
    static uint64_t asked[ASKED];
    static uint8_t expected[ASKED];
    static uint8_t found[ASKED];
    bloom_destroy(on_kernel(state, must_create(1, 0.5))); /* a skip would leak the keys */
    uint64_t *added = random_keys(ADDED, 6);
    uint64_t random = 7;
    for (size_t run = 0; run < 3 * COUNT_OF(shapes); run++) {
        static const uint64_t sizes[] = {70, 200, 20001};
        const uint32_t *shape = shapes[run / 3];
        bloom_filter *filter =
            on_kernel(state, must_create_shaped(sizes[run % 3], shape[0], shape[1], run));
        reference model = reference_like(filter);
        bloom_add_batch_u64(filter, added, ADDED, NULL);
        for (size_t i = 0; i < ADDED; i++)
            reference_add(&model, reference_hash_u64(&model, added[i]));

        size_t count = ASKED - random_below(70, &random);
        size_t hits = 0;
        unsigned density = 0;
        for (size_t i = 0; i < count; i++) {
            if (random_below(500, &random) == 0) {
                density = present_in_64[random_below(COUNT_OF(present_in_64), &random)];
            }
            bool present = random_below(64, &random) < density;
            asked[i] = present ? added[random_below(ADDED, &random)] : next_random(&random);
            hits += expected[i] = reference_query(&model, reference_hash_u64(&model, asked[i]));
        }
        assert_int_equal(bloom_query_batch_u64(filter, asked, count, NULL), hits);
        assert_int_equal(bloom_query_batch_u64(filter, asked, count, memset(found, 2, count)),
                         hits);
        assert_memory_equal(found, expected, count);
        assert_int_equal(bloom_query_bitmap_u64(filter, asked, count, memset(found, 2, count)),
                         hits);
        for (size_t i = 0; i < count; i++) assert_int_equal(found[i / 8] >> i % 8 & 1, expected[i]);
        free(model.bytes);
        bloom_destroy(filter);
    }
    free(added);
}

/* Chunks whose lengths are alike, or mixed, or too long to be packed, each take their own path. */
static void mixes_of_key_lengths(void **state) {
    enum { TEXT = 1 << 17 };
    static const size_t edges[] = {0, 3, 8, 16, 32, 64, 96, 128, 240, 255, 32767, 65535};
    bloom_filter *filter = on_kernel(state, must_create_shaped(1, 7, 1, 78));
    reference model = reference_like(filter);
    uint64_t *text = random_keys(TEXT / sizeof *text, 8);
    uint64_t random = 9;
    for (int run = 0; run < 600; run++) {
        const char *keys[CHUNK_KEYS];
        size_t lengths[CHUNK_KEYS];
        uint64_t hashes[CHUNK_KEYS];
        size_t count = run % 4 ? CHUNK_KEYS : 1 + random_below(CHUNK_KEYS, &random);
        size_t usual = edges[random_below(COUNT_OF(edges) - 2, &random)];
        size_t spread = 1 + random_below(run % 3 ? 3 : 150, &random);
        for (size_t i = 0; i < count; i++) {
            bool odd = run % 5 == 0 && random_below(16, &random) == 0;
            lengths[i] = (odd ? edges[random_below(COUNT_OF(edges), &random)] : usual) +
                         random_below(spread, &random) + (size_t)run % 2;
            keys[i] = (const char *)text + random_below(1000, &random);
        }
        filter->kernel->hash->strings(keys, lengths, count, 78, hashes);
        for (size_t i = 0; i < count; i++) {
            assert_int_equal(hashes[i], reference_hash_bytes(&model, keys[i], lengths[i]));
        }
    }
    free(text);
    free(model.bytes);
    bloom_destroy(filter);
}

/* Whole chunks, which vectors take, of keys that end beside a page that faults. */
static void chunks_read_only_their_keys(void **state) {
    enum { LONGEST = 140 };
    bloom_filter *filter = on_kernel(state, must_create_shaped(1, 7, 1, UINT64_MAX / 3));
    reference model = reference_like(filter);
    char *text = guarded_allocate(LONGEST);
    uint64_t random = 10;
    for (size_t i = 0; i < LONGEST; i++) text[i] = (char)next_random(&random);
    for (size_t run = 0; run < 2 * LONGEST; run++) {
        const char *keys[CHUNK_KEYS];
        size_t lengths[CHUNK_KEYS];
        uint64_t hashes[CHUNK_KEYS];
        for (size_t i = 0; i < CHUNK_KEYS; i++) {
            lengths[i] = run < LONGEST ? run : random_below(LONGEST, &random);
            keys[i] = text + LONGEST - lengths[i];
        }
        filter->kernel->hash->strings(keys, lengths, CHUNK_KEYS, UINT64_MAX / 3, hashes);
        for (size_t i = 0; i < CHUNK_KEYS; i++) {
            assert_int_equal(hashes[i], reference_hash_bytes(&model, keys[i], lengths[i]));
        }
    }
    guarded_release(text, LONGEST);
    free(model.bytes);
    bloom_destroy(filter);
}

static void every_key_length(void **state) {
    bloom_filter *filter = on_kernel(state, must_create_shaped(999, 7, 1, 77));
    reference model = reference_like(filter);
    char *text = guarded_allocate(LONGEST_KEY);
    uint64_t random = 4;
    for (size_t i = 0; i < LONGEST_KEY; i++) text[i] = (char)next_random(&random);
    static const char *keys[LONGEST_KEY + 1];
    static size_t lengths[LONGEST_KEY + 1];
    for (size_t length = 0; length <= LONGEST_KEY; length++) {
        keys[length] = length ? text + LONGEST_KEY - length : NULL;
        lengths[length] = length;
        reference_add(&model, reference_hash_bytes(&model, keys[length], length));
    }
    bloom_add_batch(filter, keys, lengths, COUNT_OF(keys), NULL);
    check_same_bits(filter, &model);
    for (size_t length = 0; length <= LONGEST_KEY; length++) {
        assert_true(bloom_query_bytes(filter, keys[length], length));
        assert_int_equal(bloom_query_batch_fixed(filter, keys[length], length, 1, NULL), 1);
    }
    guarded_release(text, LONGEST_KEY);
    free(model.bytes);
    bloom_destroy(filter);
}

static void empty_batches_touch_nothing(void **state) {
    bloom_filter *filter = on_kernel(state, must_create(100, 0.01));
    for (int form = 0; form < KEY_FORMS; form++) {
        batch none = {.form = (key_form)form, .width = 4};
        add_batch(filter, &none, NULL);
        assert_int_equal(query_batch(filter, &none, NULL, true), 0);
    }
    assert_int_equal(filter->kernel->count_bits(&filter->array), 0);
    bloom_destroy(filter);
}

static void rows_of_a_bitmap(void **state) {
    bloom_filter *filter = on_kernel(state, must_create(1, 0.5));
    uint64_t random = 5;
    for (size_t count = 0; count <= LONGEST_BATCH; count++) {
        uint8_t *bitmap = guarded_allocate((count + 7) / 8);
        uint32_t *rows = guarded_allocate(count * sizeof *rows);
        for (size_t i = 0; i < (count + 7) / 8; i++)
            bitmap[i] = count % 5 ? (uint8_t)next_random(&random) : 0xff;
        uint32_t first = UINT32_MAX - LONGEST_BATCH;
        size_t listed = filter->kernel->list_rows(bitmap, count, first, rows);
        size_t expected = 0;
        for (size_t i = 0; i < count; i++)
            if (bitmap[i / 8] >> i % 8 & 1) assert_int_equal(rows[expected++], first + i);
        assert_int_equal(listed, expected);
        guarded_release(bitmap, (count + 7) / 8);
        guarded_release(rows, count * sizeof *rows);
    }
    bloom_destroy(filter);
}

static void whole_array_passes(void **state) {
    enum { BLOCKS = 5, BYTES = BLOCKS * 64 };
    for (size_t run = 0; run < 12; run++) {
        size_t factor = 1 + run / 2;
        size_t unit = run % 2 ? 32 : 64;
        bloom_filter *filter =
            on_kernel(state, must_create_shaped(BLOCKS, 8, run % 2 ? BLOOM_HALF_BLOCK : 1, 0));
        bloom_set_concurrent(filter, factor % 3 == 0);
        uint8_t *source = guarded_allocate(factor * BYTES + 1);
        uint8_t expected[BYTES] = {0};
        uint64_t random = factor;
        for (size_t i = 0; i < factor * BYTES; i++) {
            source[i] = (uint8_t)(1 << next_random(&random) % 8);
            expected[i / unit / factor * unit + i % unit] |= source[i];
        }
        filter->array.data[7] = expected[7] = 0xff;
        filter->kernel->unite(&filter->array, source, factor);
        assert_memory_equal(bloom_data(filter), expected, BYTES);

        uint64_t bits = 0;
        for (size_t i = 0; i < BYTES; i++) {
            expected[i] &= source[i + 1];
            bits += (unsigned)__builtin_popcount(expected[i]);
        }
        filter->kernel->intersect(&filter->array, source + 1);
        assert_memory_equal(bloom_data(filter), expected, BYTES);
        assert_int_equal(filter->kernel->count_bits(&filter->array), bits);
        guarded_release(source, factor * BYTES + 1);
        bloom_destroy(filter);
    }
}

extern const kernel emulated_avx2, emulated_avx512, emulated_neon;

int main(void) {
    static subject subjects[] = {
        {"scalar", NULL},
        {"avx2", NULL},
        {"avx512", NULL},
        {"neon", NULL},
#ifdef EMULATED_KERNELS
        {"emulated avx2", &emulated_avx2},
        {"emulated avx512", &emulated_avx512},
        {"emulated neon", &emulated_neon},
#endif
    };
    int failures = 0;
    for (subject *s = subjects; s < subjects + COUNT_OF(subjects); s++) {
        const struct CMUnitTest tests[] = {
            cmocka_unit_test_prestate(every_shape, s),
            cmocka_unit_test_prestate(half_blocks, s),
            cmocka_unit_test_prestate(half_blocks_of_extreme_hashes, s),
            cmocka_unit_test_prestate(every_batch_length, s),
            cmocka_unit_test_prestate(large_filters, s),
            cmocka_unit_test_prestate(stretches_of_present_and_absent_keys, s),
            cmocka_unit_test_prestate(mixes_of_key_lengths, s),
            cmocka_unit_test_prestate(chunks_read_only_their_keys, s),
            cmocka_unit_test_prestate(every_key_length, s),
            cmocka_unit_test_prestate(empty_batches_touch_nothing, s),
            cmocka_unit_test_prestate(rows_of_a_bitmap, s),
            cmocka_unit_test_prestate(whole_array_passes, s),
        };
        printf("Kernel: %s\n", s->name);
        failures += cmocka_run_group_tests_name(s->name, tests, NULL, NULL);
    }
    return failures != 0;
}
