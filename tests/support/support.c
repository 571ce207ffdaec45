#include "support.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void check_near(double value, double expected, double share, const char *file, int line) {
    if (fabs(value - expected) <= share * fabs(expected)) return;
    print_error("%.9g is not within %g%% of %.9g\n", value, 100 * share, expected);
    _fail(file, line);
}

void report_skip(const char *need) {
    printf("skipped: needs %s\n", need);
    (void)fflush(stdout);
}

void skip_without(const char *need) {
    report_skip(need);
    skip();
    abort();
}

int set_variable(const char *name, const char *value) {
#ifdef _WIN32
    return _putenv_s(name, value ? value : "");
#else
    return value ? setenv(name, value, 1) : unsetenv(name);
#endif
}

/* PCG's RXS-M-XS, which has nothing in common with the library's mixer. */
uint64_t next_random(uint64_t *state) {
    *state = *state * UINT64_C(6364136223846793005) + UINT64_C(1442695040888963407);
    uint64_t word = (*state >> ((*state >> 59) + 5) ^ *state) * UINT64_C(12605985483714917081);
    return word >> 43 ^ word;
}

void *must_allocate(size_t size) {
    void *memory = calloc(1, size ? size : 1);
    if (!memory) abort();
    return memory;
}

uint64_t *random_keys(size_t count, uint64_t seed) {
    uint64_t *keys = must_allocate(count * sizeof *keys);
    for (size_t i = 0; i < count; i++) keys[i] = next_random(&seed);
    return keys;
}

bloom_filter *must_create(uint64_t capacity, double fpr) {
    bloom_filter *filter;
    assert_ok(bloom_create(&filter, capacity, fpr));
    return filter;
}

bloom_filter *must_create_shaped(uint64_t blocks, uint32_t hashes, uint32_t blocks_per_key,
                                 uint64_t seed) {
    bloom_options options = BLOOM_OPTIONS_INIT;
    options.capacity = blocks * 16;
    options.bits = blocks * 512;
    options.hashes = hashes;
    options.blocks_per_key = blocks_per_key;
    options.seed = seed;
    bloom_filter *filter;
    assert_ok(bloom_create_with(&filter, &options));
    return filter;
}

static void *counted_allocate(void *context, size_t size) {
    counting_allocator *counter = context;
    if (counter->calls++ >= counter->allowed) return NULL;
    counter->live_bytes += size;
    return memset(must_allocate(size), 0xa5, size);
}

static void counted_release(void *context, void *memory, size_t size) {
    ((counting_allocator *)context)->live_bytes -= size;
    free(memory);
}

void init_counting_allocator(counting_allocator *counter, size_t allowed) {
    *counter = (counting_allocator){{counted_allocate, counted_release, counter}, allowed, 0, 0};
}

const word_list *real_words(void) {
    enum { MOST_BYTES = 16 << 20, MOST_WORDS = 1 << 20 };
    static word_list list;
    if (list.count > 0) return &list;

    FILE *file = fopen(WORD_LIST, "rb");
    if (!file) {
        fail_msg("%s is missing: install wamerican-insane", WORD_LIST);
        abort();
    }
    static char text[MOST_BYTES];
    size_t size = fread(text, 1, sizeof text - 1, file);
    assert_int_equal(fclose(file), 0);
    assert_in_range(size, 1 << 20, sizeof text - 2);

    list.words = must_allocate(MOST_WORDS * sizeof *list.words);
    list.lengths = must_allocate(MOST_WORDS * sizeof *list.lengths);
    for (char *word = strtok(text, "\n"); word && list.count < MOST_WORDS;
         word = strtok(NULL, "\n")) {
        list.words[list.count] = word;
        list.lengths[list.count++] = strlen(word);
    }
    return &list;
}
