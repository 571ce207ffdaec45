/* A service that asks a filter from SQL with the library's own calls. For each key in main, prints
 * the filter that bloom_build(key, 0.01, 100) must be, in hexadecimal. */
#include <linebloom/file.h>

#include <stdio.h>
#include <stdlib.h>

static void require(bloom_status status) {
    if (status == BLOOM_OK) return;
    fprintf(stderr, "%s\n", bloom_status_string(status));
    exit(1);
}

static void print_filter(uint32_t form, const bloom_column *parts, size_t count) {
    bloom_options options = BLOOM_OPTIONS_INIT;
    options.capacity = 100;
    options.blocks_per_key = BLOOM_HALF_BLOCK;
    options.form = form;
    bloom_filter *filter;
    require(bloom_create_with(&filter, &options));
    if (count == 1) {
        require(bloom_add_column(filter, parts));
    } else {
        uint64_t key;
        require(bloom_combine_columns(parts, count, 0, &key, NULL));
        bloom_add_u64(filter, key);
    }
    unsigned char bytes[512];
    require(bloom_serialize(filter, bytes, sizeof bytes));
    for (size_t i = 0; i < bloom_serialized_size(filter); i++) printf("%02x", bytes[i]);
    putchar('\n');
    bloom_destroy(filter);
}

static bloom_column one(bloom_type type, const void *value, size_t width) {
    return (bloom_column){.type = type, .values = value, .length = 1, .width = width};
}

int main(void) {
    const int16_t small = -7;
    const double tenth = 0.1;
    const bloom_column parts[] = {one(BLOOM_TYPE_I16, &small, 0), one(BLOOM_TYPE_F64, &tenth, 0),
                                  one(BLOOM_TYPE_FIXED, "na\xc3\xafve", 6),
                                  one(BLOOM_TYPE_FIXED, "0123456789abcdef", 16)};
    const uint32_t real = BLOOM_FORM_TYPE(1, BLOOM_KEY_FLOAT);
    print_filter(BLOOM_FORM_U64, &parts[0], 1);
    print_filter(BLOOM_FORM_U64 | BLOOM_FORM_TYPE(0, BLOOM_KEY_FLOAT), &parts[1], 1);
    print_filter(0, &parts[2], 1);
    print_filter(BLOOM_FORM_UUID, &parts[3], 1);
    print_filter(BLOOM_FORM_U64 | BLOOM_FORM_PARTS(2) | real, parts, 2);
    print_filter(BLOOM_FORM_MIXED | BLOOM_FORM_PARTS(4) | real, parts, 4);

    /* 1970-01-03, and one second later or past midnight, as docs/format.md counts them. */
    const int64_t second = 1000000, day = 86400 * second;
    const int64_t times[] = {[BLOOM_KEY_DATE] = 2,
                             [BLOOM_KEY_TIME] = second,
                             [BLOOM_KEY_TIME_ZONED] = second + (INT64_C(3600) << 40),
                             [BLOOM_KEY_TIMESTAMP] = 2 * day + second,
                             [BLOOM_KEY_TIMESTAMP_ZONED] = 2 * day - 3599 * second};
    for (uint32_t type = BLOOM_KEY_DATE; type <= BLOOM_KEY_TIMESTAMP_ZONED; type++) {
        bloom_column time = one(BLOOM_TYPE_I64, &times[type], 0);
        print_filter(BLOOM_FORM_U64 | BLOOM_FORM_TYPE(0, type), &time, 1);
    }
    return 0;
}
