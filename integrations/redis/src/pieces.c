#include "pieces.h"

#include "error.h"

/* Pieces to a round trip: few when their bytes are sent or counted, so that others get their turn,
 * and fewer when they are read, since the replies count against the server's output limit. */
enum { READING_ROUND = 4, HEAVY_ROUND = 16, LIGHT_ROUND = 2048 };

#define STAGING_MS "86400000"

void linebloom_redis_start_naming(piece_namer *namer, const pipeline *commands, uint64_t number) {
    char *end = stpcpy(namer->key, commands->config.head_key);
    *end++ = ':';
    write_hex(end, number);
    end += GENERATION_DIGITS;
    *end++ = ':';
    namer->stem = (size_t)(end - namer->key);
}

bloom_status linebloom_redis_report_piece(const char *key) {
    return FAIL(BLOOM_ERROR_DAMAGED,
                "a part of the filter is missing or damaged (evicted, deleted or overwritten): %s",
                key);
}

bloom_status linebloom_redis_check_length(const redisReply *reply, const char *key, size_t size) {
    bool is_valid = reply->integer == BLANK_BYTES || reply->integer == (long long)size;
    return is_valid ? BLOOM_OK : linebloom_redis_report_piece(key);
}

/* The same command for each piece. Either function may be NULL. */
typedef struct piece_command piece_command;
struct piece_command {
    const char *verb;         /* or NULL, with a script */
    const lua_script *script; /* or NULL */
    bool writes;
    replica_rule rule; /* unless it writes */
    size_t round;
    void (*add_arguments)(const piece_command *, pipeline *commands, uint64_t index);
    bloom_status (*take_reply)(piece_command *, const redisReply *reply, const char *key,
                               uint64_t index);
    const bloom_plan *plan;
    const uint8_t *source;
    uint8_t *destination;
    uint64_t number;
};

static bloom_status send_to_each(pipeline *commands, generation which, piece_command *each) {
    piece_namer namer;
    linebloom_redis_start_naming(&namer, commands, which.number);
    bloom_status status = BLOOM_OK;
    for (uint64_t first = 0; status == BLOOM_OK && first < which.pieces; first += each->round) {
        linebloom_redis_reset(commands);
        for (uint64_t i = first; i < which.pieces && i < first + each->round; i++) {
            if (each->script != NULL) {
                linebloom_redis_script(commands, each->script, piece_key(&namer, i));
            } else {
                linebloom_redis_command(commands, each->verb, piece_key(&namer, i));
            }
            if (each->add_arguments != NULL) each->add_arguments(each, commands, i);
        }
        status = linebloom_redis_run(commands, each->writes ? commands->whole_rule : each->rule);
        for (size_t i = 0; status == BLOOM_OK && each->take_reply && i < request_count(commands);
             i++) {
            status = each->take_reply(each, request_at(commands, i)->reply,
                                      piece_key(&namer, first + i), first + i);
        }
    }
    linebloom_redis_reset(commands);
    return status;
}

static bloom_status send_to_planned(pipeline *commands, uint64_t number, piece_command *each) {
    return send_to_each(commands, (generation){number, count_pieces(each->plan->bits)}, each);
}

static bool is_blank(const uint8_t *bytes, size_t size) {
    return bytes[0] == 0 && memcmp(bytes, bytes + 1, size - 1) == 0;
}

static void add_contents(const piece_command *each, pipeline *commands, uint64_t index) {
    size_t size = piece_size(each->plan, index);
    if (each->source == NULL || is_blank(each->source + index * PIECE_BYTES, size)) {
        linebloom_redis_argument(commands, "", BLANK_BYTES);
    } else {
        linebloom_redis_argument(commands, each->source + index * PIECE_BYTES, size);
    }
    text_argument(commands, "PX");
    text_argument(commands, STAGING_MS);
    /* A copy from a connection that was given up on must not land on a piece that has gone live. */
    text_argument(commands, "NX");
}

