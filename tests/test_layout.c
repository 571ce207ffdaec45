/* The bits of known keys. Stored filters depend on them: these vectors never change. */
#include <string.h>

#include "support.h"

static const struct {
    const char *text; /* or NULL, for the number */
    uint64_t number, blocks, seed;
    uint32_t hashes, blocks_per_key;
    size_t count;
    uint64_t bits[18];
} vectors[] = {
    {"", 0, 1, 0, 1, 1, 1, {107}},
    {"hello", 0, 1000, 0, 6, 1, 6, {298632, 298715, 298762, 298863, 298903, 299004}},
    {"hello", 0, 1000, 42, 6, 1, 6, {373763, 373845, 373917, 373958, 374076, 374108}},
    {"naïve", 0, 7, 0, 8, 1, 8, {2600, 2680, 2736, 2805, 2855, 2885, 2950, 3029}},
    {"https://example.com/a/rather/long/path?q=1",
     0,
     12345,
     UINT64_MAX,
     16,
     1,
     15,
     {3181081, 3181106, 3181144, 3181146, 3181197, 3181226, 3181276, 3181281, 3181323, 3181359,
      3181418, 3181439, 3181474, 3181516, 3181541}},
    {"hello",
     0,
     1000,
     0,
     18,
     2,
     17,
     {298497, 298541, 298604, 298632, 298715, 298762, 298863, 298903, 299004, 506414, 506438,
      506545, 506561, 506671, 506727, 506757, 506877}},
    {NULL, 0, 1000, 0, 6, 1, 6, {139312, 139335, 139548, 139633, 139689, 139749}},
    {NULL,
     1,
     1000,
     7,
     11,
     1,
     11,
     {394257, 394353, 394362, 394372, 394423, 394464, 394474, 394547, 394572, 394624, 394699}},
    {NULL,
     UINT64_MAX,
     999,
     0,
     10,
     10,
     10,
     {21981, 77792, 80971, 85677, 123060, 285475, 388900, 407240, 413095, 420969}},
    {NULL,
     0x123456789abcdef,
     100003,
     1,
     9,
     3,
     9,
     {13054496, 13054541, 13054964, 26075412, 26075477, 26075524, 29917231, 29917295, 29917686}},
};

static void known_keys_set_known_bits(void **state) {
    (void)state;
    for (size_t v = 0; v < COUNT_OF(vectors); v++) {
        bloom_filter *filter = must_create_shaped(vectors[v].blocks, vectors[v].hashes,
                                                  vectors[v].blocks_per_key, vectors[v].seed);
        const char *text = vectors[v].text;
        assert_true(text ? bloom_add_bytes(filter, text, strlen(text))
                         : bloom_add_u64(filter, vectors[v].number));
        const uint8_t *bytes = bloom_data(filter);
        size_t seen = 0;
        for (uint64_t bit = 0; bit < vectors[v].blocks * 512; bit++)
            if (bytes[bit / 8] >> bit % 8 & 1) {
                assert_true(seen < vectors[v].count);
                assert_int_equal(bit, vectors[v].bits[seen++]);
            }
        assert_int_equal(seen, vectors[v].count);
        bloom_destroy(filter);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(known_keys_set_known_bits)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
