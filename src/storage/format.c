#include "format.h"

#include <string.h>

#include "hash.h"
#include "plan.h"

enum { FORMAT_VERSION = 1, MAGIC_BYTES = 8 };

/* As in PNG, the high bit and the line ending catch transfers that take the file for text. */
static const uint8_t magic[MAGIC_BYTES] = {0x89, 'L', 'B', 'L', 'M', '\r', '\n', 0x1a};

typedef struct field {
    unsigned offset, width;
} field;

static const struct {
    field version, kind, blocks_per_key, layer_count, seed, fpr, max_bytes, rotations, checksum;
} file_fields = {{8, 4}, {12, 1}, {13, 1}, {14, 2}, {16, 8}, {24, 8}, {32, 8}, {40, 8}, {48, 8}};

static const struct {
    field capacity, fpr, bits, hashes, blocks_per_key, limit, keys, reserved, checksum;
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

void linebloom_encode_header(const stored_header *header, uint64_t seal, uint8_t *bytes) {
    const stack_settings *settings = &header->settings;
    memcpy(bytes, magic, MAGIC_BYTES);
    put(bytes, file_fields.version, FORMAT_VERSION);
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
        put(record, layer_fields.reserved, 0);
        checksum = chain(record, layer_fields.checksum, checksum);
        put(record, layer_fields.checksum, checksum);
    }
}

static bool settings_suit_kind(const stack_settings *settings, const uint8_t *record) {
    if (settings->kind == BLOOM_KIND_PLAIN) {
        return settings->layer_count == 1 && settings->blocks_per_key == 0 &&
               get(record, file_fields.fpr) == 0 && settings->max_bytes == 0 &&
               settings->rotations == 0;
    }
    if (!(settings->fpr > 0 && settings->fpr < 1) || settings->layer_count > MAX_LAYERS ||
        get_little_endian(record + SEAL_OFFSET, SEAL_BYTES) == UNSEALED) {
        return false;
    }
    if (settings->kind == BLOOM_KIND_GROWING) {
        return settings->layer_count >= 1 && settings->blocks_per_key <= MAX_BLOCKS_PER_KEY &&
               settings->rotations == 0;
    }
    return settings->layer_count >= MIN_GENERATIONS && settings->blocks_per_key == 0 &&
           settings->max_bytes == 0;
}

static bloom_status decode_settings(stack_settings *settings, const uint8_t *record,
                                    uint64_t size) {
    if (size == 0 || memcmp(record, magic, size < MAGIC_BYTES ? (size_t)size : MAGIC_BYTES) != 0) {
        return BLOOM_ERROR_NOT_A_FILTER;
    }
    /* A later version may change everything after its number. */
    if (size < file_fields.version.offset + file_fields.version.width) return BLOOM_ERROR_TRUNCATED;
    if (get(record, file_fields.version) > FORMAT_VERSION) return BLOOM_ERROR_NEWER_VERSION;
    if (size < RECORD_BYTES) return BLOOM_ERROR_TRUNCATED;

    uint64_t kind = get(record, file_fields.kind);
    if (get(record, file_fields.checksum) != chain(record, file_fields.checksum, 0) ||
        get(record, file_fields.version) == 0 || kind == 0) {
        return BLOOM_ERROR_DAMAGED;
    }
    if (kind > BLOOM_KIND_EXPIRING) return BLOOM_ERROR_NEWER_VERSION;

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
    /* A limit above the bits could never be reached, and would size the next layer wildly. */
    bool limit_suits = settings->kind == BLOOM_KIND_PLAIN
                           ? to->limit == 0
                           : to->limit >= 1 && to->limit <= to->plan.bits;
    return limit_suits && to->keys <= to->limit && get(record, layer_fields.reserved) == 0 &&
           to->plan.bits % BLOCK_BITS == 0 && to->plan.bits / BLOCK_BITS <= MAX_BLOCKS;
}

bloom_status linebloom_decode_header(stored_header *header, const uint8_t *bytes, uint64_t size) {
    const stack_settings *settings = &header->settings;
    bloom_status status = decode_settings(&header->settings, bytes, size);
    if (status != BLOOM_OK) return status;
    uint64_t expected = header_bytes(settings);
    if (size < expected) return BLOOM_ERROR_TRUNCATED;

    uint64_t checksum = get(bytes, file_fields.checksum);
    for (size_t i = 0; i < settings->layer_count; i++) {
        const uint8_t *record = bytes + RECORD_BYTES * (1 + i);
        checksum = chain(record, layer_fields.checksum, checksum);
        bool unlike_first = memcmp(record, bytes + RECORD_BYTES, layer_fields.keys.offset) != 0;
        if (get(record, layer_fields.checksum) != checksum ||
            !decode_layer(&header->layers[i], settings, record) ||
            (settings->kind == BLOOM_KIND_EXPIRING && unlike_first)) {
            return BLOOM_ERROR_DAMAGED;
        }
        expected += header->layers[i].plan.bits / 8;
    }
    if (size != expected) return size < expected ? BLOOM_ERROR_TRUNCATED : BLOOM_ERROR_DAMAGED;
    if (size > PTRDIFF_MAX) return BLOOM_ERROR_TOO_LARGE;

    for (size_t i = 0; i < settings->layer_count; i++) {
        status = linebloom_complete_plan(&header->layers[i].plan);
        if (status != BLOOM_OK) return BLOOM_ERROR_DAMAGED;
    }
    return BLOOM_OK;
}