bloom_status linebloom_redis_write_pieces(pipeline *commands, uint64_t number,
                                          const bloom_plan *plan, const void *bits) {
    piece_command each = {.verb = "SET",
                          .writes = true,
                          .round = bits != NULL ? HEAVY_ROUND : LIGHT_ROUND,
                          .add_arguments = add_contents,
                          .plan = plan,
                          .source = bits};
    return send_to_planned(commands, number, &each);
}

static void add_staging_time(const piece_command *each, pipeline *commands, uint64_t index) {
    (void)each, (void)index;
    text_argument(commands, STAGING_MS);
}

bloom_status linebloom_redis_force_blank_pieces(pipeline *commands, generation which) {
    piece_command each = {.script = &linebloom_redis_blank_script,
                          .writes = true,
                          .round = LIGHT_ROUND,
                          .add_arguments = add_staging_time};
    return send_to_each(commands, which, &each);
}

static bloom_status take_length(piece_command *each, const redisReply *reply, const char *key,
                                uint64_t index) {
    return linebloom_redis_check_length(reply, key, piece_size(each->plan, index));
}

bloom_status linebloom_redis_check_pieces(pipeline *commands, uint64_t number,
                                          const bloom_plan *plan) {
    piece_command each = {
        .verb = "STRLEN", .round = LIGHT_ROUND, .take_reply = take_length, .plan = plan};
    return send_to_planned(commands, number, &each);
}

static void add_number(const piece_command *each, pipeline *commands, uint64_t index) {
    (void)index;
    number_argument(commands, each->number);
}

bloom_status linebloom_redis_expire_pieces(pipeline *commands, generation which, uint64_t at_ms) {
    piece_command each = {.verb = at_ms != 0 ? "PEXPIREAT" : "PERSIST",
                          .writes = true,
                          .round = LIGHT_ROUND,
                          .add_arguments = at_ms != 0 ? add_number : NULL,
                          .number = at_ms};
    return send_to_each(commands, which, &each);
}

bloom_status linebloom_redis_delete_pieces(pipeline *commands, generation which) {
    return send_to_each(commands, which,
                        &(piece_command){.verb = "DEL", .writes = true, .round = LIGHT_ROUND});
}

static bloom_status take_contents(piece_command *each, const redisReply *reply, const char *key,
                                  uint64_t index) {
    size_t size = piece_size(each->plan, index);
    uint8_t *piece = each->destination + index * PIECE_BYTES;
    if (reply->type != REDIS_REPLY_STRING || (reply->len != size && reply->len != BLANK_BYTES)) {
        return linebloom_redis_report_piece(key);
    }
    if (reply->len == size) {
        memcpy(piece, reply->str, size);
    } else if (!is_blank(piece, size)) { /* pages that are never written cost nothing */
        memset(piece, 0, size);
    }
    return BLOOM_OK;
}

bloom_status linebloom_redis_read_pieces(pipeline *commands, uint64_t number,
                                         const bloom_plan *plan, void *bits) {
    piece_command each = {.verb = "GET",
                          .rule = ASKED_REPLICAS,
                          .round = READING_ROUND,
                          .take_reply = take_contents,
                          .plan = plan,
                          .destination = bits};
    return send_to_planned(commands, number, &each);
}

static bloom_status take_count(piece_command *each, const redisReply *reply, const char *key,
                               uint64_t index) {
    (void)key;
    (void)index;
    each->number += (uint64_t)reply->integer;
    return BLOOM_OK;
}

bloom_status linebloom_redis_count_bits(pipeline *commands, uint64_t number, const bloom_plan *plan,
                                        uint64_t *set_bits) {
    piece_command each = {
        .verb = "BITCOUNT", .round = HEAVY_ROUND, .take_reply = take_count, .plan = plan};
    bloom_status status = send_to_planned(commands, number, &each);
    *set_bits = each.number;
    /* A missing piece counts 0. None comes back, so one that is there now was there then. */
    if (status != BLOOM_OK) return status;
    return linebloom_redis_check_pieces(commands, number, plan);
}
