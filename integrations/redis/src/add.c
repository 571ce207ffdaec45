/* A round of adds, through add.lua. */
#include "round.h"

/* Blank pieces that one round trip may fill out, at milliseconds each. */
enum { ROUND_BLANKS = 32 };

static bool changed_any(const redisReply *reply) {
    return reply->type == REDIS_REPLY_STRING && memchr(reply->str, '1', reply->len) != NULL;
}

/* One command for all of a piece's blocks keeps them in order, however it is redirected. */
static void request_adds(bloom_redis *filter, block_round *round, size_t first, size_t end) {
    buffer_reset(&round->blocks);
    for (size_t i = first; i < end; i++) {
        char text[DECIMAL_SIZE];
        uint8_t mask[BLOCK_BYTES];
        uint32_t offset = round->probes[i].offset;
        buffer_append(&round->blocks, text, write_decimal(text, offset) + 1);
        buffer_append(&round->blocks, text, write_decimal(text, offset + BLOCK_BYTES - 1) + 1);
        make_mask(mask, round->probes[i].hash, &filter->settings.plan);
        buffer_append(&round->blocks, mask, sizeof mask);
    }
    pipeline *commands = &filter->commands;
    uint32_t piece = round->probes[first].piece;
    bool may_grow = request_count(commands) < ROUND_BLANKS;
    linebloom_redis_script(commands, &linebloom_redis_add_script, piece_key(&round->namer, piece));
    number_argument(commands, may_grow ? piece_size(&filter->settings.plan, piece) : 0);
    linebloom_redis_argument(commands, round->blocks.data, round->blocks.size);
    commands->words.failed |= round->blocks.failed;
    /* A second run would call every key old, which matters only to a caller who asked. */
    if (round->answers != NULL && !commands->requests.failed) {
        request_at(commands, request_count(commands) - 1)->wrote = changed_any;
    }
}

static size_t count_digits(const redisReply *reply) {
    return reply != NULL && reply->type == REDIS_REPLY_STRING ? reply->len : 0;
}

/* Even after a failure, a reply is the only word that its keys were new. */
static bool take_answers(block_round *round, const request *sent, size_t first, size_t count) {
    size_t answered = count_digits(sent->reply);
    size_t answered_first = count_digits(sent->first_reply);
    for (size_t i = 0; i < count && round->answers != NULL; i++) {
        bool changed = i < answered ? sent->reply->str[i] == '1' : sent->lost;
        changed |= i < answered_first && sent->first_reply->str[i] == '1';
        if (changed) round->answers[round->probes[first + i].key] = 1;
    }
    return answered == count;
}

/* Sends the probes of up to `most` pieces, and leaves in the round those still to be added. */
static bloom_status add_to_pieces(bloom_redis *filter, block_round *round, size_t most) {
    pipeline *commands = &filter->commands;
    linebloom_redis_reset(commands);
    for (size_t first = 0, end = 0; first < round->count && most-- > 0; first = end) {
        end = end_of_piece(round, first);
        request_adds(filter, round, first, end);
    }
    size_t sent = request_count(commands);
    bloom_status status = run_with_head(filter);

    size_t left = 0;
    for (size_t i = 0, first = 0, count = 0; first < round->count; i++, first += count) {
        count = end_of_piece(round, first) - first;
        const redisReply *reply = i < sent ? request_at(commands, i)->reply : NULL;
        if (i >= sent || (i >= ROUND_BLANKS && reply && reply->type == REDIS_REPLY_INTEGER)) {
            memmove(round->probes + left, round->probes + first, count * sizeof(probe));
            left += count;
        } else if (!take_answers(round, request_at(commands, i), first, count) &&
                   status == BLOOM_OK) {
            status =
                linebloom_redis_report_piece(piece_key(&round->namer, round->probes[first].piece));
        }
    }
    round->count = left;
    return status;
}

bloom_status linebloom_redis_add_round(bloom_redis *filter, block_round *round) {
    bloom_status status = linebloom_redis_try_transaction(filter, round);
    if (status != BLOOM_OK || round->count == 0) return status;
    sort_probes(round);
    status = add_to_pieces(filter, round, SIZE_MAX);
    while (status == BLOOM_OK && round->count > 0) {
        status = add_to_pieces(filter, round, ROUND_BLANKS);
    }
    return status;
}
