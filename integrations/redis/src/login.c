#include "login.h"

#include "error.h"

/* A server without AUTH quotes the arguments back, whole or cut short. */
static void drop_secret(char *words, const char *secret) {
    char *quote = strstr(words, ", with args");
    if (quote != NULL) *quote = '\0';
    if (*secret != '\0' && strstr(words, secret) != NULL) words[strcspn(words, " ")] = '\0';
}

static bloom_status try_login(node *to, dialer *way, const char *user, const char *password) {
    redisReply *reply = NULL;
    bloom_status status = linebloom_redis_ask(
        &reply, to, way, user != NULL ? WORDS("AUTH", user, password) : WORDS("AUTH", password));
    if (status == BLOOM_OK && is_error(reply)) {
        way->hopeless = !is_passing(reply->str);
        drop_secret(reply->str, password);
        status = FAIL(BLOOM_ERROR_SERVER, "%s refused the login: %s", to->label, reply->str);
    }
    freeReplyObject(reply);
    return status;
}

bloom_status linebloom_redis_log_in_as(node *to, dialer *way, const char *user,
                                       const char *password) {
    if (user == NULL && password == NULL) return BLOOM_OK;
    bloom_status status = try_login(to, way, user, password != NULL ? password : "");
    if (status != BLOOM_OK) linebloom_redis_hang_up(to);
    return status;
}

/* As a password first, since Redis writes the name of a user who fails to log in to its log. */
static bloom_status log_in_with_word(node *to, dialer *way, const char *word) {
    bloom_status status = try_login(to, way, way->place->user, word);
    if (status == BLOOM_ERROR_SERVER && way->hopeless) {
        kept_message reason = keep_message();
        way->word_is_user = try_login(to, way, word, "") == BLOOM_OK;
        way->hopeless = !way->word_is_user;
        if (way->word_is_user) return BLOOM_OK;
        restore_message(&reason);
    }
    if (status != BLOOM_OK) linebloom_redis_hang_up(to);
    return status;
}

bloom_status linebloom_redis_log_in(node *to, dialer *way) {
    const location *place = way->place;
    if (place->lone_word == NULL) {
        return linebloom_redis_log_in_as(to, way, place->user, place->password);
    }
    if (way->word_is_user) return linebloom_redis_log_in_as(to, way, place->lone_word, NULL);
    return log_in_with_word(to, way, place->lone_word);
}
