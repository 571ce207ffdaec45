/* The quick way to add: read the blocks under WATCH, set the bits here, and write the blocks back
 * in one MULTI. Redis runs these commands at a third of the cost of a script that does the same.
 * But a transaction cannot span a cluster's slots, and any other writer makes it fail. */
#include "fast_path.h"

enum {
    MOST_PIECES = 512, /* WATCH takes time in the square of its keys */
    MOST_ROUNDS_TO_SKIP = 255,
};

typedef struct block_copy {
    const probe *position;
    redisReply *reply; /* whose bytes are changed in place */
} block_copy;

typedef struct transaction {
    bloom_redis *filter;
    block_round *round;
    node *master;
    block_copy *copies; /* one for each distinct block */
    size_t copy_count;
    uint16_t *copy_of; /* each probe */
    bool *is_new;      /* each probe */
} transaction;

/* `table` is zeros, and has `slots`, a power of two that is at least twice the count. */
static void find_distinct_blocks(transaction *work, uint16_t *table, size_t slots) {
    for (size_t i = 0; i < work->round->count; i++) {
        const probe *one = &work->round->probes[i];
        size_t slot = (one->piece * PIECE_BLOCKS + one->offset / BLOCK_BYTES) & (slots - 1);
        for (; table[slot] != 0; slot = (slot + 1) & (slots - 1)) {
            const probe *other = work->copies[table[slot] - 1].position;
            if (other->piece == one->piece && other->offset == one->offset) break;
        }
        if (table[slot] == 0) {
            work->copies[work->copy_count].position = one;
            table[slot] = (uint16_t)++work->copy_count;
        }
        work->copy_of[i] = (uint16_t)(table[slot] - 1);
    }
}

static void queue_watch(const transaction *work) {
    bool is_used[MOST_PIECES] = {false};
    size_t count = 0;
    for (size_t i = 0; i < work->copy_count; i++) {
        count += !is_used[work->copies[i].position->piece];
        is_used[work->copies[i].position->piece] = true;
    }
    buffer *output = &work->master->output;
    buffer_header(output, '*', 1 + count);
    buffer_text(output, "WATCH");
    for (size_t piece = 0; piece < MOST_PIECES; piece++) {
        if (is_used[piece]) buffer_text(output, piece_key(&work->round->namer, piece));
    }
    work->master->awaited++;
}

static bool take_ok(node *from) {
    redisReply *reply = linebloom_redis_take_reply(from);
    bool is_ok = reply != NULL && !is_error(reply);
    freeReplyObject(reply);
    return is_ok;
}

/* MULTI goes with the reads, since writes sent behind one that was refused would run unguarded.
 * Returns whether all is well, and every block is whole. */
static bool read_blocks(transaction *work) {
    node *master = work->master;
    pipeline *commands = &work->filter->commands;
    queue_watch(work);
    for (size_t i = 0; i < work->copy_count; i++) {
        const probe *block = work->copies[i].position;
        queue_read(master, work->round, block->piece, block->offset, block->offset + BLOCK_BYTES);
    }
    linebloom_redis_queue_checks(work->filter);
    linebloom_redis_queue_command(master, WORDS("MULTI"));
    linebloom_redis_exchange(master, 1, work_wait(&commands->nodes.client));

    bool is_well = take_ok(master);
    for (size_t i = 0; i < work->copy_count; i++) {
        const redisReply *reply = work->copies[i].reply = linebloom_redis_take_reply(master);
        is_well &= reply != NULL && reply->type == REDIS_REPLY_STRING && reply->len == BLOCK_BYTES;
    }
    is_well &= linebloom_redis_take_checks(work->filter);
    return take_ok(master) && is_well;
}

/* A block goes out once for each key that changes it, so that sending need not wait for the rest.
 */
