#include "reader.h"

#include <inttypes.h>
#include <linebloom/text.h>
#include <stdio.h>
#include <stdlib.h>

#include "records.h"
#include "utf8.h"

/* What a batch points into. Each has `room` items, since one record may have any number of keys. */
typedef struct key_arrays {
    size_t room;
    const char **records, **fields;
    size_t *record_lengths, *field_lengths, *part_ends;
    uint64_t *lines, *values, *hashes;
    uint8_t *continues, *has_key;
} key_arrays;

struct reader {
    key_format format;
    record_reader source;
    bool is_cut;    /* a field is not simply its record */
    bool has_parts; /* a key may have several */
    bool has_header, other_header, has_key, may_have_invisible;
    uint64_t header_print, keyless_line;
    key_arrays arrays;
    keyless_record keyless[BATCH_KEYS], keyless_before[BATCH_KEYS];
    key_batch waiting; /* gathered, and not yet given out */
    uint64_t waiting_seed;
    formed_fields formed;
};

/* ---- Memory ---- */

static void *resized(void *array, size_t count, size_t size, bool *ok) {
    void *moved = *ok && count <= SIZE_MAX / size ? realloc(array, count * size) : NULL;
    *ok = moved != NULL;
    return moved ? moved : array;
}

static bool resize_arrays(key_arrays *self, size_t room) {
    bool ok = true;
    self->records = resized(self->records, room, sizeof(const char *), &ok);
    self->fields = resized(self->fields, room, sizeof(const char *), &ok);
    self->record_lengths = resized(self->record_lengths, room, sizeof(size_t), &ok);
    self->field_lengths = resized(self->field_lengths, room, sizeof(size_t), &ok);
    self->part_ends = resized(self->part_ends, room, sizeof(size_t), &ok);
    self->lines = resized(self->lines, room, sizeof(uint64_t), &ok);
    self->values = resized(self->values, room, sizeof(uint64_t), &ok);
    self->hashes = resized(self->hashes, room, sizeof(uint64_t), &ok);
    self->continues = resized(self->continues, room, 1, &ok);
    self->has_key = resized(self->has_key, room, 1, &ok);
    if (ok) self->room = room;
    return ok;
}

static void point_at_arrays(reader *self) {
    const key_arrays *arrays = &self->arrays;
    key_batch *batch = &self->waiting;
    batch->records = arrays->records;
    batch->record_lengths = arrays->record_lengths;
    batch->fields = self->is_cut ? arrays->fields : arrays->records;
    batch->field_lengths = self->is_cut ? arrays->field_lengths : arrays->record_lengths;
    batch->part_ends = self->has_parts ? arrays->part_ends : NULL;
    batch->continues = self->format.field.each ? arrays->continues : NULL;
    batch->formed = self->format.form || self->has_parts ? &self->formed : NULL;
    batch->hashes = arrays->hashes;
    batch->keyless = self->keyless;
}

/* Of the waiting batch. Unless they are numbers or parts, they are the hashes already. */
static uint64_t *values_of(const reader *self) {
    if (!self->has_parts && !(self->format.form & BLOOM_FORM_U64)) return self->waiting.hashes;
    return self->arrays.values + (self->waiting.hashes - self->arrays.hashes);
}

reader *reader_create(void) {
    reader *self = calloc(1, sizeof *self);
    if (!self || resize_arrays(&self->arrays, BATCH_KEYS)) return self;
    reader_destroy(self);
    return NULL;
}

void reader_destroy(reader *self) {
    if (!self) return;
    records_finish(&self->source);
    const key_arrays *arrays = &self->arrays;
    void *all[] = {arrays->records,   arrays->fields, arrays->record_lengths, arrays->field_lengths,
                   arrays->part_ends, arrays->lines,  arrays->values,         arrays->hashes,
                   arrays->continues, arrays->has_key};
    for (size_t i = 0; i < sizeof all / sizeof *all; i++) free(all[i]);
    free(self);
}

/* ---- Each file ---- */

void reader_start(reader *self, byte_source source, const key_format *format) {
    const field_choice *choice = &format->field;
    self->format = *format;
    self->other_header = self->has_key = false;
    self->keyless_line = 0;
    self->waiting = (key_batch){0};
    self->formed.form = format->form;
    lines_start(&self->source.lines, source, format->text,
                has_fields(format) && !choice->no_quotes);
    records_start(&self->source, choice, format->form & (BLOOM_FORM_U64 | BLOOM_FORM_DIGITS));
    self->is_cut = has_fields(format) || choice->comment.length;
    self->has_parts = self->source.takes_several && !choice->each;
    /* Where any bytes pass as they are, nobody expects them to be cleaned. */
    self->source.lines.seeks_invisible =
        format->form ? format->form & (BLOOM_FORM_TRIM | BLOOM_FORM_IGNORE_CASE)
                     : format->text.check == TEXT_STRICT;
}

