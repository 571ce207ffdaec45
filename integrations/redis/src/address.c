#include "address.h"

#include <limits.h>
#include <stdio.h>
#include <strings.h>
#include <sys/socket.h>
#include <sys/un.h>

#include "buffer.h"
#include "error.h"

/* ---- The syntax. It is laxer than RFC 3986 about a ? in a password or a name, since addresses
 * that are in use have them. ---- */

#define LETTERS_AND_DIGITS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789"
#define UNESCAPED LETTERS_AND_DIGITS "-._~"
#define UNIX_SCHEME "unix://"

enum { REDIS_PORT = 6379, SENTINEL_PORT = 26379 };

static const char *const option_names[ADDRESS_OPTIONS] = {
    [FILTER_OPTION] = "filter",
    [DB_OPTION] = "db",
    [TIMEOUT_OPTION] = "timeout_ms",
    [REPLICAS_OPTION] = "replicas",
    [READS_OPTION] = "reads",
    [MASTER_OPTION] = "master",
    [SENTINEL_USER_OPTION] = "sentinel_user",
    [SENTINEL_PASSWORD_OPTION] = "sentinel_password",
    [CACERT_OPTION] = "cacert",
    [CERT_OPTION] = "cert",
    [KEY_OPTION] = "key",
    [SNI_OPTION] = "sni",
    [VERIFY_OPTION] = "verify",
};

/* Never quotes the address: when it is malformed, any part may be the password. */
static bloom_status refuse(const char *why) {
    return FAIL(
        BLOOM_ERROR_ADDRESS,
        "%s; an address is redis[s]://[[USER:]PASSWORD@]HOST[:PORT]/NAME[?OPTION=VALUE&...]", why);
}

static bloom_status refuse_option(address_option option, const char *why) {
    return FAIL(BLOOM_ERROR_ADDRESS, "in the address, %s= %s", option_names[option], why);
}

/* Leaves `text` NULL when there is nothing to decode. */
static bloom_status decode(char **text, const char *start, const char *end) {
    if (start == end) return BLOOM_OK;
    char *out = *text = calloc((size_t)(end - start) + 1, 1);
    if (out == NULL) return fail_plainly(BLOOM_ERROR_MEMORY);
    for (; start < end; start++) {
        uint64_t byte = (unsigned char)*start;
        if (byte == '%') {
            if (end - start < 3 || !read_number(start + 1, 2, 16, &byte) || byte == 0) {
                return refuse("a percent sign must start an escape from %01 to %FF, and is "
                              "itself written %25");
            }
            start += 2;
        }
        *out++ = (char)byte;
    }
    return BLOOM_OK;
}

/* Takes what is before the last @, if there is one, and moves `start` past it. */
static bloom_status read_credentials(client_config *config, const char **start, const char *end) {
    const char *first = *start;
    while (end > first && end[-1] != '@') end--;
    if (end == first) return BLOOM_OK;
    *start = end--;
    const char *colon = memchr(first, ':', (size_t)(end - first));
    if (colon == NULL) return decode(&config->lone_word, first, end);
    bloom_status status = decode(&config->user, first, colon);
    return status == BLOOM_OK ? decode(&config->password, colon + 1, end) : status;
}

/* `end` points at a character that stops every scan. */
static bloom_status read_endpoint(endpoint *server, const char *start, const char *end) {
    bool bracketed = *start == '[';
    const char *host = start + bracketed;
    size_t length = strspn(host, bracketed ? UNESCAPED ":%" : UNESCAPED);
    const char *rest = host + length;
    if (length == 0 || length >= HOST_SIZE || (bracketed && *rest++ != ']') ||
        (rest < end && *rest != ':')) {
        return refuse("the host is missing or not valid (an IPv6 host goes in brackets)");
    }
    memcpy(server->host, host, length);
    char *zone = strstr(server->host, "%25");
    if (zone != NULL) memmove(zone + 1, zone + 3, strlen(zone + 3) + 1);

    uint64_t port = server->port;
    if (rest < end && (!read_number(rest + 1, (size_t)(end - rest - 1), 10, &port) || port == 0 ||
                       port > UINT16_MAX)) {
        return refuse("the port is not a number from 1 to 65535 (an IPv6 host goes in brackets)");
    }
    server->port = (uint16_t)port;
    return BLOOM_OK;
}

