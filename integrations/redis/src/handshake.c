#include "handshake.h"

#include "error.h"

/* ---- Logging in ---- */

/* A server without AUTH quotes the arguments back, whole or cut short. */
static void drop_secret(char *words, const char *secret) {
    char *quote = strstr(words, ", with args");
    if (quote != NULL) *quote = '\0';
    if (*secret != '\0' && strstr(words, secret) != NULL) words[strcspn(words, " ")] = '\0';
}

static bloom_status try_login(node *to, client_state *client, const char *user,
                              const char *password) {
    redisReply *reply = NULL;
    bloom_status status = linebloom_redis_call(
        &reply, to, client, user != NULL ? WORDS("AUTH", user, password) : WORDS("AUTH", password));
    if (status == BLOOM_OK && is_error(reply)) {
        client->is_permanent = !is_transient(reply->str);
        drop_secret(reply->str, password);
        status = FAIL(BLOOM_ERROR_SERVER, "%s refused the login: %s", to->label, reply->str);
    }
    freeReplyObject(reply);
    return status;
}

bloom_status linebloom_redis_log_in_as(node *to, client_state *client, const char *user,
                                       const char *password) {
    if (user == NULL && password == NULL) return BLOOM_OK;
    bloom_status status = try_login(to, client, user, password != NULL ? password : "");
    if (status != BLOOM_OK) linebloom_redis_disconnect(to);
    return status;
}

/* As a password first, since Redis writes the name of a user who fails to log in to its log. */
static bloom_status log_in_with_word(node *to, client_state *client, const char *word) {
    bloom_status status = try_login(to, client, client->config->user, word);
    if (status == BLOOM_ERROR_SERVER && client->is_permanent) {
        kept_message reason = keep_message();
        client->word_is_user = try_login(to, client, word, "") == BLOOM_OK;
        client->is_permanent = !client->word_is_user;
        if (client->word_is_user) return BLOOM_OK;
        restore_message(&reason);
    }
    if (status != BLOOM_OK) linebloom_redis_disconnect(to);
    return status;
}

bloom_status linebloom_redis_log_in(node *to, client_state *client) {
    const client_config *config = client->config;
    if (config->lone_word == NULL) {
        return linebloom_redis_log_in_as(to, client, config->user, config->password);
    }
    if (client->word_is_user) return linebloom_redis_log_in_as(to, client, config->lone_word, NULL);
    return log_in_with_word(to, client, config->lone_word);
}

/* ---- Finding out what the server is ---- */

/* HELLO comes first, since no ACL can forbid it. PING is for a proxy, and only shows life. */
static const char *const questions[][3] = {
    [BY_HELLO] = {"HELLO", "2"}, [BY_ROLE] = {"ROLE"}, [ROLE_UNKNOWN] = {"PING"}};

static const redisReply *role_in(const node *from, const redisReply *reply) {
    return from->question == BY_HELLO ? field_of(reply, "role") : element_of(reply, 0);
}

static bool says_replica(const node *from, const redisReply *reply) {
    return is_text(role_in(from, reply), "replica") || is_text(role_in(from, reply), "slave");
}

static bloom_status read_role_reply(node *from, client_state *client, const redisReply *reply) {
    const redisReply *mode = field_of(reply, "mode");
    if (is_text(mode, "sentinel") || is_text(role_in(from, reply), "sentinel")) {
        return permanent(client, FAIL(BLOOM_ERROR_SERVER,
                                      "%s is a sentinel, whose address is "
                                      "redis+sentinel://HOST:PORT/NAME?master=SET",
                                      from->label));
    }
    from->is_replica = says_replica(from, reply);
    from->in_cluster = is_text(mode, "cluster");
    /* Until 6.0.9, WATCH missed a key that expired. */
    from->has_transactions =
        is_text(mode, "standalone") && !starts_with(text_of(field_of(reply, "version")), "6.0.");
    from->needs_wakeups = is_text(field_of(reply, "server"), "valkey") &&
                          starts_with(text_of(field_of(reply, "version")), "9.");
    return BLOOM_OK;
}

static bloom_status check_refusal(const node *from, client_state *client, const char *error) {
    if (starts_with(error, "NOAUTH")) {
        return permanent(client, FAIL(BLOOM_ERROR_SERVER,
                                      "%s said NOAUTH: give its password in the address or in "
                                      "LINEBLOOM_REDIS_PASSWORD",
                                      from->label));
    }
    if (!is_transient(error) && !starts_with(error, "DENIED")) return BLOOM_OK;
    return linebloom_redis_report_refusal(from, client, error);
}

/* Goes on to the next question while the server does not know one. */
static bloom_status learn_role(node *to, client_state *client) {
    for (;;) {
        redisReply *reply = NULL;
        bloom_status status = linebloom_redis_call(&reply, to, client, questions[to->question]);
        if (status != BLOOM_OK) return status;
        bool told = role_in(to, reply)->str != NULL || is_text(field_of(reply, "mode"), "sentinel");
        status = is_error(reply) ? check_refusal(to, client, reply->str)
                                 : read_role_reply(to, client, reply);
        freeReplyObject(reply);
        if (status != BLOOM_OK || told || to->question == ROLE_UNKNOWN) return status;
        to->question++;
    }
}

