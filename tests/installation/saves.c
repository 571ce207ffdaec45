/* Prints the names of the kernels that run here, fastest first, and writes to a file what every
 * build must agree on: thousands of plans, and a filter of each kind. */
#include <linebloom/counting.h>
#include <linebloom/expiring.h>
#include <linebloom/file.h>
#include <linebloom/growing.h>
#include <linebloom/inline.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { KEYS = 3000, ROOM = 1 << 20 };
static const char *texts[KEYS];
static size_t lengths[KEYS];
static uint64_t numbers[KEYS];
static char buffer[ROOM];
static FILE *saved;

#define REQUIRE(condition) require(condition, #condition)
static void require(bool holds, const char *condition) {
    if (holds) return;
    (void)fprintf(stderr, "Failed: %s\n", condition);
    exit(1);
}

static void put(const void *bytes, size_t size) {
    REQUIRE(fwrite(bytes, 1, size, saved) == size);
}

/* With only the size given, the rate that a file records is computed. */
static void put_plans(void) {
    for (uint64_t i = 1; i <= KEYS; i++) {
        bloom_options options = BLOOM_OPTIONS_INIT;
        options.capacity = 37 * i;
        options.bits = options.capacity * (4 + i % 29);
        bloom_plan plan;
        REQUIRE(bloom_make_plan(&plan, &options) == BLOOM_OK);
        put(&plan, sizeof plan);
    }
    bloom_filter *filter;
    REQUIRE(bloom_create(&filter, KEYS, NAN) == BLOOM_ERROR_FPR);
}

/* Leaves the filter's file in `buffer`, and gives its size, or 0 if the kernel does not run. */
static size_t serialize_plain(const char *kernel, uint32_t blocks_per_key) {
    bloom_options options = BLOOM_OPTIONS_INIT;
    options.capacity = 2 * (uint64_t)KEYS;
    options.blocks_per_key = blocks_per_key;
    bloom_filter *filter;
    REQUIRE(bloom_create_with(&filter, &options) == BLOOM_OK);
    size_t size = 0;
    if (!kernel || bloom_set_kernel(filter, kernel) == BLOOM_OK) {
        bloom_add_batch(filter, texts, lengths, KEYS, NULL);
        bloom_add_batch_u64(filter, numbers, KEYS, NULL);
        REQUIRE(bloom_query_batch(filter, texts, lengths, KEYS, NULL) == KEYS);
        REQUIRE(bloom_query_batch_u64(filter, numbers, KEYS, NULL) == KEYS);
        const bloom_inline view = bloom_inline_of(filter);
        REQUIRE(bloom_inline_query_u64(&view, numbers[7]));
        size = bloom_serialized_size(filter);
        REQUIRE(bloom_serialize(filter, buffer, ROOM) == BLOOM_OK);
    }
    bloom_destroy(filter);
    return size;
}

static void put_plain_filters(void) {
    static const char *const kernels[] = {"avx512", "avx2", "neon", "scalar"};
    static const uint32_t layouts[] = {1, 3, BLOOM_HALF_BLOCK};
    static char first[ROOM];
    for (size_t i = 0; i < sizeof layouts / sizeof *layouts; i++) {
        const size_t size = serialize_plain(NULL, layouts[i]);
        memcpy(first, buffer, size);
        put(first, size);
        for (size_t k = 0; k < sizeof kernels / sizeof *kernels; k++) {
            if (serialize_plain(kernels[k], layouts[i]) == 0) continue;
            REQUIRE(memcmp(first, buffer, size) == 0);
            if (i == 0) printf(" %s", kernels[k]);
        }
    }
}

static void put_other_kinds(void) {
    bloom_counting *counting;
    REQUIRE(bloom_counting_create(&counting, KEYS, 0.01) == BLOOM_OK);
    REQUIRE(bloom_counting_add_batch(counting, texts, lengths, KEYS, NULL) == BLOOM_OK);
    REQUIRE(bloom_counting_serialize(counting, buffer, ROOM) == BLOOM_OK);
    put(buffer, bloom_counting_serialized_size(counting));
    bloom_counting_destroy(counting);

    bloom_growing *growing;
    REQUIRE(bloom_growing_create(&growing, 10, 0.01, 0) == BLOOM_OK);
    for (size_t i = 0; i < KEYS; i++)
        REQUIRE(bloom_growing_add_u64(growing, numbers[i], NULL) == BLOOM_OK);
    REQUIRE(bloom_growing_serialize(growing, buffer, ROOM) == BLOOM_OK);
    put(buffer, bloom_growing_serialized_size(growing));
    bloom_growing_destroy(growing);

    bloom_expiring *expiring;
    REQUIRE(bloom_expiring_create(&expiring, KEYS / 3, 0.01, 0) == BLOOM_OK);
    bloom_expiring_add_batch_u64(expiring, numbers, KEYS, NULL);
    REQUIRE(bloom_expiring_serialize(expiring, buffer, ROOM) == BLOOM_OK);
    put(buffer, bloom_expiring_serialized_size(expiring));
    bloom_expiring_destroy(expiring);
}

int main(int argc, char **argv) {
    REQUIRE(argc == 2);
    for (size_t i = 0; i < ROOM; i++) buffer[i] = (char)(i * i >> 3);
    static char text[2 * KEYS];
    memcpy(text, buffer, sizeof text);
    for (size_t i = 0; i < KEYS; i++) {
        texts[i] = text + i;
        lengths[i] = i % 300;
        numbers[i] = i * i;
    }

    /* The system's calls work too. */
    bloom_filter *filter;
    REQUIRE(bloom_create(&filter, KEYS, 0.01) == BLOOM_OK);
    REQUIRE(bloom_save_file(filter, argv[1], BLOOM_SAVE_REPLACE) == BLOOM_OK);
    REQUIRE(bloom_verify_file(argv[1]) == BLOOM_OK);
    printf("%s of", bloom_kernel_name(filter));
    bloom_destroy(filter);

    saved = fopen(argv[1], "ab");
    REQUIRE(saved != NULL);
    put_plans();
    put_plain_filters();
    put_other_kinds();
    REQUIRE(fclose(saved) == 0);
    return 0;
}
