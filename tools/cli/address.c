#include "address.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

static bool has_addresses;

/* The length of "scheme://", or of a near miss such as "redis:/" or "redis//"; else 0. */
static size_t scheme_length(const char *word) {
    size_t length = strspn(word, " ");
    const char *name = word + length;
    while (isalnum((unsigned char)word[length]) || word[length] == '+') length++;
    const char *rest = word + length;
    if (rest > name && strncmp(rest, "://", 3) == 0) return length + 3;
    bool is_redis = strncasecmp(name, "redis", 5) == 0 && rest - name <= 6;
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

/* HOST[:PORT], up to a slash or the end. */
static bool starts_with_host(const char *text) {
    const char *at = text;
    if (*at == '[') {
        at += 1 + strspn(at + 1, "0123456789abcdefABCDEF:.");
        if (*at++ != ']') return false;
    } else {
        while (isalnum((unsigned char)*at) || *at == '.' || *at == '-' || *at == '_') at++;
    }
    if (*at == ':') {
        size_t digits = strspn(at + 1, "0123456789");
        if (at == text || digits < 1 || digits > 5) return false;
        at += 1 + digits;
    }
    return *at == '/' || *at == 0;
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
    if (end < host || !starts_with_host(host)) {
        snprintf(result.text, sizeof result.text, "%.*s***", scheme, word);
    } else {
        snprintf(result.text, sizeof result.text, "%.*s%s%.*s%s", scheme, word,
                 last_at ? "***@" : "", (int)(end - host), host, *end ? "***" : "");
    }
    return result;
}
