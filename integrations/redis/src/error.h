/* The words behind bloom_redis_last_error. */
#ifndef LINEBLOOM_REDIS_ERROR_H
#define LINEBLOOM_REDIS_ERROR_H

#include <linebloom/redis.h>
#include <string.h>

enum { MESSAGE_SIZE = 768 };

/* No argument may point into the current message. */
__attribute__((format(printf, 1, 2))) void linebloom_redis_set_error(const char *format, ...);

/* A macro, so that compilers and analysers see which status comes back. */
#define FAIL(status, ...) (linebloom_redis_set_error(__VA_ARGS__), (status))

/* For a status whose own sentence says it all. */
static inline bloom_status fail_plainly(bloom_status status) {
    return FAIL(status, "%s", bloom_status_string(status));
}

/* For a message that must outlast work which may itself fail. */
typedef struct kept_message {
    char text[MESSAGE_SIZE];
} kept_message;

static inline kept_message keep_message(void) {
    kept_message kept;
    memcpy(kept.text, bloom_redis_last_error(), sizeof kept.text);
    return kept;
}

static inline void restore_message(const kept_message *kept) {
    linebloom_redis_set_error("%s", kept->text);
}

#endif
