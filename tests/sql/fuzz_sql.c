/* libFuzzer target: the bytes that any user can give a database as a filter. They are refused with
 * a message, or else can be asked, described and united in no more memory than they take. */
#include <stdlib.h>
#include <string.h>

#include <linebloom/inline.h>

#include "../storage/loaders.h"
#include "sql.h"

#define XXH_INLINE_ALL
#include <xxhash.h>

enum { SEAL = 56, HEADER = 128, OVERHEAD = 1024 };

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void require(bool holds) {
    if (!holds) abort();
}

static void *allocate_at_most(void *limit, size_t size) {
    require(size <= *(size_t *)limit);
    return malloc(size);
}

static void release(void *context, void *memory, size_t size) {
    (void)context, (void)size;
    free(memory);
}

static void ask(const bloom_filter *filter) {
    bloom_inline inlined = bloom_inline_of(filter);
    for (uint64_t key = 0; key < 8; key++)
        require(bloom_inline_query_u64(&inlined, key) == bloom_query_u64(filter, key));

    const char *text = " 12 ";
    uint64_t hash;
    uint8_t has_key;
    bloom_status status =
        bloom_hash_text(0, bloom_get_form(filter), &text, NULL, 1, &hash, &has_key, NULL);
    require(status == BLOOM_OK || status == BLOOM_ERROR_NOT_A_UUID);
    if (status == BLOOM_OK) (void)bloom_inline_query_hash(&inlined, hash);

    sql_json json = sql_describe(filter);
    require(json.text[strlen(json.text) - 1] == '}');
}

static void use(const uint8_t *data, size_t size) {
    sql_error error = {0};
    const bloom_filter *filter = sql_open(data, size, &error);
    require(filter || (error.message[0] && error.status != BLOOM_ERROR_MEMORY));
    if (filter) ask(filter);

    const sql_host host = {.mixes_types = true};
    size_t limit = size + OVERHEAD;
    const bloom_allocator memory = {allocate_at_most, release, &limit};
    bloom_filter *sum = NULL;
    for (int times = 0; times < 2; times++)
        require(sql_unite(&sum, data, size, &host, &memory, &error) == (filter != NULL));
    require(!filter || (bloom_equal(sum, filter) && bloom_get_form(sum) == bloom_get_form(filter)));
    bloom_destroy(sum);
    bloom_release(filter);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    use(data, size);
    if (size < HEADER) return 0;

    /* Mutations would never get past the checksums, so try with those put right too. */
    uint8_t *forged = malloc(size);
    require(forged);
    memcpy(forged, data, size);
    forge_checksums(forged, size);
    uint64_t seal = XXH3_64bits(forged + HEADER, size - HEADER);
    for (size_t i = 0; i < sizeof seal; i++) forged[SEAL + i] = (uint8_t)(seal >> 8 * i);
    use(forged, size);
    free(forged);
    return 0;
}
