/* One thread adds to a filter that is not concurrent while another asks it: a user's mistake, which
 * ThreadSanitizer must report. With an argument the filter is concurrent, and it must not. */
#include <linebloom/bloom.h>

#include <pthread.h>

enum { KEYS = 256 };
static uint64_t keys[KEYS];

static void *add(void *filter) {
    bloom_add_batch_u64(filter, keys, KEYS, NULL);
    return NULL;
}

int main(int argc, char **argv) {
    (void)argv;
    for (size_t i = 0; i < KEYS; i++) keys[i] = i;
    bloom_filter *filter;
    pthread_t adder;
    if (bloom_create(&filter, KEYS, 0.01) != BLOOM_OK) return 1;
    bloom_set_concurrent(filter, argc > 1);
    if (pthread_create(&adder, NULL, add, filter) != 0) return 1;
    bloom_query_batch_u64(filter, keys, KEYS, NULL);
    pthread_join(adder, NULL);
    size_t found = bloom_query_batch_u64(filter, keys, KEYS, NULL);
    bloom_destroy(filter);
    return found != KEYS;
}
