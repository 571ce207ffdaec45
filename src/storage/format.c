#include "format.h"

#include <string.h>

#include "filter.h"
#include "form.h"
#include "hash.h"
#include "plan.h"
#include "shape.h"

static const kind_rules kinds[] = {
    [BLOOM_KIND_PLAIN] = {.first_version = 1,
                          .min_layers = 1,
                          .max_layers = 1,
                          .may_be_unclean = true,
                          .may_be_in_halves = true},
    [BLOOM_KIND_GROWING] = {.first_version = 1,
                            .min_layers = 1,
                            .max_layers = MAX_LAYERS,
                            .has_rate = true,
                            .has_growth = true,
                            .has_limits = true},
    [BLOOM_KIND_EXPIRING] = {.first_version = 1,
                             .min_layers = MIN_GENERATIONS,
                             .max_layers = MAX_LAYERS,
                             .has_rate = true,
                             .has_rotations = true,
                             .has_limits = true,
                             .layers_are_alike = true},
    [BLOOM_KIND_COUNTING] = {.first_version = 2,
                             .min_layers = 1,
                             .max_layers = 1,
                             .has_counts = true},
};

const kind_rules *linebloom_kind_rules(uint64_t kind) {
    return kind > 0 && kind < sizeof kinds / sizeof *kinds ? &kinds[kind] : NULL;
}

enum { VERSION_WITH_FORMS = 2, VERSION_WITH_HALVES = 3, NEWEST_VERSION = 3, MAGIC_BYTES = 8 };

/* As in PNG, the high bit and the line ending catch transfers that take the file for text. */
static const uint8_t magic[MAGIC_BYTES] = {0x89, 'L', 'B', 'L', 'M', '\r', '\n', 0x1a};

typedef struct field {
    unsigned offset, width;
} field;

static const struct {
    field version, kind, blocks_per_key, layer_count, seed, fpr, max_bytes, rotations, checksum;
} file_fields = {{8, 4}, {12, 1}, {13, 1}, {14, 2}, {16, 8}, {24, 8}, {32, 8}, {40, 8}, {48, 8}};

static const struct {
    field capacity, fpr, bits, hashes, blocks_per_key, limit, keys, form, checksum;
} layer_fields = {{0, 8}, {8, 8}, {16, 8}, {24, 4}, {28, 4}, {32, 8}, {40, 8}, {48, 8}, {56, 8}};

static uint64_t get(const uint8_t *record, field at) {
    return get_little_endian(record + at.offset, at.width);
}

static void put(uint8_t *record, field at, uint64_t value) {
    put_little_endian(record + at.offset, at.width, value);
}

