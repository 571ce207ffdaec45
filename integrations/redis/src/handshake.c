#include "handshake.h"

#include "error.h"

/* ---- Logging in ---- */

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

/* ---- Finding out what the server is ---- */

/* HELLO comes first, since no ACL can forbid it. PING is for a proxy, and only shows life. */
static const char *const questions[][3] = {
    [BY_HELLO] = {"HELLO", "2"}, [BY_ROLE] = {"ROLE"}, [UNASKABLE] = {"PING"}};

static const redisReply *role_in(const node *from, const redisReply *reply) {
    return from->question == BY_HELLO ? field_of(reply, "role") : element_of(reply, 0);
}

static bool says_replica(const node *from, const redisReply *reply) {
    return is_text(role_in(from, reply), "replica") || is_text(role_in(from, reply), "slave");
}

static bloom_status take_facts(node *from, dialer *way, const redisReply *reply) {
    const redisReply *mode = field_of(reply, "mode");
    if (is_text(mode, "sentinel") || is_text(role_in(from, reply), "sentinel")) {
        return for_good(way, FAIL(BLOOM_ERROR_SERVER,
                                  "%s is a sentinel, whose address is "
                                  "redis+sentinel://HOST:PORT/NAME?master=SET",
                                  from->label));
    }
    from->is_replica = says_replica(from, reply);
    from->in_cluster = is_text(mode, "cluster");
    /* Until 6.0.9, WATCH missed a key that expired. */
    from->has_transactions =
        is_text(mode, "standalone") && !starts_with(text_of(field_of(reply, "version")), "6.0.");
    from->needs_nudges = is_text(field_of(reply, "server"), "valkey") &&
                         starts_with(text_of(field_of(reply, "version")), "9.");
    return BLOOM_OK;
}

static bloom_status check_refusal(const node *from, dialer *way, const char *error) {
    if (starts_with(error, "NOAUTH")) {
        return for_good(way, FAIL(BLOOM_ERROR_SERVER,
                                  "%s said NOAUTH: give its password in the address or in "
                                  "LINEBLOOM_REDIS_PASSWORD",
                                  from->label));
    }
    if (!is_passing(error) && !starts_with(error, "DENIED")) return BLOOM_OK;
    return linebloom_redis_report_refusal(from, way, error);
}

/* Goes on to the next question while the server does not know one. */
static bloom_status learn_role(node *to, dialer *way) {
    for (;;) {
        redisReply *reply = NULL;
        bloom_status status = linebloom_redis_ask(&reply, to, way, questions[to->question]);
        if (status != BLOOM_OK) return status;
        bool told = role_in(to, reply)->str != NULL || is_text(field_of(reply, "mode"), "sentinel");
        status = is_error(reply) ? check_refusal(to, way, reply->str) : take_facts(to, way, reply);
        freeReplyObject(reply);
        if (status != BLOOM_OK || told || to->question == UNASKABLE) return status;
        to->question++;
    }
}

static bloom_status enter(node *to, dialer *way, role_question first) {
    to->question = first;
    to->is_replica = to->in_cluster = to->has_transactions = to->needs_nudges = false;
    bloom_status status = linebloom_redis_dial(to, way);
    return status == BLOOM_OK ? linebloom_redis_log_in(to, way) : status;
}

static bool was_hung_up_on(const node *by, bloom_status status) {
    return status == BLOOM_ERROR_CONNECTION && !by->wire.timed_out && !by->wire.hopeless;
}

/* twemproxy hangs up on a command that it does not know, but so does a server that is stopping or
 * dropping its clients. Only the proxy answers PING and then hangs up again, twice over. */
static bloom_status try_as_proxy(node *to, dialer *way) {
    for (int tries = 0;; tries++) {
        bloom_status status = enter(to, way, UNASKABLE);
        if (status == BLOOM_OK) status = learn_role(to, way);
        if (status != BLOOM_OK) return status;
        to->is_proxy = tries == 2;
        if (to->is_proxy) return BLOOM_OK;
        to->question = BY_HELLO;
        status = learn_role(to, way);
        if (!was_hung_up_on(to, status)) return status;
    }
}

