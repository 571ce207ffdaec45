#include "address.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

static bool has_addresses;

static bool is_redis_scheme(const char *name, size_t length) {
    static const char *const schemes[] = {"redis",           "rediss",          "redis+sentinel",
                                          "rediss+sentinel", "valkey",          "valkeys",
                                          "valkey+sentinel", "valkeys+sentinel"};
    for (size_t i = 0; i < sizeof schemes / sizeof *schemes; i++) {
        if (strlen(schemes[i]) == length && strncasecmp(name, schemes[i], length) == 0) return true;
    }
    return false;
}

bool has_redis_scheme(const char *word) {
    const char *end = strstr(word, "://");
    return end && (is_redis_scheme(word, (size_t)(end - word)) || !strncasecmp(word, "unix://", 7));
}

/* The value of an option after the ?, up to the next &; or NULL. */
static const char *find_option(const char *text, const char *name) {
    for (text = strchr(text, '?'); text; text = strchr(text + 1, '&')) {
        if (strncmp(text + 1, name, strlen(name)) == 0) return text + 1 + strlen(name);
    }
    return NULL;
}

int find_misplaced_database(const char *address, const char **number) {
    const char *rest = strstr(address, "://") + 3;
    const char *path = strchr(rest, '/');
    /* Before an @, the digits may be part of a password. */
    if (!path || strchr(path, '@') || find_option(rest, "filter=") || find_option(path, "db=")) {
        return 0;
    }
    *number = path + 1;
    size_t digits = strspn(*number, "0123456789");
    return digits <= 3 && strchr("/?", (*number)[digits]) ? (int)digits : 0;
}

/* The length of "scheme://", or of a near miss such as "redis:/" or "redis//"; else 0. */
static size_t scheme_length(const char *word) {
    size_t length = strspn(word, " ");
    const char *name = word + length;
    while (isalnum((unsigned char)word[length]) || word[length] == '+') length++;
    const char *rest = word + length;
    if (rest > name && strncmp(rest, "://", 3) == 0) return length + 3;
    bool is_redis = (strncasecmp(name, "redis", 5) == 0 && rest - name <= 6) ||
                    is_redis_scheme(name, (size_t)(rest - name));
    if (is_redis && (*rest == ':' || strncmp(rest, "//", 2) == 0)) {
        return length + 1 + strspn(rest + 1, "/");
    }
    return 0;
}

bool is_address(const char *word) {
    return scheme_length(word) > 0;
}

static bool holds_address(const char *word) {
    return is_address(word) || strstr(word, "://") || strcasestr(word, "redis:");
}

void notice_addresses(int count, char *const *words) {
    for (int i = 0; i < count; i++) has_addresses |= holds_address(words[i]);
}

/* Past HOST[:PORT], or NULL. */
static const char *skip_host(const char *text) {
    const char *at = text;
    if (*at == '[') {
        at += 1 + strspn(at + 1, "0123456789abcdefABCDEF:.");
        if (*at++ != ']') return NULL;
    } else {
        while (isalnum((unsigned char)*at) || *at == '.' || *at == '-' || *at == '_') at++;
    }
    if (*at == ':') {
        size_t digits = strspn(at + 1, "0123456789");
        if (at == text || digits < 1 || digits > 5) return NULL;
        at += 1 + digits;
    }
    return at;
}

static bool starts_with_hosts(const char *text) {
    const char *at = skip_host(text);
    while (at && *at == ',') at = skip_host(at + 1);
    return at && (*at == '/' || *at == 0 || (*at == '?' && find_option(at, "filter=")));
}

shown_word shown(const char *word) {
    shown_word result;
    const char *last_at = strrchr(word, '@');
    const char *colon = strchr(word, ':');
    if (!holds_address(word) && !(last_at && (has_addresses || (colon && colon < last_at)))) {
        snprintf(result.text, sizeof result.text, "%s", *word ? word : "''");
        return result;
    }
    /* Only what is plainly a host and a name is shown. The user goes too, since a password is
     * often typed in its place, and so does whatever other clients take for options. */
    int scheme = (int)scheme_length(word);
    const char *host = last_at ? last_at + 1 : word + scheme;
    const char *end = word + scheme + strcspn(word + scheme, "?#=");
    /* After a slash, an @ may end a password or be part of a name, so the host is not known. */
    bool has_late_at = last_at && word + scheme + strcspn(word + scheme, "/") < last_at;
    if (end < host || has_late_at || !starts_with_hosts(host)) {
        snprintf(result.text, sizeof result.text, "%.*s***", scheme, word);
    } else {
        const char *name = find_option(end, "filter=");
        int length = name ? (int)strcspn(name, "&") : 0;
        bool hides_more = strlen(end) > (name ? strlen("?filter=") + (size_t)length : 0);
        snprintf(result.text, sizeof result.text, "%.*s%s%.*s%s%.*s%s", scheme, word,
                 last_at ? "***@" : "", (int)(end - host), host, name ? "?filter=" : "", length,
                 name ? name : "", hides_more ? "***" : "");
    }
    return result;
}
