/* Hashes each line of its input as Parquet does, and prints the bits of a half-block filter of
 * them. Usage: parquet_bits BYTES */
#define XXH_INLINE_ALL
#include <linebloom/bloom.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <xxhash.h>

int main(int argc, char **argv) {
    enum { MOST_KEYS = 1 << 20 };
    static uint64_t hashes[MOST_KEYS];
    size_t count = 0;
    for (char line[256]; count < MOST_KEYS && fgets(line, sizeof line, stdin);) {
        hashes[count++] = XXH64(line, strcspn(line, "\n"), 0);
    }

    bloom_options options = BLOOM_OPTIONS_INIT;
    options.bits = argc == 2 ? 8 * strtoull(argv[1], NULL, 10) : 0;
    options.blocks_per_key = BLOOM_HALF_BLOCK;
    bloom_filter *filter;
    if (bloom_create_with(&filter, &options) != BLOOM_OK) return EXIT_FAILURE;
    bloom_add_hashes(filter, hashes, count, NULL);
    size_t written = fwrite(bloom_data(filter), bloom_size_bytes(filter), 1, stdout);
    bloom_destroy(filter);
    return written == 1 ? EXIT_SUCCESS : EXIT_FAILURE;
}
