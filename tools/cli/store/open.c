#include "open.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

#include "../address.h"
#include "../report.h"
#include "../signals.h"
#include "local.h"

static char explanation[512];
static bloom_status explained;

bloom_status store_explain(bloom_status status, const char *words) {
    snprintf(explanation, sizeof explanation, "%s", words);
    explained = status;
    return status;
}

const char *kind_name(store_kind kind) {
    return kind == STORE_PLAIN ? "plain" : kind == STORE_GROWING ? "growing" : "expiring";
}

static const char *cause(bloom_status status) {
    if (status == BLOOM_ERROR_EXISTS) return "already exists; give --force to replace it";
    if (status == explained) return explanation;
    switch (status) {
    case BLOOM_ERROR_IO:
        return strerror(errno);
    case BLOOM_ERROR_NOT_FOUND:
        return "no such filter; `linebloom build` or `linebloom create` makes one";
    case BLOOM_ERROR_NOT_A_FILTER:
        return "not a linebloom filter, so it was left alone";
    case BLOOM_ERROR_KIND:
        return "this needs a plain filter, not a growing or expiring one";
    case BLOOM_ERROR_FPR_FLOOR:
        return "the filter cannot grow further: 64-bit hashes cannot keep its rate for more keys; "
               "use a higher -p";
    case BLOOM_ERROR_KERNEL:
        return "LINEBLOOM_KERNEL names an unknown kernel, or one that this CPU lacks";
    case BLOOM_ERROR_UNCLEAN:
        return "unclean: a writer has it open or did not close it. No damage was found, but there "
               "is no checksum to check until `linebloom add FILTER /dev/null` writes one";
    default:
        return bloom_status_string(status);
    }
}

bool succeeded(bloom_status status, const char *name) {
    bool interrupted = status == BLOOM_ERROR_IO && errno == EINTR && stop_requested();
    if (status != BLOOM_OK && !interrupted) {
        const char *words = cause(status);
        fail("%s%s%s", name ? shown(name).text : "", name ? ": " : "", words);
    }
    explained = BLOOM_OK;
    return status == BLOOM_OK;
}

const store_place *place_of(const char *name) {
    const char *problem = "not an address of the form redis://[USER[:PASSWORD]@]HOST[:PORT]/NAME";
    if (!*name || strcmp(name, "-") == 0) {
        problem = "a filter needs a path or a redis:// address";
    } else if (!is_address(name)) {
        return &file_place;
    } else if (strncmp(name, "rediss://", 9) == 0) {
        problem = "TLS is not supported; use redis:// through a tunnel";
    } else if (strncmp(name, "redis://", 8) == 0) {
#ifdef LINEBLOOM_WITH_REDIS
        return &redis_place;
#else
        problem = "this linebloom was built without Redis; build it with -DLINEBLOOM_WITH_REDIS=ON";
#endif
    }
    fail("%s: %s", shown(name).text, problem);
    return NULL;
}

store *open_store(const char *name, store_access access) {
    const store_place *place = place_of(name);
    store *opened = NULL;
    if (place && access != STORE_READ) announce_reading(name);
    return place && succeeded(place->open(&opened, name, access), name) ? opened : NULL;
}

bool check_destination(const char *name, bool replace) {
    const store_place *place = place_of(name);
    if (!place) return false;
    if (place == &file_place) return succeeded(file_may_write(name, replace), name);
    store *existing = NULL;
    bloom_status status = place->open(&existing, name, STORE_READ);
    if (status == BLOOM_OK) existing->methods->close(existing);
    if (status == BLOOM_OK || status == BLOOM_ERROR_DAMAGED) {
        status = replace ? BLOOM_OK : BLOOM_ERROR_EXISTS;
    }
    return succeeded(status == BLOOM_ERROR_NOT_FOUND ? BLOOM_OK : status, name);
}

void announce(const char *doing, const char *name, uint64_t bytes) {
    if (bytes >= 64 << 20 || is_address(name)) progress("%s %s", doing, shown(name).text);
}

void announce_reading(const char *name) {
    struct stat info;
    announce("reading", name, stat(name, &info) == 0 ? (uint64_t)info.st_size : 0);
}
