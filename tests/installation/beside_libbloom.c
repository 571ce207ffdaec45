/* Debian's libbloom shares our prefix, and both work in one program. */
#include <bloom.h>
#include <linebloom/file.h>

int main(void) {
    struct bloom theirs;
    bloom_filter *ours;
    if (bloom_init(&theirs, 1000, 0.01) != 0 || bloom_create(&ours, 1000, 0.01)) return 1;
    bloom_add(&theirs, "theirs", 6);
    bloom_add_bytes(ours, "ours", 4);
    bool works = bloom_check(&theirs, "theirs", 6) == 1 && bloom_query_bytes(ours, "ours", 4);
    bloom_free(&theirs);
    bloom_destroy(ours);
    return works ? 0 : 1;
}
