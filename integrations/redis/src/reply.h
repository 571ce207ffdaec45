/* Reading hiredis's replies, which a server may give in any shape. */
#ifndef LINEBLOOM_REDIS_REPLY_H
#define LINEBLOOM_REDIS_REPLY_H

#include <hiredis/hiredis.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

/* An element that is not there reads as nil: no text, no number and no elements. */
static inline const redisReply *element_of(const redisReply *array, size_t index) {
    static const redisReply nil = {.type = REDIS_REPLY_NIL};
    return index < array->elements ? array->element[index] : &nil;
}

static inline const char *text_of(const redisReply *reply) {
    return reply->str != NULL ? reply->str : "";
}

static inline bool is_text(const redisReply *reply, const char *text) {
    return strcmp(text_of(reply), text) == 0;
}

static inline bool starts_with(const char *text, const char *start) {
    return strncmp(text, start, strlen(start)) == 0;
}

static inline bool is_error(const redisReply *reply) {
    return reply->type == REDIS_REPLY_ERROR;
}

/* In an array of names and values. */
static inline const redisReply *field_of(const redisReply *pairs, const char *name) {
    size_t at = 0;
    while (at < pairs->elements && !is_text(pairs->element[at], name)) at += 2;
    return element_of(pairs, at + 1);
}

/* In a reply to INFO: the text from the field's value on, or "". */
static inline const char *info_field(const redisReply *info, const char *name) {
    size_t length = strlen(name);
    for (const char *at = text_of(info); (at = strchr(at, '\n')) != NULL;) {
        if (strncmp(++at, name, length) == 0 && at[length] == ':') return at + length + 1;
    }
    return "";
}

static inline unsigned long long info_number(const redisReply *info, const char *name) {
    return strtoull(info_field(info, name), NULL, 10);
}

/* Whether an error says that the command changed nothing, for a reason that may pass. Redis 6 puts
 * words of its own before an error from a script. */
static inline bool is_transient(const char *error) {
    static const char *const signs[] = {
        "TRYAGAIN ",       "LOADING ",           "CLUSTERDOWN ", "MASTERDOWN ",
        "BUSY ",           "READONLY ",          "NOREPLICAS ",  "max number of clients",
        "cluster is down", "Connection refused",
    };
    for (size_t i = 0; i < sizeof signs / sizeof *signs; i++) {
        const char *found = strstr(error, signs[i]);
        if (found != NULL && (found == error || found[-1] == ' ' || found[-1] == '-')) return true;
    }
    return false;
}

#endif
