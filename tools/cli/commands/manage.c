/* The commands that handle whole filters and read no keys. */
#include "../address.h"
#include "../report.h"
#include "../sizing.h"
#include "../store/local.h"
#include "../store/open.h"
#include "commands.h"
#include "filling.h"

exit_status run_create(const arguments *args) {
    const char *name = args->operands[0];
    const store_place *place = place_of(name);
    bloom_plan plan;
    if (!place || !plan_size(&plan, &args->size)) return EXIT_TROUBLE;
    announce("making", name, plan.bytes);
    store_request request = {STORE_PLAIN, args->size};
    return exit_for(succeeded(place->create(name, &request, has_option(args, OPTION_FORCE)), name));
}

static bloom_filter *load(const char *name) {
    const store_place *place = place_of(name);
    if (!place) return NULL;
    bloom_filter *filter = NULL;
    announce_reading(name);
    return succeeded(place->load(&filter, name), name) ? filter : NULL;
}

/* Takes the filter, which is NULL after a failure. */
static bool save(const char *name, bloom_filter *filter, bool force) {
    if (!filter) return false;
    announce("saving", name, bloom_size_bytes(filter));
    bool ok = succeeded(place_of(name)->save(name, filter, force), name);
    bloom_destroy(filter);
    return ok;
}

/* The destination may be one of the sources. */
static bool reserve(const char *name, bool force) {
    return check_destination(name, force) &&
           (!force || is_address(name) || succeeded(file_reserve(name), name));
}

exit_status run_copy(const arguments *args) {
    const char *from = args->operands[0];
    const char *to = args->operands[1];
    bool force = has_option(args, OPTION_FORCE);
    if (!place_of(from) || !reserve(to, force)) return EXIT_TROUBLE;
    if (is_address(from) || is_address(to)) return exit_for(save(to, load(from), force));
    announce_reading(from);
    const char *culprit = NULL;
    bloom_status status = file_copy(from, to, force, &culprit);
    return exit_for(succeeded(status, culprit));
}

/* The smallest must come first: each of the others folds to it, if not to one another. */
static bool find_smallest(char *const *names, size_t count, size_t *smallest) {
    uint64_t fewest = UINT64_MAX;
    for (size_t i = 0; i < count; i++) {
        store *source = open_store(names[i], STORE_READ);
        if (!source) return false;
        store_settings settings = source->settings;
        source->methods->close(source);
        if (settings.kind != STORE_PLAIN) return succeeded(BLOOM_ERROR_KIND, names[i]);
        if (settings.plan.bits < fewest) {
            fewest = settings.plan.bits;
            *smallest = i;
        }
    }
    return true;
}

static bool merge_into(bloom_filter *merged, const char *first, const char *name) {
    bloom_filter *source = load(name);
    if (!source) return false;
    bloom_status status = bloom_union(merged, source);
    bloom_destroy(source);
    return status == BLOOM_OK ||
           fail("cannot merge %s with %s: %s; build them with the same SIZE, -n included",
                shown(name).text, shown(first).text, bloom_status_string(status));
}

exit_status run_merge(const arguments *args) {
    const char *output = args->operands[0];
    char *const *names = args->operands + 1;
    size_t count = args->operand_count - 1;
    bool force = has_option(args, OPTION_FORCE);
    size_t first = 0;
    if (!reserve(output, force) || !find_smallest(names, count, &first)) return EXIT_TROUBLE;
    bloom_filter *merged = load(names[first]);
    if (!merged) return EXIT_TROUBLE;
    for (size_t i = 0; i < count; i++) {
        if (i != first && !merge_into(merged, names[first], names[i])) {
            bloom_destroy(merged);
            return EXIT_TROUBLE;
        }
    }
    bloom_plan plan;
    bloom_health health;
    bloom_get_plan(merged, &plan);
    bloom_get_health(merged, &health);
    if (!save(output, merged, force)) return EXIT_TROUBLE;
    warn_if_over(output, &plan, &health, 0);
    return EXIT_OK;
}

exit_status run_verify(const arguments *args) {
    const char *name = args->operands[0];
    const store_place *place = place_of(name);
    if (place) announce_reading(name);
    return exit_for(place && succeeded(place->verify(name), name));
}

exit_status run_clear(const arguments *args) {
    const char *name = args->operands[0];
    store *target = open_store(name, STORE_ADD);
    if (!target) return EXIT_TROUBLE;
    bool ok = succeeded(target->methods->clear(target), name);
    return exit_for(succeeded(target->methods->close(target), name) && ok);
}

exit_status run_remove(const arguments *args) {
    const char *name = args->operands[0];
    const store_place *place = place_of(name);
    return exit_for(place && succeeded(place->remove(name), name));
}