static bloom_status read_hosts(client_config *config, const char *start, const char *end) {
    size_t count = 1;
    for (const char *at = start; at < end; at++) count += *at == ',';
    config->hosts = calloc(count, sizeof *config->hosts);
    if (config->hosts == NULL) return fail_plainly(BLOOM_ERROR_MEMORY);
    bloom_status status = BLOOM_OK;
    while (status == BLOOM_OK && config->host_count < count) {
        endpoint *server = &config->hosts[config->host_count++];
        const char *stop = config->host_count < count ? strchr(start, ',') : end;
        server->port = config->has_sentinels ? SENTINEL_PORT : REDIS_PORT;
        status = read_endpoint(server, start, stop);
        start = stop + 1;
    }
    return status;
}

/* Escaped afresh, a name has no brace to pin its pieces to one node, and no colon with which to
 * pass for a piece of another filter. */
static bloom_status set_name(client_config *config, const char *name) {
    if (name == NULL || strlen(name) > LONGEST_NAME) {
        return refuse("the name must have 1 to 512 bytes");
    }
    char *key = stpcpy(config->head_key, KEY_PREFIX);
    for (const char *at = name; *at != '\0'; at++) {
        key += snprintf(key, 4, strchr(UNESCAPED, *at) ? "%c" : "%%%02X", (unsigned char)*at);
    }
    return BLOOM_OK;
}

static bloom_status read_option(client_config *config, const char *start, const char *end) {
    for (address_option option = 0; option < ADDRESS_OPTIONS; option++) {
        size_t length = strlen(option_names[option]);
        if (strncmp(start, option_names[option], length) != 0 || start[length] != '=') continue;
        if (config->options[option] != NULL) return refuse_option(option, "is given twice");
        if (start + length + 1 == end) return refuse_option(option, "has no value");
        return decode(&config->options[option], start + length + 1, end);
    }
    return refuse("an option is not one of filter, db, timeout_ms, replicas, reads, master, "
                  "sentinel_user, sentinel_password, cacert, cert, key, sni and verify (in a name, "
                  "write ? as %3F and & as %26)");
}

/* `mark` points at the ?, or at the end of the address. */
static bloom_status read_options(client_config *config, const char *mark) {
    bloom_status status = BLOOM_OK;
    while (status == BLOOM_OK && *mark != '\0') {
        const char *start = mark + 1;
        mark = start + strcspn(start, "&");
        if (mark > start) status = read_option(config, start, mark);
    }
    return status;
}

static bloom_status read_count(int *count, const client_config *config, address_option option) {
    const char *text = config->options[option];
    uint64_t number = 0;
    if (text == NULL) return BLOOM_OK;
    if (!read_number(text, strlen(text), 10, &number) || number > INT_MAX) {
        return refuse_option(option, "must be a whole number");
    }
    *count = (int)number;
    return BLOOM_OK;
}

static bool is_set_to(const client_config *config, address_option option, const char *value) {
    return config->options[option] != NULL && strcmp(config->options[option], value) == 0;
}

static bloom_status read_choices(client_config *config) {
    if (is_set_to(config, VERIFY_OPTION, "ca")) config->verify = VERIFY_CA;
    if (is_set_to(config, VERIFY_OPTION, "none")) config->verify = VERIFY_NONE;
    if (config->options[VERIFY_OPTION] != NULL && config->verify == VERIFY_FULL &&
        !is_set_to(config, VERIFY_OPTION, "full")) {
        return refuse_option(VERIFY_OPTION, "must be full, ca or none");
    }
    config->reads_replica = is_set_to(config, READS_OPTION, "replica");
    if (config->options[READS_OPTION] != NULL && !config->reads_replica &&
        !is_set_to(config, READS_OPTION, "master")) {
        return refuse_option(READS_OPTION, "must be master or replica");
    }
    bloom_status status = read_count(&config->database, config, DB_OPTION);
    if (status == BLOOM_OK) status = read_count(&config->timeout_ms, config, TIMEOUT_OPTION);
    return status == BLOOM_OK ? read_count(&config->replicas, config, REPLICAS_OPTION) : status;
}

/* An option that would have no effect is a mistake, and for TLS a dangerous one. */
static bloom_status check_options_apply(const client_config *config) {
    for (address_option option = MASTER_OPTION; option < ADDRESS_OPTIONS; option++) {
        if (config->options[option] == NULL) continue;
        if (option < CACERT_OPTION && !config->has_sentinels) {
            return refuse_option(option, "needs the scheme redis+sentinel://");
        }
        if (option >= CACERT_OPTION && !config->has_tls) {
            return refuse_option(option, "needs TLS: the scheme rediss:// or rediss+sentinel://");
        }
    }
    if (config->has_sentinels && config->options[MASTER_OPTION] == NULL) {
        return refuse_option(MASTER_OPTION, "must name the set that the sentinels watch");
    }
    if (config->options[KEY_OPTION] != NULL && config->options[CERT_OPTION] == NULL) {
        return refuse_option(KEY_OPTION, "needs cert=");
    }
    if (config->reads_replica && (config->has_sentinels || config->replicas > 0)) {
        return refuse_option(READS_OPTION, "must be master with Sentinel or with replicas=");
    }
    return BLOOM_OK;
}

