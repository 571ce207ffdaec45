#include "pipeline.h"

bloom_status linebloom_redis_start_pipeline(pipeline *line, const char *address,
                                            const bloom_redis_options *options) {
    location *place = &line->place;
    bloom_status status = linebloom_redis_locate(place, address, options);
    if (status != BLOOM_OK) return status;
    return linebloom_redis_start_cluster(&line->nodes, place);
}

void linebloom_redis_reset(pipeline *line) {
    for (size_t i = 0; i < request_count(line); i++) {
        freeReplyObject(request_at(line, i)->reply);
        freeReplyObject(request_at(line, i)->first_reply);
    }
    buffer_reset(&line->requests);
    buffer_reset(&line->words);
    line->has_slots = line->nodes.is_sharded;
}

void linebloom_redis_free_pipeline(pipeline *line) {
    linebloom_redis_reset(line);
    free(line->requests.data);
    free(line->words.data);
    linebloom_redis_free_cluster(&line->nodes);
    linebloom_redis_free_location(&line->place);
}

static void append_request(pipeline *line, request made, const char *key) {
    size_t length = strlen(key);
    made.start = line->words.size;
    made.slot = line->has_slots ? linebloom_redis_slot(key, length) : 0;
    buffer_append(&line->requests, &made, sizeof made);
    linebloom_redis_argument(line, key, length);
}

void linebloom_redis_command(pipeline *line, const char *verb, const char *key) {
    append_request(line, (request){.verb = verb}, key);
}

void linebloom_redis_script(pipeline *line, const lua_script *script, const char *key) {
    append_request(line, (request){.script = script}, key);
}

void linebloom_redis_argument(pipeline *line, const void *bytes, size_t size) {
    if (line->requests.failed) return;
    request *last = request_at(line, request_count(line) - 1);
    buffer_word(&line->words, bytes, size);
    last->size = line->words.size - last->start;
    last->word_count++;
}

/* A key has no line break, so it is the second line of its request's words. */
void linebloom_redis_key_of(char key[KEY_SIZE], const pipeline *line, const request *one) {
    const char *at = (const char *)line->words.data + one->start;
    while (*at++ != '\n') continue;
    while (*at != '\r') *key++ = *at++;
    *key = '\0';
}

void linebloom_redis_find_slots(pipeline *line) {
    if (line->has_slots) return;
    line->has_slots = true;
    for (size_t i = 0; i < request_count(line); i++) {
        char key[KEY_SIZE];
        linebloom_redis_key_of(key, line, request_at(line, i));
        request_at(line, i)->slot = linebloom_redis_slot(key, strlen(key));
    }
}
