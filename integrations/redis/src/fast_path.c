#include "fast_path.h"

#include "discovery.h"
#include "handshake.h"

node *linebloom_redis_start_fast_path(bloom_redis *filter, const block_round *round) {
    cluster *nodes = &filter->commands.nodes;
    if (round->count < FAST_PATH_BLOCKS || filter->commands.config.replicas > 0 ||
        nodes->is_sharded || !linebloom_redis_trusts_master(nodes)) {
        return NULL;
    }
    start_clock(&nodes->client);
    return nodes->master;
}

buffer *linebloom_redis_queue_piece_command(node *to, block_round *round, const char *verb,
                                            uint32_t piece, uint32_t offset) {
    enum { FIRST_FLUSH = 40 };
    if (to->awaited++ % FLUSH_EVERY == FIRST_FLUSH) linebloom_redis_flush(to);
    buffer_header(&to->output, '*', 4);
    buffer_text(&to->output, verb);
    buffer_text(&to->output, piece_key(&round->namer, piece));
    buffer_number(&to->output, offset);
    return &to->output;
}

void linebloom_redis_queue_checks(bloom_redis *filter) {
    node *master = filter->commands.nodes.master;
    linebloom_redis_queue_command(master, WORDS("HGETALL", filter->commands.config.head_key));
    linebloom_redis_queue_role_check(master, &filter->commands.nodes.client);
}

bool linebloom_redis_take_checks(bloom_redis *filter) {
    cluster *nodes = &filter->commands.nodes;
    redisReply *stored = linebloom_redis_take_reply(nodes->master);
    bool is_live = stored != NULL && linebloom_redis_check_generation(filter, stored) == BLOOM_OK;
    freeReplyObject(stored);
    return linebloom_redis_check_role(nodes->master, &nodes->client) == BLOOM_OK && is_live;
}