/* The path is the name or, if filter= gives that, the database. */
static bloom_status read_path(client_config *config, const char *start, const char *end) {
    if (config->options[FILTER_OPTION] == NULL) {
        if (start == end) return refuse("the name is missing: add /NAME or ?filter=NAME");
        return decode(&config->options[FILTER_OPTION], start + 1, end);
    }
    if (end > start && end[-1] == '/') end--;
    if (end == start) return BLOOM_OK;
    uint64_t number = 0;
    if (!read_number(start + 1, (size_t)(end - start - 1), 10, &number)) {
        return refuse("with filter=, the path must be the number of a database");
    }
    if (config->options[DB_OPTION] != NULL) return refuse_option(DB_OPTION, "repeats the path");
    return decode(&config->options[DB_OPTION], start + 1, end);
}

/* Whether options could start at this ?, which comes before an @. Then the host is either before
 * the ? or after the @, and a wrong guess would send the password to a stranger. */
static bool may_start_options(const char *start, const char *mark, const char *at_sign) {
    for (const char *at = mark; at < at_sign; at++) {
        if (strchr("?&", *at) != NULL && strncmp(at + 1, "filter=", 7) == 0) return true;
    }
    const char *host = mark;
    while (host > start && strchr("@,", host[-1]) == NULL) host--;
    endpoint unused = {0};
    return memchr(mark, '=', (size_t)(at_sign - mark)) != NULL &&
           read_endpoint(&unused, host, mark) == BLOOM_OK;
}

static bool is_ambiguous(const char *start, const char *slash) {
    const char *at_sign = slash;
    while (at_sign > start && *at_sign != '@') at_sign--;
    for (const char *mark = start; mark < at_sign; mark++) {
        if (*mark == '?' && may_start_options(start, mark, at_sign)) return true;
    }
    return false;
}

/* [CREDENTIALS@]HOSTS[/PATH][?OPTIONS]. A password may hold a ?, and so may a name if no = follows
 * it. */
static bloom_status read_network_address(client_config *config, const char *start) {
    const char *slash = start + strcspn(start, "/");
    /* Read as it stands, half of such a password would become the host, and be printed. */
    const char *late_at = strchr(slash, '@');
    if (late_at != NULL && strchr(late_at, '/') != NULL) {
        return refuse("write a slash in a password as %2F, and an @ after the host as %40");
    }
    if (is_ambiguous(start, slash)) {
        return refuse("the host is ambiguous: write a ? in a password as %3F, and an @ after the "
                      "host as %40");
    }
    bloom_status status = read_credentials(config, &start, slash);
    const char *path = start + strcspn(start, "/?");
    const char *mark = path + strcspn(path, "?");
    if (mark > path && strchr(mark, '=') == NULL) mark += strlen(mark);
    if (status == BLOOM_OK) status = read_options(config, mark);
    if (status == BLOOM_OK) status = read_path(config, path, mark);
    return status == BLOOM_OK ? read_hosts(config, start, path) : status;
}

/* [CREDENTIALS@]/PATH?OPTIONS */
static bloom_status read_socket_address(client_config *config, const char *start) {
    bloom_status status = read_credentials(config, &start, start + strcspn(start, "/"));
    const char *mark = start + strcspn(start, "?");
    if (status == BLOOM_OK) status = read_options(config, mark);
    if (status != BLOOM_OK) return status;
    if (*start != '/' || config->options[FILTER_OPTION] == NULL) {
        return FAIL(BLOOM_ERROR_ADDRESS, "a socket's address is " UNIX_SCHEME "/PATH?filter=NAME");
    }
    config->hosts = calloc(1, sizeof *config->hosts);
    if (config->hosts == NULL) return fail_plainly(BLOOM_ERROR_MEMORY);
    config->host_count = 1;
    char *path = NULL;
    size_t room = sizeof((struct sockaddr_un *)NULL)->sun_path;
    status = decode(&path, start, mark);
    if (status == BLOOM_OK && (size_t)snprintf(config->hosts->host, room, "%s", path) >= room) {
        status = FAIL(BLOOM_ERROR_ADDRESS, "a socket's path may have only %zu bytes", room - 1);
    }
    free(path);
    return status;
}

