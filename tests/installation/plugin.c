/* What host.c loads. It gives 0 if its calls reach linebloom. */
#include <linebloom/bloom.h>

int run_plugin(void);
int run_plugin(void) {
    bloom_filter *filter;
    if (bloom_create(&filter, 1000, 0.01) != BLOOM_OK) return 1;
    bool works = bloom_add_u64(filter, 7) && bloom_union(filter, filter) == BLOOM_OK &&
                 bloom_query_u64(filter, 7);
    bloom_destroy(filter);
    return works ? 0 : 1;
}
