/* Keys on their way from the input to a filter. */
#ifndef CLI_BATCH_H
#define CLI_BATCH_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifndef BATCH_KEYS /* the fuzzer sets limits that it can reach */
#define BATCH_KEYS 4096
#endif

/* A record that no filter sees, but that may be printed. */
typedef struct keyless_record {
    const char *text;
    size_t length;
    size_t place; /* it comes before the key with this index */
    bool is_header;
} keyless_record;

/* No text is terminated, but one byte past each record may be read. */
typedef struct key_batch {
    size_t count; /* of keys; with the keyless records, at most BATCH_KEYS */
    const char **records;
    size_t *record_lengths;
    const char **fields; /* each key before it was put in its form */
    size_t *field_lengths;
    const char **keys;
    size_t *key_lengths;
    uint64_t *numbers; /* with --u64 these are the keys; otherwise NULL */
    uint64_t *hashes;  /* set by hash_keys */
    keyless_record *keyless;
    size_t keyless_count;
} key_batch;

static inline bool batch_is_empty(const key_batch *batch) {
    return batch->count == 0 && batch->keyless_count == 0;
}

/* Without any header. */
size_t count_keyless(const key_batch *batch);

/* Returns false to stop. While the input is silent it gets an empty batch now and then. */
typedef bool key_handler(void *context, key_batch *batch);

/* The one place where the command's keys become hashes. A batch of hashes alone stays as it is. */
void hash_keys(const key_batch *batch, uint64_t seed);

/* Removes the first `count` keys from `rest`, with the keyless records up to the next key. */
key_batch batch_take(key_batch *rest, size_t count);

#endif