static bool skip_word(const char **text, const char *word) {
    bool found = strncasecmp(*text, word, strlen(word)) == 0;
    if (found) *text += strlen(word);
    return found;
}

static bool read_scheme(client_config *config, const char **text) {
    if (!skip_word(text, "redis") && !skip_word(text, "valkey")) return false;
    config->has_tls = skip_word(text, "s");
    config->has_sentinels = skip_word(text, "+sentinel");
    return skip_word(text, "://");
}

static bloom_status read_address(client_config *config, const char *address) {
    bloom_status status =
        skip_word(&address, UNIX_SCHEME) ? read_socket_address(config, address)
        : read_scheme(config, &address)
            ? read_network_address(config, address)
            : refuse("the scheme is not redis://, rediss://, redis+sentinel:// or " UNIX_SCHEME);
    if (status == BLOOM_OK) status = set_name(config, config->options[FILTER_OPTION]);
    if (status == BLOOM_OK) status = read_choices(config);
    return status == BLOOM_OK ? check_options_apply(config) : status;
}

/* ---- What the address leaves out, from the options and the environment ---- */

enum { DEFAULT_TIMEOUT_MS = 5000 };

static bool is_given(const char *text) {
    return text != NULL && *text != '\0';
}

static bloom_status fall_back(char **text, const char *option, const char *variable) {
    const char *value = is_given(option) ? option : getenv(variable);
    if (*text != NULL || !is_given(value)) return BLOOM_OK;
    *text = strdup(value);
    return *text != NULL ? BLOOM_OK : fail_plainly(BLOOM_ERROR_MEMORY);
}

static bloom_status read_timeout(int *timeout_ms, uint64_t option) {
    const char *variable = getenv("LINEBLOOM_REDIS_TIMEOUT_MS");
    if (option == 0 && is_given(variable) &&
        !read_number(variable, strlen(variable), 10, &option)) {
        return FAIL(BLOOM_ERROR_OPTIONS,
                    "LINEBLOOM_REDIS_TIMEOUT_MS must be a number of milliseconds, such as 5000");
    }
    *timeout_ms = option == 0 ? DEFAULT_TIMEOUT_MS : option > INT_MAX ? INT_MAX : (int)option;
    return BLOOM_OK;
}

/* Options from a newer header are welcome as long as they leave the new fields zero. */
static bool are_known(const bloom_redis_options *options) {
    enum { LARGEST_OPTIONS = 1024 };
    if (options->struct_size < sizeof *options || options->struct_size > LARGEST_OPTIONS) {
        return false;
    }
    for (size_t i = sizeof *options; i < options->struct_size; i++) {
        if (((const unsigned char *)options)[i] != 0) return false;
    }
    return true;
}

static bloom_status complete_login(client_config *config, const bloom_redis_options *options) {
    bloom_status status =
        fall_back(&config->password, options->password, "LINEBLOOM_REDIS_PASSWORD");
    if (config->lone_word != NULL && config->password != NULL) {
        config->user = config->lone_word;
        config->lone_word = NULL;
    }
    if (status == BLOOM_OK)
        status = fall_back(&config->user, options->user, "LINEBLOOM_REDIS_USER");
    if (status != BLOOM_OK) return status;
    return fall_back(&config->options[SENTINEL_PASSWORD_OPTION], NULL,
                     "LINEBLOOM_REDIS_SENTINEL_PASSWORD");
}

bloom_status linebloom_redis_read_config(client_config *config, const char *address,
                                         const bloom_redis_options *options) {
    static const bloom_redis_options defaults = BLOOM_REDIS_OPTIONS_INIT;
    if (options == NULL) options = &defaults;
    if (address == NULL) return fail_plainly(BLOOM_ERROR_NULL);
    if (!are_known(options)) return fail_plainly(BLOOM_ERROR_OPTIONS);

    bloom_status status = read_address(config, address);
    if (status == BLOOM_OK) status = complete_login(config, options);
    if (status != BLOOM_OK || config->timeout_ms != 0) return status;
    return read_timeout(&config->timeout_ms, options->timeout_ms);
}

void linebloom_redis_free_config(client_config *config) {
    free(config->hosts);
    free(config->user);
    free(config->password);
    free(config->lone_word);
    for (size_t i = 0; i < ADDRESS_OPTIONS; i++) free(config->options[i]);
}
