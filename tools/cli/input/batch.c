#include "batch.h"

#include <linebloom/text.h>
#include <string.h>

size_t count_keyless(const key_batch *batch) {
    size_t count = 0;
    for (size_t i = 0; i < batch->keyless_count; i++) count += !batch->keyless[i].is_header;
    return count;
}

size_t count_keyed(const key_batch *batch) {
    size_t count = batch->count;
    for (size_t i = 0; batch->continues && i < batch->count; i++) count -= batch->continues[i];
    return count;
}

/* ---- Hashes ---- */

static void hash_plain_keys(uint32_t form, const uint64_t *values, size_t count, uint64_t seed,
                            uint64_t *hashes) {
    if (form & BLOOM_FORM_U64) {
        bloom_hash_batch_u64(seed, values, count, hashes);
    } else if (values != hashes) {
        memcpy(hashes, values, count * sizeof *hashes);
    }
}

enum { VALUES_AT_ONCE = 2048 };

/* `values` has one key's parts after another's, and the library takes a column for each part. */
static void hash_keys_of_parts(const uint64_t *values, size_t parts, size_t count, uint64_t seed,
                               uint64_t *hashes) {
    uint64_t transposed[VALUES_AT_ONCE];
    bloom_column columns[MOST_PARTS];
    for (size_t part = 0; part < parts; part++) {
        uint64_t *column = transposed + part * count;
        for (size_t i = 0; i < count; i++) column[i] = values[i * parts + part];
        columns[part] = (bloom_column){.type = BLOOM_TYPE_U64, .values = column, .length = count};
    }
    bloom_combine_columns(columns, parts, seed, hashes, NULL);
    bloom_hash_batch_u64(seed, hashes, count, hashes);
}

/* With a range of fields, records differ in their number of parts. */
static void hash_runs_of_parts(const key_batch *batch, uint64_t seed) {
    const size_t *ends = batch->part_ends;
    for (size_t first = 0, stop = 0; first < batch->count; first = stop) {
        size_t start = first_field_of(batch, first);
        size_t parts = ends[first] - start;
        for (stop++; stop < batch->count && ends[stop] - ends[stop - 1] == parts &&
                     ends[stop] - start <= VALUES_AT_ONCE;) {
            stop++;
        }
        const uint64_t *values = batch->formed->values + start;
        if (parts == 1) {
            hash_plain_keys(batch->formed->form, values, stop - first, seed, batch->hashes + first);
        } else {
            hash_keys_of_parts(values, parts, stop - first, seed, batch->hashes + first);
        }
    }
}

bool batch_hash(const key_batch *batch, uint64_t seed) {
    formed_fields *formed = batch->formed;
    if (!batch->fields) return true;
    if (!formed) {
        bloom_hash_batch(seed, batch->fields, batch->field_lengths, batch->count, batch->hashes);
        return true;
    }
    if (!formed->was_asked) formed->next_seed = seed;
    formed->was_asked = true;
    if (seed != formed->seed && !(formed->form & BLOOM_FORM_U64) &&
        bloom_text_parts(seed, formed->form, batch->fields, batch->field_lengths,
                         first_field_of(batch, batch->count), formed->values, formed->has_key,
                         NULL) != BLOOM_OK) {
        return false;
    }
    formed->seed = seed;
    if (batch->part_ends) {
        hash_runs_of_parts(batch, seed);
    } else {
        hash_plain_keys(formed->form, formed->values, batch->count, seed, batch->hashes);
    }
    return true;
}

/* ---- Records ---- */

void mark_records(const key_batch *batch, uint8_t *marks, bool invert, bool *has_mark) {
    const size_t count = batch->count;
    if (!batch->continues) {
        for (size_t i = 0; invert && i < count; i++) marks[i] ^= 1;
        return;
    }
    bool before = *has_mark;
    for (size_t i = 0; i < count; i++) {
        bool so_far = before || marks[i];
        marks[i] = invert ? !so_far && !batch->continues[i] : so_far && !before;
        before = so_far && batch->continues[i];
    }
    *has_mark = before;
}

key_batch batch_take(key_batch *rest, size_t count) {
    key_batch part = *rest;
    part.count = count;
    part.keyless_count = 0;
    for (size_t i = 0; i < rest->keyless_count; i++) {
        if (rest->keyless[i].place <= count) {
            part.keyless_count++;
        } else {
            rest->keyless[i].place -= count;
        }
    }
    rest->count -= count;
    rest->records += count;
    rest->record_lengths += count;
    rest->fields += count;
    rest->field_lengths += count;
    if (rest->continues) rest->continues += count;
    rest->hashes += count;
    rest->keyless += part.keyless_count;
    rest->keyless_count -= part.keyless_count;
    return part;
}