const char *reader_problem(const reader *self, uint64_t *line) {
    *line = self->source.problem_line;
    return self->source.problem;
}

/* Plain lines are not numbered as they are taken, and only LF ends those. */
uint64_t reader_line_of(const reader *self, const key_batch *batch, size_t key) {
    const line_buffer *lines = &self->source.lines;
    if (lines->ends == ENDS_LF) return lines_number_of(lines, batch->records[key]);
    return self->arrays.lines[(size_t)(batch->records - self->arrays.records) + key];
}

reader_doubts reader_get_doubts(const reader *self) {
    const record_reader *source = &self->source;
    size_t found = 0;
    while (found < source->choice.count && source->was_found[found]) found++;
    return (reader_doubts){.keyless_line = self->keyless_line,
                           .cr_line = source->lines.cr_line,
                           .overfull_line = source->overfull_line,
                           .hosts_line = source->hosts_line,
                           .swallowed_line = source->swallowed_line,
                           .lacks_nul = source->lines.lacks_nul,
                           .other_header = self->other_header,
                           .may_have_invisible = self->may_have_invisible,
                           .is_json = source->layout.is_json,
                           .has_array = source->has_array,
                           .delimiter = source->layout.dialect.delimiter,
                           .rival = source->layout.rival,
                           .missed_delimiter = source->layout.missed,
                           .unfound =
                               found < source->choice.count ? &source->choice.fields[found] : NULL,
                           .members = source->members};
}

/* ---- Gathering records ---- */

static void add_keyless(key_batch *batch, span text, size_t place, bool is_header) {
    batch->keyless[batch->keyless_count++] =
        (keyless_record){text.text, text.length, place, is_header};
}

static bool is_blank(span text) {
    trim_blanks(&text.text, &text.length);
    return text.length == 0;
}

static void add_header(reader *self, key_batch *batch, const record *header) {
    if (!has_fields(&self->format)) {
        /* Where lines are trimmed, a blank one is not even a header. */
        self->source.needs_header = self->format.form & ~BLOOM_FORM_IGNORE_CASE &&
                                    self->format.text.check != TEXT_RAW && is_blank(header->text);
        return;
    }
    uint64_t print = self->source.layout.header_print;
    if (!self->has_header) {
        add_keyless(batch, header->text, batch->count, true);
        self->header_print = print;
    }
    self->has_header = true;
    self->other_header |= print != self->header_print;
}

static void add_without_key(reader *self, key_batch *batch, const record *next) {
    if (!self->keyless_line) self->keyless_line = next->line;
    add_keyless(batch, next->text, batch->count, false);
}

static inline void add_key(reader *self, key_batch *batch, const record *next) {
    size_t index = batch->count++;
    batch->records[index] = next->text.text;
    batch->record_lengths[index] = next->text.length;
    self->arrays.lines[index] = next->line;
}

static inline void set_field(key_batch *batch, size_t index, span field) {
    batch->fields[index] = field.text;
    batch->field_lengths[index] = field.length;
}

static void refuse_parts(reader *self, const record *next) {
    record_reader *source = &self->source;
    int length = snprintf(source->words, PROBLEM_SIZE, "-f chooses %zu field%s here, and ",
                          source->chosen.count, source->chosen.count == 1 ? "" : "s");
    const char *why = "a key has at most 255 parts";
    if (self->format.parts)
        why = "a stored filter's keys all have one number of parts; give each its own -f";
    snprintf(source->words + length, PROBLEM_SIZE - (size_t)length,
             "%s, or else --each makes each field a key", why);
    records_refuse(source, next->line, source->words);
}

static void add_several(reader *self, key_batch *batch, const record *next) {
    const span_list *chosen = &self->source.chosen;
    const size_t first = first_field_of(batch, batch->count), count = chosen->count;
    if (self->has_parts &&
        (self->format.parts ? count != self->format.parts : count > MOST_PARTS)) {
        refuse_parts(self, next);
        return;
    }
    if (first + count > self->arrays.room) {
        bool ok = resize_arrays(&self->arrays, first + count + BATCH_KEYS);
        point_at_arrays(self);
        if (!ok) {
            records_refuse(&self->source, next->line, "out of memory");
            return;
        }
    }
    for (size_t i = 0; i < count; i++) set_field(batch, first + i, span_at(&chosen->items[i]));
    if (self->has_parts) {
        batch->part_ends[batch->count] = first + count;
        add_key(self, batch, next);
        return;
    }
    for (size_t i = 0; i < count; i++) {
        batch->continues[batch->count] = i + 1 < count;
        add_key(self, batch, next);
    }
}

