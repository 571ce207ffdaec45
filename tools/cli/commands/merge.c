#include <stdio.h>
#include <string.h>

#include "../address.h"
#include "../report.h"
#include "../store/errors.h"
#include "../store/places.h"
#include "capacity.h"
#include "commands.h"
#include "forms.h"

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
    uint32_t form = bloom_get_form(merged);
    uint32_t its_form = bloom_get_form(source);
    bool agree = form_reduced(form) == form_reduced(its_form);
    bloom_status status = agree ? bloom_set_form(source, form) : BLOOM_ERROR_FORM;
    if (status == BLOOM_OK) status = bloom_union(merged, source);
    bloom_destroy(source);
    if (!agree) {
        return fail(
            "cannot merge %s with %s: the form of its keys is %s, and the other's %s; build "
            "them with the same form",
            shown(name).text, shown(first).text, format_form(its_form).text,
            format_form(form).text);
    }
    return status == BLOOM_OK ||
           fail("cannot merge %s with %s: %s; build them with the same SIZE, -n included",
                shown(name).text, shown(first).text, bloom_status_string(status));
}

/* True if it can be pasted into a shell as it is. An address may hold a password. */
static bool is_plain_word(const char *word) {
    static const char plain[] =
        "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789._-/";
    return *word && *word != '-' && word[strspn(word, plain)] == 0 && !is_address(word);
}

/* `merge mon tue` reads as if it added to mon, but with --force alone it would drop mon's keys. */
static void advise_keeping_keys(const char *output, char *const *names, size_t count) {
    static char advice[512];
    char operands[256];
    size_t used = (size_t)snprintf(operands, sizeof operands, "%s %s", output, output);
    bool can_quote = is_plain_word(output);
    for (size_t i = 0; i < count; i++) {
        if (strcmp(names[i], output) == 0) {
            advise_if_taken("already exists; give --force to merge the others into it");
            return;
        }
        can_quote = can_quote && is_plain_word(names[i]) && used < sizeof operands;
        if (!can_quote) continue;
        used += (size_t)snprintf(operands + used, sizeof operands - used, " %s", names[i]);
    }
    snprintf(advice, sizeof advice,
             "already exists; to keep its keys, name it as an input too: `linebloom merge %s "
             "--force`. Otherwise --force drops them",
             can_quote && used < sizeof operands ? operands : "OUTPUT OUTPUT FILTER...");
    advise_if_taken(advice);
}

exit_status run_merge(const arguments *args) {
    const char *output = args->operands[0];
    char *const *names = args->operands + 1;
    size_t count = args->operand_count - 1;
    bool force = has_option(args, OPTION_FORCE);
    size_t first = 0;
    advise_keeping_keys(output, names, count);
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
    bool fits = !has_option(args, OPTION_STRICT) || !is_over_capacity(&plan, &health, 0) ||
                fail("%s would be over capacity, with about %s keys for %s, so --strict makes "
                     "none; build the parts with -n for the keys of all together",
                     shown(output).text, format_count(health.estimated_keys).text,
                     format_count(plan.capacity).text);
    bool saved = fits && save_filter(output, merged, force);
    bloom_destroy(merged);
    if (saved) warn_if_over(output, &plan, &health, 0, USE_STORED);
    return exit_for(saved);
}
