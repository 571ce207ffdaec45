/* Makes one batch call between two marks, for estimate.py to trace: probe KERNEL OP HASHES KEYS */
#include <linebloom/bloom.h>

#include <stdlib.h>
#include <string.h>

enum { MAX_KEYS = 1024 };

__attribute__((noinline)) static void trace_mark(void) {
    __asm__ volatile("" ::: "memory");
}

int main(int argc, char **argv) {
    static uint64_t keys[MAX_KEYS];
    static uint8_t answers[MAX_KEYS];
    if (argc != 5) return 2;
    size_t count = strtoul(argv[4], NULL, 10);
    bloom_options options = BLOOM_OPTIONS_INIT;
    options.bits = UINT64_C(24) * 1024 * 8;
    options.hashes = (uint32_t)strtoul(argv[3], NULL, 10);
    bloom_filter *filter;
    if (count > MAX_KEYS || bloom_create_with(&filter, &options) != BLOOM_OK) return 2;
    bloom_status status = bloom_set_kernel(filter, argv[1]);

    for (size_t i = 0; i < count; i++) keys[i] = i;
    bloom_add_batch_u64(filter, keys, count / 2, NULL);
    bool query = strcmp(argv[2], "query") == 0;
    uint8_t *is_new = strcmp(argv[2], "add") == 0 ? NULL : answers;

    trace_mark();
    if (query)
        bloom_query_batch_u64(filter, keys, count, answers);
    else
        bloom_add_batch_u64(filter, keys, count, is_new);
    trace_mark();

    bloom_destroy(filter);
    return status == BLOOM_OK ? 0 : 2;
}
