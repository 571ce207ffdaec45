#include "../address.h"
#include "../report.h"
#include "../store/errors.h"
#include "../store/places.h"
#include "commands.h"
#include "filling.h"

/* The smallest must come first: each of the others folds to it, if not to one another. */
static bool find_smallest(char *const *names, size_t count, size_t *smallest) {
    uint64_t fewest = UINT64_MAX;
    for (size_t i = 0; i < count; i++) {
        store *source = open_store(names[i], STORE_READ);
        if (!source) return false;
        store_settings settings = source->settings;
        source->methods->close(source);
        if (settings.kind != &plain_kind) return succeeded(BLOOM_ERROR_KIND, names[i]);
        if (settings.plan.bits < fewest) {
            fewest = settings.plan.bits;
            *smallest = i;
        }
    }
    return true;
}

static bool merge_into(bloom_filter *merged, const char *first, const char *name) {
    bloom_filter *source = load_filter(name);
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
    if (!reserve_destination(output, force) || !find_smallest(names, count, &first))
        return EXIT_TROUBLE;
    bloom_filter *merged = load_filter(names[first]);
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
    bool saved = save_filter(output, merged, force);
    bloom_destroy(merged);
    if (saved) warn_if_over(output, &plan, &health, 0);
    return exit_for(saved);
}
