#include "fast_path.h"

#include "discovery.h"
#include "handshake.h"

node *linebloom_redis_start_shortcut(bloom_redis *filter, const block_round *round) {
    cluster *nodes = &filter->line.nodes;
    if (round->count < SHORTCUT_BLOCKS || filter->line.place.replicas > 0 || nodes->is_sharded ||
        !linebloom_redis_trusts_master(nodes)) {
        return NULL;
    }
    start_clock(&nodes->way);
    return nodes->master;
}

buffer *linebloom_redis_say_at(node *to, block_round *round, const char *verb, uint32_t piece,
                               uint32_t offset) {
    enum { FIRST_FLUSH = 40 };
    if (to->awaited++ % FLUSH_EVERY == FIRST_FLUSH) linebloom_redis_flush(to);
    buffer_header(&to->output, '*', 4);
    buffer_text(&to->output, verb);
    buffer_text(&to->output, piece_key(&round->namer, piece));
    buffer_number(&to->output, offset);
    return &to->output;
}

void linebloom_redis_say_checks(bloom_redis *filter) {
    node *master = filter->line.nodes.master;
    linebloom_redis_say(master, WORDS("HGETALL", filter->line.place.head_key));
    linebloom_redis_ask_role(master, &filter->line.nodes.way);
}

bool linebloom_redis_take_checks(bloom_redis *filter) {
    cluster *nodes = &filter->line.nodes;
    redisReply *stored = linebloom_redis_take_reply(nodes->master);
    bool is_live = stored != NULL && linebloom_redis_confirm(filter, stored) == BLOOM_OK;
    freeReplyObject(stored);
    return linebloom_redis_check_role(nodes->master, &nodes->way) == BLOOM_OK && is_live;
}
