/* Keys on their way from the input to a filter. */
#ifndef CLI_BATCH_H
#define CLI_BATCH_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifndef BATCH_KEYS /* the fuzzer sets limits that it can reach */
#define BATCH_KEYS 4096
#endif

enum { MOST_PARTS = 255 };

/* A record that no filter sees, but that may be printed. */
typedef struct keyless_record {
    const char *text;
    size_t length;
    size_t place; /* it comes before the key with this index */
    bool is_header;
} keyless_record;

/* Only the form can tell whether a field has a key, so the reader puts fields in their form before
 * it is told the seed. It takes the one that the last batch was asked for. */
typedef struct formed_fields {
    uint32_t form;
    uint64_t *values; /* from bloom_text_parts, for each field */
    uint8_t *has_key;
    uint64_t seed; /* of `values` */
    uint64_t next_seed;
    bool was_asked;
} formed_fields;

/* No text is terminated, but one byte past each record may be read. */
typedef struct key_batch {
    size_t count;         /* of keys; with the keyless records, at most BATCH_KEYS */
    const char **records; /* that of each key */
    size_t *record_lengths;
    const char **fields; /* each key, or each part of one, before it was put in its form */
    size_t *field_lengths;
    size_t *part_ends;     /* for keys of several parts: the index after each key's last field */
    uint8_t *continues;    /* with --each: 1 if the next key, here or later, has the same record */
    formed_fields *formed; /* NULL if the fields are the keys as they stand */
    uint64_t *hashes;      /* set by batch_hash */
    keyless_record *keyless;
    size_t keyless_count;
} key_batch;

static inline bool batch_is_empty(const key_batch *batch) {
    return batch->count == 0 && batch->keyless_count == 0;
}

/* The index of a key's first field. For `count`, it is the number of fields. */
static inline size_t first_field_of(const key_batch *batch, size_t key) {
    return batch->part_ends && key > 0 ? batch->part_ends[key - 1] : key;
}

/* Without any header. */
size_t count_keyless(const key_batch *batch);

/* The records that end in this batch, of those that have a key. */
size_t count_keyed(const key_batch *batch);

/* Returns false to stop. While the input is silent it gets an empty batch now and then. */
typedef bool key_handler(void *context, key_batch *batch);

/* The one place where the command's keys become hashes. A batch of hashes alone stays as it is.
 * False when out of memory. */
bool batch_hash(const key_batch *batch, uint64_t seed);

/* Turns marks on keys into one mark on each record that has a marked key, or with `invert` on each
 * that has none. The mark is on the first key that settles it, so a record is printed before any of
 * its new keys is recorded. `has_mark` starts as false, and carries a record into the next batch.
 */
void mark_records(const key_batch *batch, uint8_t *marks, bool invert, bool *has_mark);

/* Removes the first `count` keys from `rest`, with the keyless records up to the next key. Keys of
 * several parts must have been hashed. */
key_batch batch_take(key_batch *rest, size_t count);

#endif