static bloom_status select_database(node *on, dialer *way) {
    if (way->place->database == 0) return BLOOM_OK;
    if (on->is_proxy) {
        return for_good(
            way, FAIL(BLOOM_ERROR_SERVER, "%s is a proxy, which has only database 0", on->label));
    }
    char number[DECIMAL_SIZE];
    write_decimal(number, (uint64_t)way->place->database);
    redisReply *reply = NULL;
    bloom_status status = linebloom_redis_ask(&reply, on, way, WORDS("SELECT", number));
    if (status == BLOOM_OK && is_error(reply)) {
        status = linebloom_redis_report_refusal(on, way, reply->str);
    }
    freeReplyObject(reply);
    return status;
}

/* Only linebloom_redis_has_handed_over needs it, and can do without. */
static bloom_status learn_run_id(node *of, dialer *way) {
    enum { DIGITS = 16 };
    of->run_id = 0;
    if (way->place->replicas == 0 || of->is_proxy) return BLOOM_OK;
    redisReply *info = NULL;
    bloom_status status = linebloom_redis_ask(&info, of, way, WORDS("INFO", "server"));
    const char *id = status == BLOOM_OK ? info_field(info, "run_id") : "";
    if (!read_number(id, strnlen(id, DIGITS), 16, &of->run_id)) of->run_id = 0;
    freeReplyObject(info);
    return status;
}

static bloom_status greet(node *to, dialer *way) {
    to->is_proxy = false;
    bloom_status status = enter(to, way, BY_HELLO);
    bool entered = status == BLOOM_OK;
    if (entered) status = learn_role(to, way);
    if (entered && was_hung_up_on(to, status)) status = try_as_proxy(to, way);
    if (status == BLOOM_OK) status = select_database(to, way);
    if (status == BLOOM_OK) status = learn_run_id(to, way);
    if (status == BLOOM_OK) return BLOOM_OK;

    linebloom_redis_hang_up(to);
    if (way->tls == NULL && to->server.port != 0 && to->heard_ms == 0 &&
        was_hung_up_on(to, status) && starts_with(bloom_redis_last_error(), "no answer")) {
        kept_message reason = keep_message();
        linebloom_redis_explain("%s; if it speaks TLS, use rediss://", reason.text);
    }
    return status;
}

bloom_status linebloom_redis_begin(node *to, dialer *way) {
    return linebloom_redis_resume(to) ? BLOOM_OK : greet(to, way);
}

bloom_status linebloom_redis_visit(node *to, dialer *way) {
    if (!linebloom_redis_resume(to)) return greet(to, way);
    bloom_status status = learn_role(to, way);
    if (status != BLOOM_OK) linebloom_redis_hang_up(to);
    return status;
}

static bool is_read_as_replica(const node *one, const dialer *way) {
    return one->is_replica && way->accepts_replica;
}

/* Only ROLE says whether a replica is in sync. */
void linebloom_redis_ask_role(node *to, const dialer *way) {
    to->is_asked_role = to->question != UNASKABLE;
    if (to->is_asked_role)
        linebloom_redis_say(to, questions[is_read_as_replica(to, way) ? BY_ROLE : to->question]);
}

bloom_status linebloom_redis_check_role(node *from, dialer *way) {
    if (!from->is_asked_role) return BLOOM_OK;
    from->is_asked_role = false;
    redisReply *reply = linebloom_redis_take_reply(from);
    if (reply == NULL) return linebloom_redis_report_loss(from, way);
    bool is_current = is_read_as_replica(from, way) ? is_text(element_of(reply, 0), "master") ||
                                                          is_text(element_of(reply, 3), "connected")
                                                    : is_text(role_in(from, reply), "master");
    bloom_status status = BLOOM_OK;
    if (is_error(reply)) {
        status = linebloom_redis_report_refusal(from, way, reply->str);
    } else if (!is_current) {
        status = FAIL(BLOOM_ERROR_SERVER, "%s is a READONLY replica, and not in sync", from->label);
    }
    freeReplyObject(reply);
    return status;
}