/* Most lists need no more than this. */
static void gather_plain_lines(reader *self, key_batch *batch) {
    size_t first = batch->count;
    size_t count =
        lines_next_plain(&self->source.lines, batch->records + first, batch->record_lengths + first,
                         BATCH_KEYS - first - batch->keyless_count);
    batch->count += count;
}

static void gather(reader *self, key_batch *batch) {
    record_reader *source = &self->source;
    const bool are_whole_lines = !has_fields(&self->format) && !self->format.field.comment.length;
    /* With room left for the last record's keys, few batches need to be split. */
    const size_t most = BATCH_KEYS - (self->format.field.each ? BATCH_KEYS / 16 : 0);
    while (!source->problem) {
        if (are_whole_lines && !source->needs_header) gather_plain_lines(self, batch);
        if (batch->count + batch->keyless_count >= most) return;
        record next;
        record_kind kind = records_next(source, &next);
        if (kind == RECORD_KEYED && !source->takes_several) {
            set_field(batch, batch->count, next.field);
            add_key(self, batch, &next);
        } else if (kind == RECORD_KEYED) {
            add_several(self, batch, &next);
            if (first_field_of(batch, batch->count) >= (size_t)4 * BATCH_KEYS) return;
        } else if (kind == RECORD_KEYLESS) {
            add_without_key(self, batch, &next);
        } else if (kind == RECORD_HEADER) {
            add_header(self, batch, &next);
        } else {
            return;
        }
    }
}

/* ---- Putting fields in their form ---- */

static const char *hint_for(const reader *self, span text, bool is_first) {
    const key_format *format = &self->format;
    if (find_invisible(text.text, text.length) || memchr(text.text, 0, text.length))
        return " (it has an invisible character)";
    const char *marks = format->form & BLOOM_FORM_UUID ? CSV_DELIMITERS : CSV_DELIMITERS "{";
    for (; *marks && !has_fields(format); marks++) {
        if (memchr(text.text, *marks, text.length)) return " (--field picks a column or a member)";
    }
    const layout *found = &self->source.layout;
    bool may_be_heading = is_first && !format->field.header && !found->is_named && !found->is_json;
    return may_be_heading ? " (--header skips a heading)" : "";
}

static void refuse_field(reader *self, bloom_status fault, span text, uint64_t line,
                         bool is_first) {
    char *words = self->source.words;
    trim_blanks(&text.text, &text.length);
    int shown = text.length < 48 ? (int)text.length : 48;
    if (fault == BLOOM_ERROR_ROUNDED) {
        snprintf(words, PROBLEM_SIZE,
                 "not a decimal integer: a spreadsheet has rounded the number to %.*s; format the "
                 "column as text, or as a number with no decimals, and export it again",
                 shown, text.text);
    } else if (fault == BLOOM_ERROR_NOT_AN_INTEGER) {
        snprintf(words, PROBLEM_SIZE,
                 "not a decimal integer from %" PRId64 " to %" PRIu64 ", as --u64 needs: %.*s%s",
                 INT64_MIN, UINT64_MAX, shown, text.text, hint_for(self, text, is_first));
    } else if (fault == BLOOM_ERROR_NOT_A_UUID) {
        snprintf(words, PROBLEM_SIZE, "not a UUID, as --uuid needs: %.*s%s", shown, text.text,
                 hint_for(self, text, is_first));
    } else {
        snprintf(words, PROBLEM_SIZE, "%s", bloom_status_string(fault));
    }
    records_refuse(&self->source, line, words);
}

static span field_at(const key_batch *batch, size_t index) {
    return (span){batch->fields[index], batch->field_lengths[index]};
}

/* Moves the record of `key`, whose fields are from `first` up to `stop`, to the end of those that
 * are kept. False if it has no key. */
static bool keep_record(reader *self, key_batch *batch, size_t key, size_t first, size_t stop) {
    const uint8_t *has_key = self->arrays.has_key;
    if (batch->part_ends && memchr(has_key + first, 0, stop - first)) return false;
    const record moved = {.text = {batch->records[key], batch->record_lengths[key]},
                          .line = self->arrays.lines[key]};
    uint64_t *values = values_of(self);
    const size_t start = first_field_of(batch, batch->count);
    size_t end = start;
    for (size_t i = first; i < stop; i++) {
        if (!has_key[i]) continue;
        values[end] = values[i];
        set_field(batch, end++, field_at(batch, i));
    }
    if (batch->part_ends) {
        batch->part_ends[batch->count] = end;
        add_key(self, batch, &moved);
        return true;
    }
    for (size_t i = start; i < end; i++) {
        if (batch->continues) batch->continues[i] = i + 1 < end;
        add_key(self, batch, &moved);
    }
    return end > start;
}

/* Makes the batch again, without the fields that have no key. If only `formed` fields could be put
 * in their form, it ends before the record of the next, which is refused for `fault`. */
