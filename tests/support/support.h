/* What every C test needs: cmocka, seeded keys, guard pages, a counting allocator, real words. */
#ifndef LINEBLOOM_TESTS_SUPPORT_H
#define LINEBLOOM_TESTS_SUPPORT_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <linebloom/bloom.h>

#define COUNT_OF(array) (sizeof(array) / sizeof *(array))
#define assert_ok(call) assert_int_equal(call, BLOOM_OK)

/* Fails unless `value` is within `share` of `expected`. */
#define assert_near(value, expected, share) check_near(value, expected, share, __FILE__, __LINE__)
void check_near(double value, double expected, double share, const char *file, int line);

/* Ends the test as skipped. `need` is a word that tools/skips.py can check, such as "root". */
_Noreturn void skip_without(const char *need);

/* Only says so: for a part of a test, or in a child whose parent will call skip(). */
void report_skip(const char *need);

/* Sets a variable of the environment, or for NULL removes it. Returns 0. */
int set_variable(const char *name, const char *value);

/* The next of a seeded stream, which does not repeat. */
uint64_t next_random(uint64_t *state);

static inline size_t random_below(size_t limit, uint64_t *state) {
    return (size_t)(next_random(state) % limit);
}

/* Each fails the test instead of returning NULL. Release with free. */
void *must_allocate(size_t size);
uint64_t *random_keys(size_t count, uint64_t seed);

bloom_filter *must_create(uint64_t capacity, double fpr);

/* A filter of exactly this shape. */
bloom_filter *must_create_shaped(uint64_t blocks, uint32_t hashes, uint32_t blocks_per_key,
                                 uint64_t seed);

/* Zeroed bytes that end where a page that faults begins. */
void *guarded_allocate(size_t size);
void guarded_release(void *memory, size_t size);

/* Hands out dirty memory, counts it, and refuses every allocation after the first `allowed`. */
typedef struct counting_allocator {
    bloom_allocator allocator;
    size_t allowed;
    size_t calls;
    size_t live_bytes;
} counting_allocator;

void init_counting_allocator(counting_allocator *counter, size_t allowed);

/* Debian's wamerican-insane: some 660,000 distinct C strings, loaded once and kept. */
typedef struct word_list {
    const char **words;
    size_t *lengths;
    size_t count;
} word_list;

const word_list *real_words(void);

#endif
