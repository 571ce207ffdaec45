/* A list of commands of one key each, sent together to the nodes that have those keys.
 *
 * A command that is redirected or put off is sent again, after the others. So commands whose
 * order matters must not share a pipeline. */
#ifndef LINEBLOOM_REDIS_PIPELINE_H
#define LINEBLOOM_REDIS_PIPELINE_H

#include "cluster.h"
#include "scripts.h"

enum { KEY_SIZE = HEAD_KEY_SIZE + 40 }; /* with room for a generation and an index */

typedef struct request {
    const char *verb;         /* or NULL, with a script */
    const lua_script *script; /* or NULL */
    size_t start, size;       /* of the key and the arguments, in pipeline.words */
    size_t word_count;
    uint16_t slot; /* 0 until the pipeline has slots */
    /* For a command that must not run twice: whether this reply says that it changed anything. */
    bool (*wrote)(const redisReply *reply);
    bool needs_text;         /* the server does not know the script */
    bool lost;               /* sent but never answered, so it may have run */
    node *asked;             /* where an ASK sent it, or NULL */
    node *sent_to;           /* in the latest exchange, or NULL */
    uint64_t run_id;         /* of that node, then */
    redisReply *reply;       /* NULL unless it ran; the only error that gets here is WRONGTYPE */
    redisReply *first_reply; /* if it wrote on a master that stepped down, and was sent again */
} request;

/* The replicas of each master that must catch up with it before its replies count. */
typedef enum replica_rule {
    NO_REPLICAS,
    ASKED_REPLICAS,  /* as many as the address says */
    PROMPT_REPLICAS, /* those, and any others that take only a moment */
    ALL_REPLICAS,
} replica_rule;

typedef struct pipeline {
    client_config config;
    cluster nodes;
    buffer requests;
    buffer words;
    bool has_slots;
    bool keeps_clock;        /* the next run goes on with work that has already taken time */
    replica_rule whole_rule; /* for each write of the call on a whole filter that is under way */
} pipeline;

/* `commands` starts out zero. Nothing connects yet. Free it even after a failure. */
bloom_status linebloom_redis_start_pipeline(pipeline *commands, const char *address,
                                            const bloom_redis_options *options);

/* Empties the list, and frees its replies. */
void linebloom_redis_reset(pipeline *commands);
void linebloom_redis_free_pipeline(pipeline *commands);

/* Each appends a command, to which the calls below append arguments. `verb` must be static. */
void linebloom_redis_command(pipeline *commands, const char *verb, const char *key);
void linebloom_redis_script(pipeline *commands, const lua_script *script, const char *key);

void linebloom_redis_argument(pipeline *commands, const void *bytes, size_t size);

void linebloom_redis_key_of(char key[KEY_SIZE], const pipeline *commands, const request *one);

/* A lone server has no use for them. */
void linebloom_redis_find_slots(pipeline *commands);

static inline void text_argument(pipeline *commands, const char *text) {
    linebloom_redis_argument(commands, text, strlen(text));
}

static inline void number_argument(pipeline *commands, uint64_t number) {
    char text[DECIMAL_SIZE];
    linebloom_redis_argument(commands, text, write_decimal(text, number));
}

/* Tries until the deadline, unless another try would fail in the same way or could give a wrong
 * answer. On success every request has its reply. After a failure some may. */
bloom_status linebloom_redis_run(pipeline *commands, replica_rule rule);

static inline size_t request_count(const pipeline *commands) {
    return commands->requests.size / sizeof(request);
}

static inline request *request_at(const pipeline *commands, size_t index) {
    return (request *)commands->requests.data + index;
}

static inline bool has_written(const request *one) {
    return one->wrote != NULL && one->reply != NULL && one->wrote(one->reply);
}

#endif
