#include "address.h"

#include <limits.h>
#include <stdio.h>
#include <strings.h>

#include "buffer.h"
#include "error.h"

#define SCHEME "redis://"
#define LETTERS_AND_DIGITS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789"
#define UNESCAPED LETTERS_AND_DIGITS "-._~"

enum { DEFAULT_PORT = 6379, DEFAULT_TIMEOUT_MS = 5000 };

/* Never quotes the address: when it is malformed, any part may be the password. */
static bloom_status refuse(const char *why) {
    return FAIL(BLOOM_ERROR_ADDRESS,
                "%s; an address is " SCHEME "[USER[:PASSWORD]@]HOST[:PORT]/NAME", why);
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

static bloom_status read_credentials(access_rules *access, const char *start, const char *end) {
    const char *colon = memchr(start, ':', (size_t)(end - start));
    bloom_status status = decode(&access->user, start, colon != NULL ? colon : end);
    if (status != BLOOM_OK || colon == NULL) return status;
    return decode(&access->password, colon + 1, end);
}

/* `end` points at a slash, which stops every scan. */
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

    uint64_t port = DEFAULT_PORT;
    if (rest < end && (!read_number(rest + 1, (size_t)(end - rest - 1), 10, &port) || port == 0 ||
                       port > UINT16_MAX)) {
        return refuse("the port is not a number from 1 to 65535 (an IPv6 host goes in brackets)");
    }
    server->port = (uint16_t)port;
    return BLOOM_OK;
}

/* Escaped afresh, a name has no brace to pin its pieces to one node, and no colon with which to
 * pass for a piece of another filter. */
static bloom_status read_name(char *key, const char *text) {
    char *name = NULL;
    bloom_status status = decode(&name, text, text + strlen(text));
    if (status == BLOOM_OK && (name == NULL || strlen(name) > LONGEST_NAME)) {
        status = refuse("the name must have 1 to 512 bytes");
    }
    if (status == BLOOM_OK) {
        key = stpcpy(key, KEY_PREFIX);
        for (const char *at = name; *at != '\0'; at++) {
            key += snprintf(key, 4, strchr(UNESCAPED, *at) ? "%c" : "%%%02X", (unsigned char)*at);
        }
    }
    free(name);
    return status;
}

static bloom_status read_address(location *place, const char *address) {
    if (strncasecmp(address, SCHEME, strlen(SCHEME)) != 0) {
        return refuse("the scheme is not " SCHEME " (TLS is not supported)");
    }
    const char *start = address + strlen(SCHEME);
    const char *slash = strchr(start, '/');
    if (slash == NULL) return refuse("the name is missing");

    /* Read as it stands, half of such a password would become the host, and be printed. */
    const char *late_at = strchr(slash, '@');
    if (late_at != NULL && strchr(late_at, '/') != NULL) {
        return refuse("write a slash in a password as %2F, and an @ in this name as %40");
    }
    /* Other clients take a password there, too. */
    const char *query = strchr(slash, '?');
    if (query != NULL && strchr(query, '=') != NULL) {
        return refuse("there are no options after a ?, which in this name is written %3F");
    }

    const char *host = slash;
    while (host > start && host[-1] != '@') host--;
    bloom_status status = read_endpoint(&place->server, host, slash);
    if (status == BLOOM_OK && host > start) {
        status = read_credentials(&place->access, start, host - 1);
    }
    return status == BLOOM_OK ? read_name(place->head_key, slash + 1) : status;
}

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

bloom_status linebloom_redis_locate(location *place, const char *address,
                                    const bloom_redis_options *options) {
    static const bloom_redis_options defaults = BLOOM_REDIS_OPTIONS_INIT;
    if (options == NULL) options = &defaults;
    if (address == NULL) return fail_plainly(BLOOM_ERROR_NULL);
    if (!are_known(options)) return fail_plainly(BLOOM_ERROR_OPTIONS);

    access_rules *access = &place->access;
    bloom_status status = read_address(place, address);
    if (status == BLOOM_OK) {
        status = fall_back(&access->user, options->user, "LINEBLOOM_REDIS_USER");
    }
    if (status == BLOOM_OK) {
        status = fall_back(&access->password, options->password, "LINEBLOOM_REDIS_PASSWORD");
    }
    return status == BLOOM_OK ? read_timeout(&access->timeout_ms, options->timeout_ms) : status;
}

void linebloom_redis_free_location(location *place) {
    free(place->access.user);
    free(place->access.password);
}
