#include "reader.h"

#include "hasher.h"

void *new_reader(size_t size, reader base) {
    reader *self = calloc(1, size);
    if (!self) return PyErr_NoMemory();
    *self = base;
    return self;
}

void free_reader(reader *self) {
    if (!self) return;
    kept_error error = keep_error(); /* a producer's `release` may run Python code */
    if (self->release) self->release(self);
    restore_error(error);
    free(self);
}

void drop_nulls(bitmap validity, size_t first, size_t count, uint8_t *restrict present) {
    const uint8_t *bits = validity.bits;
    if (!bits) return;
    size_t bit = validity.offset + first, i = 0;
    for (; i < count && (bit + i) % 8 != 0; i++)
        present[i] &= bits[(bit + i) / 8] >> (bit + i) % 8 & 1;
    for (; i + 8 <= count; i += 8) {
        unsigned byte = bits[(bit + i) / 8];
        for (size_t j = 0; byte != 0xff && j < 8; j++) present[i + j] &= byte >> j & 1;
    }
    for (; i < count; i++) present[i] &= bits[(bit + i) / 8] >> (bit + i) % 8 & 1;
}

/* ---- Keys of several parts ---- */

typedef struct parts_reader {
    reader base;
    bitmap validity;
    uint64_t *values; /* `stride` for each part */
    size_t stride;
    bloom_column *columns;
    size_t count;
    reader *parts[];
} parts_reader;

static size_t read_parts(reader *base, size_t first, size_t count, uint64_t *hashes,
                         uint8_t *present) {
    parts_reader *self = (parts_reader *)base;
    drop_nulls(self->validity, first, count, present);
    for (size_t i = 0; i < self->count && count > 0; i++) {
        uint64_t *results = self->count == 1 ? hashes : self->values + i * self->stride;
        count = self->parts[i]->read(self->parts[i], first, count, results, present);
    }
    if (self->count > 1) {
        combine_parts(base->context, self->values, self->stride, self->columns, self->count, count,
                      hashes);
    }
    return count;
}

static void release_parts(reader *base) {
    parts_reader *self = (parts_reader *)base;
    for (size_t i = 0; i < self->count; i++) free_reader(self->parts[i]);
    free(self->values);
    free(self->columns);
}

const char *parts_problem(size_t count, bool is_part) {
    if (count == 0) return "a key needs at least one part, and this tuple or table has none";
    if (count > 1 && is_part)
        return "a part of a key cannot have parts of its own: flatten the tuple or the struct";
    return NULL;
}

bool check_single_values(key_context *context, bool is_part) {
    return is_part || check_part_count(context, 1) || raise_key_error(context);
}

static bool open_each_part(parts_reader *self, part_opener *open_part, void *source) {
    reader *base = &self->base;
    for (size_t i = 0; i < self->count; i++) {
        reader *part = open_part(source, i, base->context, base->is_part || self->count > 1);
        self->parts[i] = part;
        if (!part) return false;
        if (i > 0 && part->rows != base->rows) return raise_status(BLOOM_ERROR_COLUMN, NULL);
        base->rows = part->rows;
        base->needs_gil |= part->needs_gil;
    }
    if (self->count == 1 || base->rows == 0) return true;
    self->stride = smaller(base->rows, PIECE_ROWS);
    self->values = calloc(self->count, self->stride * sizeof *self->values);
    self->columns = calloc(self->count, sizeof *self->columns);
    return (self->values && self->columns) || PyErr_NoMemory();
}

reader *open_parts(key_context *context, bool is_part, size_t count, bitmap validity,
                   part_opener *open_part, void *source) {
    if (count == 1 && !validity.bits) return open_part(source, 0, context, is_part);
    const char *problem = parts_problem(count, is_part);
    if (problem) fail_with(context, PyExc_TypeError, problem);
    if (problem || (count > 1 && !check_part_count(context, count))) {
        raise_key_error(context);
        return NULL;
    }
    parts_reader *self = new_reader(
        sizeof *self + count * sizeof(reader *),
        (reader){
            .read = read_parts, .release = release_parts, .context = context, .is_part = is_part});
    if (!self) return NULL;
    self->validity = validity;
    self->count = count;
    if (open_each_part(self, open_part, source)) return &self->base;
    free_reader(&self->base);
    return NULL;
}