static double get_double(const uint8_t *record, field at) {
    uint64_t bits = get(record, at);
    double value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

static void put_double(uint8_t *record, field at, double value) {
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    put(record, at, bits);
}

/* Each record's checksum is seeded with the one before, which fixes their order. */
static uint64_t chain(const uint8_t *record, field checksum, uint64_t previous) {
    return hash_bytes(record, checksum.offset, previous);
}

void linebloom_body_of(stored_body *body, const layer_stack *stack) {
    body->count = stack->settings.layer_count;
    for (size_t i = 0; i < body->count; i++) {
        const bloom_filter *filter = stack->layers[i].filter;
        body->parts[i] = (body_part){.bytes = filter->array.data,
                                     .size = bloom_size_bytes(filter),
                                     .concurrent = filter->array.concurrent};
    }
}

/* The oldest that can hold the filter, so that the most releases can open it. */
static uint32_t version_for(const stored_header *header) {
    if (is_in_halves(&header->layers[0].plan)) return VERSION_WITH_HALVES;
    uint32_t version = linebloom_kind_rules(header->settings.kind)->first_version;
    return header->form != 0 && version < VERSION_WITH_FORMS ? VERSION_WITH_FORMS : version;
}

uint64_t linebloom_encode_header(const stored_header *header, uint64_t seal, uint8_t *bytes) {
    const stack_settings *settings = &header->settings;
    memcpy(bytes, magic, MAGIC_BYTES);
    put(bytes, file_fields.version, version_for(header));
    put(bytes, file_fields.kind, settings->kind);
    put(bytes, file_fields.blocks_per_key, settings->blocks_per_key);
    put(bytes, file_fields.layer_count, settings->layer_count);
    put(bytes, file_fields.seed, settings->seed);
    put_double(bytes, file_fields.fpr, settings->fpr);
    put(bytes, file_fields.max_bytes, settings->max_bytes);
    put(bytes, file_fields.rotations, settings->rotations);
    uint64_t checksum = chain(bytes, file_fields.checksum, 0);
    put(bytes, file_fields.checksum, checksum);
    put_little_endian(bytes + SEAL_OFFSET, SEAL_BYTES, seal);

    for (size_t i = 0; i < settings->layer_count; i++) {
        const layer_record *from = &header->layers[i];
        uint8_t *record = bytes + RECORD_BYTES * (1 + i);
        put(record, layer_fields.capacity, from->plan.capacity);
        put_double(record, layer_fields.fpr, from->plan.fpr);
        put(record, layer_fields.bits, from->plan.bits);
        put(record, layer_fields.hashes, from->plan.hashes);
        put(record, layer_fields.blocks_per_key, from->plan.blocks_per_key);
        put(record, layer_fields.limit, from->limit);
        put(record, layer_fields.keys, from->keys);
        put(record, layer_fields.form, header->form);
        checksum = chain(record, layer_fields.checksum, checksum);
        put(record, layer_fields.checksum, checksum);
    }
    return checksum;
}

static bool settings_suit_kind(const stack_settings *settings, const uint8_t *record) {
    const kind_rules *rules = linebloom_kind_rules(settings->kind);
    bool unclean = get_little_endian(record + SEAL_OFFSET, SEAL_BYTES) == UNSEALED;
    return settings->layer_count >= rules->min_layers &&
           settings->layer_count <= rules->max_layers &&
           (rules->has_rate ? settings->fpr > 0 && settings->fpr < 1
                            : get(record, file_fields.fpr) == 0) &&
           (rules->has_growth ? settings->blocks_per_key <= MAX_BLOCKS_PER_KEY
                              : settings->blocks_per_key == 0 && settings->max_bytes == 0) &&
           (rules->has_rotations || settings->rotations == 0) &&
           (rules->may_be_unclean || !unclean);
}

static bloom_status decode_settings(stack_settings *settings, const uint8_t *record,
                                    uint64_t size) {
    if (size == 0 || memcmp(record, magic, size < MAGIC_BYTES ? (size_t)size : MAGIC_BYTES) != 0) {
        return BLOOM_ERROR_NOT_A_FILTER;
    }
    /* A later version may change everything after its number. */
    if (size < file_fields.version.offset + file_fields.version.width) return BLOOM_ERROR_TRUNCATED;
    if (get(record, file_fields.version) > NEWEST_VERSION) return BLOOM_ERROR_NEWER_VERSION;
    if (size < RECORD_BYTES) return BLOOM_ERROR_TRUNCATED;

    uint64_t kind = get(record, file_fields.kind);
    if (get(record, file_fields.checksum) != chain(record, file_fields.checksum, 0) ||
        get(record, file_fields.version) == 0 || kind == 0) {
        return BLOOM_ERROR_DAMAGED;
    }
    const kind_rules *rules = linebloom_kind_rules(kind);
    if (!rules || rules->first_version > get(record, file_fields.version)) {
        return BLOOM_ERROR_NEWER_VERSION;
    }

    *settings = (stack_settings){
        .kind = (bloom_kind)kind,
        .layer_count = (uint32_t)get(record, file_fields.layer_count),
        .blocks_per_key = (uint32_t)get(record, file_fields.blocks_per_key),
        .seed = get(record, file_fields.seed),
        .fpr = get_double(record, file_fields.fpr),
        .max_bytes = get(record, file_fields.max_bytes),
        .rotations = get(record, file_fields.rotations),
    };
    return settings_suit_kind(settings, record) ? BLOOM_OK : BLOOM_ERROR_DAMAGED;
}

static bool decode_layer(layer_record *to, const stack_settings *settings, const uint8_t *record) {
    *to = (layer_record){
        .plan = {.capacity = get(record, layer_fields.capacity),
                 .fpr = get_double(record, layer_fields.fpr),
                 .bits = get(record, layer_fields.bits),
                 .hashes = (uint32_t)get(record, layer_fields.hashes),
                 .blocks_per_key = (uint32_t)get(record, layer_fields.blocks_per_key),
                 .seed = settings->seed},
        .limit = get(record, layer_fields.limit),
        .keys = get(record, layer_fields.keys),
    };
    const kind_rules *rules = linebloom_kind_rules(settings->kind);
    /* A limit above the bits could never be reached, and would size the next layer wildly. */
    bool limit_suits =
        rules->has_limits ? to->limit >= 1 && to->limit <= to->plan.bits : to->limit == 0;
    bool in_range =
        rules->has_counts ? to->limit <= to->plan.bits : limit_suits && to->keys <= to->limit;
    if (is_in_halves(&to->plan) && !rules->may_be_in_halves) return false;
    return in_range && linebloom_complete_plan(&to->plan) == BLOOM_OK;
}

static bloom_status decode_layers(stored_header *header, const uint8_t *bytes) {
    const stack_settings *settings = &header->settings;
    const uint8_t *first = bytes + RECORD_BYTES;
    bool must_be_alike = linebloom_kind_rules(settings->kind)->layers_are_alike;
    uint64_t form = get(first, layer_fields.form);

    header->last_checksum = get(bytes, file_fields.checksum);
    for (size_t i = 0; i < settings->layer_count; i++) {
        const uint8_t *record = first + RECORD_BYTES * i;
        header->last_checksum = chain(record, layer_fields.checksum, header->last_checksum);
        if (get(record, layer_fields.checksum) != header->last_checksum ||
            !decode_layer(&header->layers[i], settings, record) ||
            get(record, layer_fields.form) != form ||
            (must_be_alike && memcmp(record, first, layer_fields.keys.offset) != 0)) {
            return BLOOM_ERROR_DAMAGED;
        }
    }

    uint64_t version = get(bytes, file_fields.version);
    if (!is_known_form(form)) {
        return version < VERSION_WITH_FORMS ? BLOOM_ERROR_DAMAGED : BLOOM_ERROR_NEWER_VERSION;
    }
    header->form = (uint32_t)form;
    return version == version_for(header) ? BLOOM_OK : BLOOM_ERROR_DAMAGED;
}

bloom_status linebloom_decode_header(stored_header *header, const uint8_t *bytes, uint64_t size) {
    const stack_settings *settings = &header->settings;
    bloom_status status = decode_settings(&header->settings, bytes, size);
    if (status != BLOOM_OK) return status;
    uint64_t expected = header_bytes(settings);
    status = size < expected ? BLOOM_ERROR_TRUNCATED : decode_layers(header, bytes);
    if (status != BLOOM_OK) return status;

    for (size_t i = 0; i < settings->layer_count; i++) expected += header->layers[i].plan.bytes;
    if (linebloom_kind_rules(settings->kind)->has_counts) {
        expected += header->layers[0].plan.bytes + header->layers[0].limit * sizeof(uint64_t);
    }
    if (size != expected) return size < expected ? BLOOM_ERROR_TRUNCATED : BLOOM_ERROR_DAMAGED;
    return size > PTRDIFF_MAX ? BLOOM_ERROR_TOO_LARGE : BLOOM_OK;
}