__attribute__((noinline)) static void drop_keyless(reader *self, key_batch *batch, size_t formed,
                                                   bloom_status fault) {
    const size_t count = batch->count;
    const keyless_record *keyless = self->keyless_before, *end = keyless + batch->keyless_count;
    memcpy(self->keyless_before, batch->keyless, batch->keyless_count * sizeof *keyless);
    batch->count = batch->keyless_count = 0;
    bool has_line = false;
    for (size_t key = 0, first = 0, stop = 0;; key++, first = stop) {
        for (; keyless < end && keyless->place == key; keyless++) {
            add_keyless(batch, (span){keyless->text, keyless->length}, batch->count,
                        keyless->is_header);
        }
        if (key == count) return;
        while (batch->continues && batch->continues[key]) key++;
        stop = batch->part_ends ? batch->part_ends[key] : key + 1;
        if (stop > formed) {
            refuse_field(self, fault, field_at(batch, formed), reader_line_of(self, batch, key),
                         !self->has_key && batch->count == 0);
            return;
        }
        if (keep_record(self, batch, key, first, stop) ||
            (!has_fields(&self->format) && is_blank(field_at(batch, first)))) {
            continue;
        }
        if (!has_line) {
            uint64_t line = reader_line_of(self, batch, key);
            if (!self->keyless_line || line < self->keyless_line) self->keyless_line = line;
        }
        has_line = true;
        add_keyless(batch, (span){batch->records[key], batch->record_lengths[key]}, batch->count,
                    false);
    }
}

static bool any_may_be_padded(const char *const *texts, const size_t *lengths, size_t count) {
    for (size_t i = 0; i < count; i++) {
        if (lengths[i] == 0 || may_be_padded(texts[i], lengths[i])) return true;
    }
    return false;
}

/* The fields stay as they came, for the warnings. */
static void trim_records(reader *self, key_batch *batch) {
    if (!any_may_be_padded(batch->records, batch->record_lengths, batch->count)) return;
    if (!self->is_cut) {
        batch->fields =
            memcpy(self->arrays.fields, batch->records, batch->count * sizeof(const char *));
        batch->field_lengths = memcpy(self->arrays.field_lengths, batch->record_lengths,
                                      batch->count * sizeof(size_t));
    }
    for (size_t i = 0; i < batch->count; i++) {
        trim_blanks(&batch->records[i], &batch->record_lengths[i]);
    }
}

static void apply_form(reader *self, key_batch *batch) {
    const size_t count = first_field_of(batch, batch->count);
    if (self->format.form == BLOOM_FORM_TRIM && !self->has_parts &&
        !self->format.field.comment.length &&
        !any_may_be_padded(batch->fields, batch->field_lengths, count)) {
        batch->formed = NULL;
        return;
    }
    size_t formed = 0;
    self->waiting_seed = self->formed.next_seed;
    bloom_status status =
        bloom_text_parts(self->waiting_seed, self->format.form, batch->fields, batch->field_lengths,
                         count, values_of(self), self->arrays.has_key, &formed);
    if (status != BLOOM_OK || memchr(self->arrays.has_key, 0, count)) {
        drop_keyless(self, batch, formed, status);
    }
    if (self->format.trims_lines) trim_records(self, batch);
}

/* ---- The next batch ---- */

static void fill_waiting(reader *self) {
    record_reader *source = &self->source;
    key_batch *batch = &self->waiting;
    const line_buffer *lines = &source->lines;
    const bool is_visible = lines->at.start - lines->held >= lines->visible_from;
    scratch_reuse(&source->scratch);
    source->has_escapes = false;
    point_at_arrays(self);
    gather(self, batch);
    self->may_have_invisible = !is_visible || (source->has_escapes && lines->seeks_invisible);
    if (batch->formed) apply_form(self, batch);
    self->has_key |= batch->count > 0;
}

/* As one function: calls for each record would cost as much as the work. */
__attribute__((flatten)) read_result reader_next(reader *self, key_batch *batch) {
    key_batch *waiting = &self->waiting;
    *batch = (key_batch){0};
    while (batch_is_empty(waiting)) {
        const size_t start = self->source.lines.at.start;
        fill_waiting(self);
        /* A whole batch may have been blank lines, with more behind them. */
        if (!batch_is_empty(waiting) || self->source.lines.at.start != start) continue;
        read_result result = self->source.problem ? READ_FAILED : records_fill(&self->source);
        if (result != READ_OK) return result;
    }
    self->formed.values = values_of(self);
    self->formed.has_key = self->arrays.has_key;
    self->formed.seed = self->waiting_seed;
    self->formed.was_asked = false;
    size_t room = BATCH_KEYS - waiting->keyless_count;
    *batch = batch_take(waiting, waiting->count < room ? waiting->count : room);
    return READ_OK;
}
