#include "pipeline.h"

#include "clock.h"
#include "error.h"

bloom_status linebloom_redis_start_pipeline(pipeline *line, const char *address,
                                            const bloom_redis_options *options) {
    location *place = &line->place;
    bloom_status status = linebloom_redis_locate(place, address, options);
    if (status != BLOOM_OK) return status;
    return linebloom_redis_start_cluster(&line->nodes, &place->server, &place->access);
}

void linebloom_redis_reset(pipeline *line) {
    for (size_t i = 0; i < request_count(line); i++) freeReplyObject(request_at(line, i)->reply);
    buffer_reset(&line->requests);
    buffer_reset(&line->words);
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
    made.slot = linebloom_redis_slot(key, length);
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

static void write_request(const pipeline *line, const request *one) {
    buffer *output = &one->sent_to->output;
    if (one->asked != NULL) {
        buffer_header(output, '*', 1);
        buffer_text(output, "ASKING");
        one->sent_to->awaited++;
    }
    if (one->script == NULL) {
        buffer_header(output, '*', 1 + one->word_count);
        buffer_text(output, one->verb);
    } else {
        buffer_header(output, '*', 3 + one->word_count);
        buffer_text(output, one->needs_text ? "EVAL" : "EVALSHA");
        buffer_text(output, one->needs_text ? one->script->text : one->script->sha1);
        buffer_text(output, "1");
    }
    buffer_append(output, (const char *)line->words.data + one->start, one->size);
    one->sent_to->awaited++;
}

/* Readies the unanswered requests. If a node is out of reach, nothing goes to any. */
static bloom_status route(pipeline *line) {
    cluster *nodes = &line->nodes;
    for (size_t i = 0; i < request_count(line); i++) {
        request *one = request_at(line, i);
        if (one->reply != NULL) continue;
        one->sent_to = one->asked != NULL ? one->asked : owner_of(nodes, one->slot);
        bloom_status status = BLOOM_OK;
        if (one->sent_to->awaited == 0) status = linebloom_redis_begin(one->sent_to, nodes->access);
        if (status != BLOOM_OK) {
            for (node *each = nodes->first; each != NULL; each = each->next) each->awaited = 0;
            suspect_node(nodes, one->sent_to);
            one->asked = NULL;
            return status;
        }
        write_request(line, one);
    }
    return BLOOM_OK;
}

/* What came of one exchange. */
typedef struct outcome {
    bool unfinished;
    bool moved;
    bool put_off;
    bool refused;
    const node *silent;
} outcome;

static bool starts_with(const char *text, const char *start) {
    return strncmp(text, start, strlen(start)) == 0;
}

/* Returns whether the error says that the command did not run and is worth sending again. */
static bool plan_retry(cluster *nodes, request *one, const char *error, outcome *result) {
    if (starts_with(error, "NOSCRIPT") && !one->needs_text) {
        one->needs_text = true;
        return true;
    }
    one->asked = NULL;
    if (starts_with(error, "ASK ")) {
        one->asked = linebloom_redis_redirection(nodes, one->sent_to, error);
        return one->asked != NULL;
    }
    if (starts_with(error, "MOVED ")) {
        nodes->owners[one->slot] = linebloom_redis_redirection(nodes, one->sent_to, error);
        result->moved = true;
        return nodes->owners[one->slot] != NULL;
    }
    bool passing = starts_with(error, "TRYAGAIN") || starts_with(error, "LOADING") ||
                   starts_with(error, "CLUSTERDOWN") || starts_with(error, "MASTERDOWN");
    result->put_off |= passing;
    return passing;
}

/* Hands out the replies. The message is left at the first refusal, or else the last error. */
static outcome collect(pipeline *line) {
    outcome result = {0};
    for (size_t i = 0; i < request_count(line); i++) {
        request *one = request_at(line, i);
        if (one->reply != NULL) continue;
        node *from = one->sent_to;
        if (one->asked != NULL) freeReplyObject(linebloom_redis_take_reply(from));
        redisReply *reply = linebloom_redis_take_reply(from);
        if (reply == NULL) {
            one->lost = result.unfinished = true;
            one->asked = NULL;
            result.silent = from;
            suspect_node(&line->nodes, from);
        } else if (reply->type != REDIS_REPLY_ERROR || strstr(reply->str, "WRONGTYPE ") != NULL) {
            one->reply = reply;
        } else {
            if (!result.refused) linebloom_redis_explain("%s said: %s", from->label, reply->str);
            result.unfinished = true;
            result.refused |= !plan_retry(&line->nodes, one, reply->str, &result);
            /* After a failover, the host's name may lead to the new master. */
            if (strstr(reply->str, "READONLY ") != NULL) linebloom_redis_hang_up(from);
            freeReplyObject(reply);
        }
    }
    return result;
}

/* Routes by a fresh map if a node turns out to have gone. */
static bloom_status prepare(pipeline *line) {
    cluster *nodes = &line->nodes;
    if (!nodes->stale) {
        bloom_status status = route(line);
        if (status == BLOOM_OK || !nodes->stale) return status;
    }
    bloom_status status = linebloom_redis_map_cluster(nodes);
    return status == BLOOM_OK ? route(line) : status;
}

bloom_status linebloom_redis_run(pipeline *line, repetition rule) {
    enum { PROMPT_ROUNDS = 4 }; /* enough for MOVED, ASK and NOSCRIPT in a row */
    if (line->requests.failed || line->words.failed) return fail_plainly(BLOOM_ERROR_MEMORY);
    cluster *nodes = &line->nodes;
    int64_t deadline = 0;
    for (unsigned round = 0;; round++) {
        bloom_status status = prepare(line);
        if (status != BLOOM_OK) return status;
        linebloom_redis_exchange(nodes->first, nodes->count, nodes->access->timeout_ms);

        outcome result = collect(line);
        if (!result.unfinished) return BLOOM_OK;
        if (result.refused) return BLOOM_ERROR_SERVER;
        if (result.silent != NULL) {
            if (rule == AT_MOST_ONCE || result.silent->timed_out) {
                return linebloom_redis_report_loss(result.silent);
            }
            rule = AT_MOST_ONCE;
            continue;
        }
        /* Slots seldom move alone. Later rounds trust the redirections, which are newer. */
        nodes->stale |= result.moved && round == 0;
        if (result.put_off || round >= PROMPT_ROUNDS) {
            if (deadline == 0) deadline = now_ms() + nodes->access->timeout_ms;
            if (now_ms() >= deadline) return BLOOM_ERROR_SERVER;
            back_off(round);
        }
    }
}