static void write_blocks(transaction *work) {
    for (size_t i = 0; i < work->round->count; i++) {
        const probe *one = &work->round->probes[i];
        uint8_t *bytes = (uint8_t *)work->copies[work->copy_of[i]].reply->str;
        uint8_t mask[BLOCK_BYTES];
        uint8_t added = 0;
        make_mask(mask, one->hash, &work->filter->settings.plan);
        for (size_t at = 0; at < BLOCK_BYTES; at++) {
            added |= mask[at] & (uint8_t)~bytes[at];
            mask[at] |= bytes[at];
        }
        work->is_new[i] = added != 0;
        if (added == 0) continue;
        memcpy(bytes, mask, BLOCK_BYTES);
        buffer *command = linebloom_redis_queue_piece_command(work->master, work->round, "SETRANGE",
                                                              one->piece, one->offset);
        buffer_word(command, mask, BLOCK_BYTES);
    }
    linebloom_redis_queue_command(work->master, WORDS("EXEC"));
    linebloom_redis_exchange(work->master, 1, work->filter->commands.config.timeout_ms);
}

typedef enum outcome { COMMITTED, ABORTED, UNKNOWN } outcome;

/* Only the reply to EXEC counts: nil if another client wrote, and an error if anything was refused.
 * A right that is taken away after the queueing shows as an error among its elements. */
static outcome take_outcome(node *from) {
    redisReply *last = NULL;
    for (redisReply *reply; (reply = linebloom_redis_take_reply(from)) != NULL; last = reply) {
        freeReplyObject(last);
    }
    outcome result = !from->socket.is_open || last == NULL ? UNKNOWN
                     : last->type == REDIS_REPLY_ARRAY     ? COMMITTED
                                                           : ABORTED;
    for (size_t i = 0; result == COMMITTED && i < last->elements; i++) {
        if (!is_error(last->element[i])) continue;
        linebloom_redis_set_socket_error(&from->socket, last->element[i]->str);
        result = UNKNOWN;
    }
    if (last != NULL && is_error(last)) linebloom_redis_disconnect(from); /* it may still be open */
    freeReplyObject(last);
    return result;
}

static bloom_status transact(transaction *work) {
    block_round *round = work->round;
    if (!read_blocks(work)) {
        linebloom_redis_disconnect(work->master); /* which ends the MULTI and the WATCH alike */
        leave_fast_path(work->filter);
        return BLOOM_OK;
    }
    write_blocks(work);
    outcome result = take_outcome(work->master);
    if (result == ABORTED || (result == UNKNOWN && round->answers == NULL)) return BLOOM_OK;
    bool has_written = false;
    for (size_t i = 0; i < round->count && round->answers != NULL; i++) {
        round->answers[round->probes[i].key] |= work->is_new[i];
        has_written |= work->is_new[i];
    }
    round->count = 0;
    if (result == COMMITTED || !has_written) return BLOOM_OK;
    return linebloom_redis_report_loss(work->master, &work->filter->commands.nodes.client);
}

/* After each failure in a row it sits out twice as many rounds. */
static void plan_next_try(bloom_redis *filter, bool succeeded) {
    unsigned doubled = 2 * filter->penalty + 1;
    filter->penalty = succeeded ? 0 : doubled < MOST_ROUNDS_TO_SKIP ? doubled : MOST_ROUNDS_TO_SKIP;
    filter->rounds_to_skip = filter->penalty;
}

bloom_status linebloom_redis_try_transaction(bloom_redis *filter, block_round *round) {
    if (round->count < FAST_PATH_BLOCKS || count_pieces(filter->settings.plan.bits) > MOST_PIECES) {
        return BLOOM_OK;
    }
    if (filter->rounds_to_skip > 0) {
        filter->rounds_to_skip--;
        return BLOOM_OK;
    }
    node *master = linebloom_redis_start_fast_path(filter, round);
    if (master == NULL || !master->has_transactions || master->is_replica) return BLOOM_OK;

    size_t slots = FAST_PATH_BLOCKS;
    while (slots < 2 * round->count) slots *= 2;
    transaction work = {filter,
                        round,
                        master,
                        .copies = calloc(round->count, sizeof *work.copies),
                        .copy_of = calloc(round->count + slots, sizeof *work.copy_of),
                        .is_new = calloc(round->count, sizeof *work.is_new)};
    bloom_status status = BLOOM_OK;
    if (work.copies != NULL && work.copy_of != NULL && work.is_new != NULL) {
        find_distinct_blocks(&work, work.copy_of + round->count, slots);
        status = transact(&work);
        plan_next_try(filter, round->count == 0);
    }
    for (size_t i = 0; i < work.copy_count; i++) freeReplyObject(work.copies[i].reply);
    free(work.copies);
    free(work.copy_of);
    free(work.is_new);
    return status;
}
