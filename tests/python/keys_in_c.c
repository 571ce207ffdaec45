/* The C side of test_same_keys.py, through the public calls alone.
 *
 *     keys_in_c add FILTER, or keys_in_c query FILTER, which prints a 0 or a 1 for each key
 *
 * Each line is a key, with spaces between its parts. A part is a letter and a value: i, u or f and
 * a number, d and a number of hundredths, t or b and text or binary in hexadecimal, or n alone. */
#include <linebloom/arrow.h>
#include <linebloom/file.h>
#include <linebloom/text.h>

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "../../src/columns/arrow_abi.h"

enum { MOST_PARTS = 4, MOST_BYTES = 256 };

typedef struct part {
    char bytes[MOST_BYTES];
    size_t length;
    uint64_t number;
    bloom_column column;
} part;

static void check(bloom_status status) {
    if (status == BLOOM_OK) return;
    fprintf(stderr, "%s\n", bloom_status_string(status));
    exit(2);
}

static void keep_schema(struct ArrowSchema *schema) {
    (void)schema;
}

static void keep_array(struct ArrowArray *array) {
    (void)array;
}

static void read_hex(part *self, const char *digits) {
    for (self->length = 0; *digits && self->length < MOST_BYTES; digits += 2) {
        char pair[] = {digits[0], digits[1], '\0'};
        self->bytes[self->length++] = (char)strtoul(pair, NULL, 16);
    }
}

/* Returns false if it has no key. */
static bool read_part(part *self, const char *field, uint64_t seed, uint32_t form) {
    char letter = *field++;
    self->column = (bloom_column){.type = BLOOM_TYPE_U64, .values = &self->number, .length = 1};
    if (letter == 'i' || letter == 'd') self->number = (uint64_t)strtoll(field, NULL, 10);
    if (letter == 'u') self->number = strtoull(field, NULL, 10);
    if (letter == 'f') self->number = bloom_key_f64(strtod(field, NULL));
    if (letter == 'd') {
        const void *buffers[] = {NULL, &self->number};
        struct ArrowSchema schema = {.format = "d:18,2,64", .release = keep_schema};
        struct ArrowArray array = {
            .length = 1, .n_buffers = 2, .buffers = buffers, .release = keep_array};
        check(bloom_column_from_arrow(&self->column, &schema, &array));
    }
    if (letter != 't' && letter != 'b') return letter != 'n';

    read_hex(self, field);
    const char *text = self->bytes;
    if (letter == 'b' && self->length == 16) form &= ~BLOOM_FORM_UUID;
    uint8_t has_key = 0;
    check(bloom_text_parts(seed, form, &text, &self->length, 1, &self->number, &has_key, NULL));
    return has_key;
}

/* Returns false if the line has no key. */
static bool hash_line(char *line, uint64_t seed, uint32_t form, uint64_t *hash) {
    part parts[MOST_PARTS] = {0};
    bloom_column columns[MOST_PARTS];
    size_t count = 0;
    for (char *field = strtok(line, " \n"); field && count < MOST_PARTS;
         field = strtok(NULL, " \n"), count++) {
        if (!read_part(&parts[count], field, seed, form)) return false;
        columns[count] = parts[count].column;
    }
    if (count == 0) return false;
    if (count > 1) {
        check(bloom_combine_columns(columns, count, seed, hash, NULL));
        bloom_hash_batch_u64(seed, hash, 1, hash);
    } else if (*line == 't') {
        const char *text = parts[0].bytes;
        uint8_t has_key = 0;
        check(bloom_hash_text(seed, form, &text, &parts[0].length, 1, hash, &has_key, NULL));
    } else if (*line == 'b') {
        bloom_hash_batch_fixed(seed, parts[0].bytes, parts[0].length, 1, hash);
    } else {
        check(bloom_hash_column(seed, &columns[0], hash));
    }
    return true;
}

int main(int argc, char **argv) {
    if (argc != 3) return 2;
    bloom_filter *filter = NULL;
    check(bloom_load_file(&filter, argv[2], NULL));
    bloom_plan plan;
    bloom_get_plan(filter, &plan);
    bool adds = strcmp(argv[1], "add") == 0;
    for (char line[MOST_PARTS * 2 * MOST_BYTES]; fgets(line, sizeof line, stdin);) {
        uint64_t hash = 0;
        bool has_key = hash_line(line, plan.seed, bloom_get_form(filter), &hash);
        if (adds && has_key) bloom_add_hashes(filter, &hash, 1, NULL);
        if (!adds) printf("%d\n", has_key && bloom_query_hashes(filter, &hash, 1, NULL));
    }
    if (adds) check(bloom_save_file(filter, argv[2], BLOOM_SAVE_REPLACE));
    bloom_destroy(filter);
    return 0;
}
