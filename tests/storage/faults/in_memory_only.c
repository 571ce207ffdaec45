/* Uses every kind of filter, and buffers, but no file. test_imports.py reads what it imports. */
#include <linebloom/counting.h>
#include <linebloom/expiring.h>
#include <linebloom/growing.h>

int main(void) {
    static char buffer[1 << 16];
    bloom_filter *plain = NULL, *copy = NULL;
    const bloom_filter *view = NULL;
    bloom_growing *growing = NULL;
    bloom_expiring *expiring = NULL;
    bloom_counting *counting = NULL;
    bool works = bloom_create(&plain, 100, 0.01) == BLOOM_OK && bloom_add_u64(plain, 1) &&
                 bloom_serialize(plain, buffer, sizeof buffer) == BLOOM_OK &&
                 bloom_view(&view, buffer, bloom_serialized_size(plain)) == BLOOM_OK &&
                 bloom_copy(&copy, view) == BLOOM_OK &&
                 bloom_growing_create(&growing, 100, 0.01, 0) == BLOOM_OK &&
                 bloom_growing_add_u64(growing, 1, NULL) == BLOOM_OK &&
                 bloom_expiring_create(&expiring, 100, 0.01, 0) == BLOOM_OK &&
                 bloom_expiring_add_u64(expiring, 1) &&
                 bloom_counting_create(&counting, 100, 0.01) == BLOOM_OK &&
                 bloom_counting_add_u64(counting, 1) == BLOOM_OK;
    bloom_counting_destroy(counting);
    bloom_expiring_destroy(expiring);
    bloom_growing_destroy(growing);
    bloom_destroy(copy);
    bloom_release(view);
    bloom_destroy(plain);
    return !works;
}