static bloom_status connect_and_log_in(node *to, client_state *client, role_command first) {
    to->question = first;
    to->is_replica = to->in_cluster = to->has_transactions = to->needs_wakeups = false;
    bloom_status status = linebloom_redis_connect(to, client);
    return status == BLOOM_OK ? linebloom_redis_log_in(to, client) : status;
}

static bool was_disconnected(const node *by, bloom_status status) {
    return status == BLOOM_ERROR_CONNECTION && !by->socket.timed_out && !by->socket.is_permanent;
}

/* twemproxy closes the connection at a command that it does not know, but so does a server that is
 * stopping or dropping its clients. Only the proxy answers PING and then closes it again, twice
 * over. */
static bloom_status try_as_proxy(node *to, client_state *client) {
    for (int tries = 0;; tries++) {
        bloom_status status = connect_and_log_in(to, client, ROLE_UNKNOWN);
        if (status == BLOOM_OK) status = learn_role(to, client);
        if (status != BLOOM_OK) return status;
        to->is_proxy = tries == 2;
        if (to->is_proxy) return BLOOM_OK;
        to->question = BY_HELLO;
        status = learn_role(to, client);
        if (!was_disconnected(to, status)) return status;
    }
}

static bloom_status select_database(node *on, client_state *client) {
    if (client->config->database == 0) return BLOOM_OK;
    if (on->is_proxy) {
        return permanent(client, FAIL(BLOOM_ERROR_SERVER,
                                      "%s is a proxy, which has only database 0", on->label));
    }
    char number[DECIMAL_SIZE];
    write_decimal(number, (uint64_t)client->config->database);
    redisReply *reply = NULL;
    bloom_status status = linebloom_redis_call(&reply, on, client, WORDS("SELECT", number));
    if (status == BLOOM_OK && is_error(reply)) {
        status = linebloom_redis_report_refusal(on, client, reply->str);
    }
    freeReplyObject(reply);
    return status;
}

/* Only linebloom_redis_has_handed_over needs it, and can do without. */
static bloom_status learn_run_id(node *of, client_state *client) {
    enum { DIGITS = 16 };
    of->run_id = 0;
    if (client->config->replicas == 0 || of->is_proxy) return BLOOM_OK;
    redisReply *info = NULL;
    bloom_status status = linebloom_redis_call(&info, of, client, WORDS("INFO", "server"));
    const char *id = status == BLOOM_OK ? info_field(info, "run_id") : "";
    if (!read_number(id, strnlen(id, DIGITS), 16, &of->run_id)) of->run_id = 0;
    freeReplyObject(info);
    return status;
}

static bloom_status handshake(node *to, client_state *client) {
    to->is_proxy = false;
    bloom_status status = connect_and_log_in(to, client, BY_HELLO);
    bool entered = status == BLOOM_OK;
    if (entered) status = learn_role(to, client);
    if (entered && was_disconnected(to, status)) status = try_as_proxy(to, client);
    if (status == BLOOM_OK) status = select_database(to, client);
    if (status == BLOOM_OK) status = learn_run_id(to, client);
    if (status == BLOOM_OK) return BLOOM_OK;

    linebloom_redis_disconnect(to);
    if (client->tls == NULL && to->server.port != 0 && to->last_read_ms == 0 &&
        was_disconnected(to, status) && starts_with(bloom_redis_last_error(), "no answer")) {
        kept_message reason = keep_message();
        linebloom_redis_set_error("%s; if it speaks TLS, use rediss://", reason.text);
    }
    return status;
}

bloom_status linebloom_redis_ensure_connected(node *to, client_state *client) {
    return linebloom_redis_reuse_connection(to) ? BLOOM_OK : handshake(to, client);
}

bloom_status linebloom_redis_check_node(node *to, client_state *client) {
    if (!linebloom_redis_reuse_connection(to)) return handshake(to, client);
    bloom_status status = learn_role(to, client);
    if (status != BLOOM_OK) linebloom_redis_disconnect(to);
    return status;
}

static bool is_read_as_replica(const node *one, const client_state *client) {
    return one->is_replica && client->accepts_replica;
}

/* Only ROLE says whether a replica is in sync. */
void linebloom_redis_queue_role_check(node *to, const client_state *client) {
    to->is_asked_role = to->question != ROLE_UNKNOWN;
    if (to->is_asked_role)
        linebloom_redis_queue_command(
            to, questions[is_read_as_replica(to, client) ? BY_ROLE : to->question]);
}

bloom_status linebloom_redis_check_role(node *from, client_state *client) {
    if (!from->is_asked_role) return BLOOM_OK;
    from->is_asked_role = false;
    redisReply *reply = linebloom_redis_take_reply(from);
    if (reply == NULL) return linebloom_redis_report_loss(from, client);
    bool is_current =
        is_read_as_replica(from, client)
            ? is_text(element_of(reply, 0), "master") || is_text(element_of(reply, 3), "connected")
            : is_text(role_in(from, reply), "master");
    bloom_status status = BLOOM_OK;
    if (is_error(reply)) {
        status = linebloom_redis_report_refusal(from, client, reply->str);
    } else if (!is_current) {
        status = FAIL(BLOOM_ERROR_SERVER, "%s is a READONLY replica, and not in sync", from->label);
    }
    freeReplyObject(reply);
    return status;
}
