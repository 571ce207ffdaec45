#include "places.h"

#include <string.h>
#include <sys/stat.h>

#include "../address.h"
#include "../report.h"
#include "errors.h"
#include "file.h"

const store_place *place_of(const char *name) {
    const char *problem =
        "not an address, which starts with redis://, rediss://, redis+sentinel:// or unix://";
    if (!*name || strcmp(name, "-") == 0) {
        problem = "a filter needs a path or a redis:// address";
    } else if (!is_address(name)) {
        return &file_place;
    } else if (has_redis_scheme(name)) {
#ifdef LINEBLOOM_WITH_REDIS
        return &redis_place;
#else
        problem = "this linebloom was built without Redis; build it with -DLINEBLOOM_WITH_REDIS=ON";
#endif
    }
    fail("%s: %s", shown(name).text, problem);
    return NULL;
}

static bool is_pipe(const char *name) {
    struct stat info;
    return strcmp(name, "-") == 0 || (!is_address(name) && stat(name, &info) == 0 &&
                                      (S_ISFIFO(info.st_mode) || S_ISSOCK(info.st_mode)));
}

const store_place *place_to_read(const char *name) {
    return is_pipe(name) ? &pipe_place : place_of(name);
}

store *open_store(const char *name, store_access access) {
    const store_place *place = access == STORE_READ ? place_to_read(name) : place_of(name);
    store *opened = NULL;
    if (place && access != STORE_READ) announce_reading(name);
    return place && succeeded(place->open(&opened, name, access), name) ? opened : NULL;
}

const store_kind *kind_to_make(const char *name, bool counting) {
    if (!counting) return &plain_kind;
    if (!is_address(name)) return &counting_kind;
    fail("%s: a filter in Redis cannot count; keep a counting filter in a file, and publish its "
         "keys with `linebloom copy --plain`",
         shown(name).text);
    return NULL;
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

bool reserve_destination(const char *name, bool replace) {
    return check_destination(name, replace) &&
           (!replace || is_address(name) || succeeded(file_reserve(name), name));
}

bool holds_keys(const char *name) {
    store *existing = NULL;
    if (place_of(name)->open(&existing, name, STORE_READ) != BLOOM_OK) return false;
    bloom_health health;
    bool holds = existing->methods->health(existing, &health) == BLOOM_OK && health.fill > 0;
    existing->methods->close(existing);
    return holds;
}

bloom_filter *load_filter(const char *name) {
    const store_place *place = place_to_read(name);
    if (!place) return NULL;
    bloom_filter *filter = NULL;
    announce_reading(name);
    return succeeded(place->load(&filter, name), name) ? filter : NULL;
}

bool save_filter(const char *name, const bloom_filter *filter, bool replace) {
    announce("saving", name, bloom_size_bytes(filter));
    return succeeded(place_of(name)->save(name, filter, replace), name);
}

bool save_store(const char *name, const store *source, bool replace) {
    if (source->settings.kind == &plain_kind) return save_filter(name, store_bits(source), replace);
    announce("saving", name, source->settings.plan.bytes);
    return succeeded(file_save_store(name, source, replace), name);
}

/* ---- A line of progress, before a call that is silent and may take long ---- */

void announce(const char *doing, const char *name, uint64_t bytes) {
    if (bytes >= 64 << 20 || is_address(name)) progress("%s %s", doing, shown(name).text);
}

void announce_reading(const char *name) {
    struct stat info;
    announce("reading", name, stat(name, &info) == 0 ? (uint64_t)info.st_size : 0);
}
