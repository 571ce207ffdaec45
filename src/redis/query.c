/* A round of queries. It needs no script, so read-only users and replicas can serve it. */
#include "batch.h"

static bool holds_key(const char *block, uint64_t hash, const bloom_plan *plan) {
    uint8_t mask[BLOCK_BYTES];
    make_mask(mask, hash, plan);
    uint8_t missing = 0;
    for (size_t i = 0; i < BLOCK_BYTES; i++) missing |= mask[i] & (uint8_t)~block[i];
    return missing == 0;
}

/* GETRANGE gives no block from a blank piece, nor from a lost one. None comes back, so a piece
 * that is there now was blank. */
static bloom_status check_blanks(bloom_redis *filter, batch *keys) {
    pipeline *line = &filter->line;
    sort_probes(keys);
    linebloom_redis_reset(line);
    for (size_t i = 0; i < keys->probe_count; i = end_of_piece(keys, i)) {
        linebloom_redis_command(line, "STRLEN", piece_key(&keys->namer, keys->probes[i].piece));
    }
    bloom_status status = linebloom_redis_run(line, MAY_REPEAT);
    for (size_t i = 0, n = 0; status == BLOOM_OK && i < keys->probe_count;) {
        uint32_t piece = keys->probes[i].piece;
        status = linebloom_redis_check_length(request_at(line, n++)->reply,
                                              piece_key(&keys->namer, piece),
                                              piece_size(&filter->plan, piece));
        i = end_of_piece(keys, i);
    }
    return status;
}

bloom_status linebloom_redis_query_round(bloom_redis *filter, batch *keys) {
    pipeline *line = &filter->line;
    linebloom_redis_reset(line);
    for (size_t i = 0; i < keys->probe_count; i++) {
        const probe *one = &keys->probes[i];
        linebloom_redis_command(line, "GETRANGE", piece_key(&keys->namer, one->piece));
        number_argument(line, one->offset);
        number_argument(line, one->offset + BLOCK_BYTES - 1);
    }
    bloom_status status = run_with_head(filter, MAY_REPEAT);
    if (status != BLOOM_OK) return status;

    size_t blanks = 0;
    for (size_t i = 0; i < keys->probe_count; i++) {
        const probe one = keys->probes[i];
        const redisReply *reply = request_at(line, i)->reply;
        bool whole = reply->type == REDIS_REPLY_STRING && reply->len == BLOCK_BYTES;
        if (!whole) keys->probes[blanks++] = one;
        if (keys->answers != NULL && !(whole && holds_key(reply->str, one.hash, &filter->plan))) {
            keys->answers[one.key] = 0;
        }
    }
    keys->probe_count = blanks;
    return blanks > 0 ? check_blanks(filter, keys) : BLOOM_OK;
}
