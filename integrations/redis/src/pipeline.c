#include "pipeline.h"

bloom_status linebloom_redis_start_pipeline(pipeline *commands, const char *address,
                                            const bloom_redis_options *options) {
    client_config *config = &commands->config;
    bloom_status status = linebloom_redis_read_config(config, address, options);
    if (status != BLOOM_OK) return status;
    return linebloom_redis_start_cluster(&commands->nodes, config);
}

void linebloom_redis_reset(pipeline *commands) {
    for (size_t i = 0; i < request_count(commands); i++) {
        freeReplyObject(request_at(commands, i)->reply);
        freeReplyObject(request_at(commands, i)->first_reply);
    }
    buffer_reset(&commands->requests);
    buffer_reset(&commands->words);
    commands->has_slots = commands->nodes.is_sharded;
}

void linebloom_redis_free_pipeline(pipeline *commands) {
    linebloom_redis_reset(commands);
    free(commands->requests.data);
    free(commands->words.data);
    linebloom_redis_free_cluster(&commands->nodes);
    linebloom_redis_free_config(&commands->config);
}

static void append_request(pipeline *commands, request made, const char *key) {
    size_t length = strlen(key);
    made.start = commands->words.size;
    made.slot = commands->has_slots ? linebloom_redis_slot(key, length) : 0;
    buffer_append(&commands->requests, &made, sizeof made);
    linebloom_redis_argument(commands, key, length);
}

void linebloom_redis_command(pipeline *commands, const char *verb, const char *key) {
    append_request(commands, (request){.verb = verb}, key);
}

void linebloom_redis_script(pipeline *commands, const lua_script *script, const char *key) {
    append_request(commands, (request){.script = script}, key);
}

void linebloom_redis_argument(pipeline *commands, const void *bytes, size_t size) {
    if (commands->requests.failed) return;
    request *last = request_at(commands, request_count(commands) - 1);
    buffer_word(&commands->words, bytes, size);
    last->size = commands->words.size - last->start;
    last->word_count++;
}

/* A key has no line break, so it is the second line of its request's words. */
void linebloom_redis_key_of(char key[KEY_SIZE], const pipeline *commands, const request *one) {
    const char *at = (const char *)commands->words.data + one->start;
    while (*at++ != '\n') continue;
    while (*at != '\r') *key++ = *at++;
    *key = '\0';
}

void linebloom_redis_find_slots(pipeline *commands) {
    if (commands->has_slots) return;
    commands->has_slots = true;
    for (size_t i = 0; i < request_count(commands); i++) {
        char key[KEY_SIZE];
        linebloom_redis_key_of(key, commands, request_at(commands, i));
        request_at(commands, i)->slot = linebloom_redis_slot(key, strlen(key));
    }
}
