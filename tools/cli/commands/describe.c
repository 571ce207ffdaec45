/* `plan` and `info`, for people and as JSON. */
#include <inttypes.h>
#include <math.h>
#include <stdio.h>

#include "../numbers.h"
#include "../report.h"
#include "../sizing.h"
#include "../store/errors.h"
#include "../store/places.h"
#include "capacity.h"
#include "commands.h"
#include "forms.h"

enum { MOST_BLOCKS_PER_KEY = 32 };
static const double WORTHWHILE_SAVING = 0.1;

/* Every member but an object's last, which the caller prints with the brace. */
static void json_count(const char *name, uint64_t count) {
    printf("  \"%s\": %" PRIu64 ",\n", name, count);
}

static void json_real(const char *name, double value) {
    printf("  \"%s\": %s,\n", name, isfinite(value) ? format_exact(value).text : "null");
}

static void json_start(const bloom_plan *plan) {
    puts("{");
    json_count("capacity", plan->capacity);
    json_real("fpr", plan->fpr);
    json_count("bits", plan->bits);
    json_count("bytes", plan->bytes);
    json_count("hashes", plan->hashes);
    printf("  \"blocks_per_key\": %s,\n", format_blocks_per_key(plan->blocks_per_key).text);
    json_count("seed", plan->seed);
}

static void row(const char *label, const char *value) {
    printf("%-21s%s\n", label, value);
}

static void pair(const char *label, formatted ours, formatted classic) {
    printf("%-21s%-21s%s\n", label, ours.text, classic.text);
}

static formatted bits_per_key(uint64_t bits, uint64_t keys) {
    formatted result;
    snprintf(result.text, sizeof result.text, "%.2f", (double)bits / (double)keys);
    return result;
}

static double saving(const bloom_plan *plan, const bloom_plan *other) {
    return 1 - (double)other->bytes / (double)plan->bytes;
}

/* The fewest blocks a key that are worth it, since each costs a cache miss. */
static bool suggest(bloom_plan *better, const bloom_plan *plan, bloom_options size) {
    if (size.bits || size.blocks_per_key) return false;
    for (size.blocks_per_key = 2; size.blocks_per_key <= MOST_BLOCKS_PER_KEY;
         size.blocks_per_key++) {
        if (bloom_make_plan(better, &size) == BLOOM_OK &&
            saving(plan, better) > WORTHWHILE_SAVING) {
            return true;
        }
    }
    return false;
}

static void print_plan(const bloom_plan *plan) {
    row("Capacity", format_count(plan->capacity).text);
    row("False-positive rate", format_rate(plan->fpr).text);
    putchar('\n');
    pair("", (formatted){"linebloom"}, (formatted){"classic filter"});
    pair("Memory", format_bytes(plan->bytes), format_bytes((plan->classic_bits + 7) / 8));
    pair("Bits", format_count(plan->bits), format_count(plan->classic_bits));
    pair("Bits per key", bits_per_key(plan->bits, plan->capacity),
         bits_per_key(plan->classic_bits, plan->capacity));
    pair("Hashes", format_count(plan->hashes), format_count(plan->classic_hashes));
    pair("Blocks per key", format_blocks_per_key(plan->blocks_per_key),
         format_count(plan->classic_hashes));
}

static void print_faster(const bloom_plan *plan, const bloom_options *size, const char *option,
                         const char *gain) {
    bloom_plan faster;
    if (bloom_make_plan(&faster, size) != BLOOM_OK) return;
    double more = -100 * saving(plan, &faster);
    printf("With %s it would take %s, %.0f%% %s, and %s.\n", option,
           format_bytes(faster.bytes).text, fabs(more), more < 0 ? "less" : "more", gain);
}

/* docs/performance.md has the measurements behind this advice. */
static void print_advice(const bloom_plan *plan, const bloom_plan *smaller,
                         const bloom_options *size) {
    enum { ONE_ROUND_HASHES = 8 };
    bool may_be_faster = !size->bits && !size->blocks_per_key && !size->hashes;
    if (smaller || may_be_faster) putchar('\n');
    if (smaller) {
        printf("With --blocks-per-key %" PRIu32 " it would take %s, %.0f%% less, and be slower.\n",
               smaller->blocks_per_key, format_bytes(smaller->bytes).text,
               100 * saving(plan, smaller));
    }
    if (!may_be_faster) return;
    bloom_options other = *size;
    other.hashes = ONE_ROUND_HASHES;
    if (plan->hashes > ONE_ROUND_HASHES) print_faster(plan, &other, "-k 8", "be faster");
    other.blocks_per_key = BLOOM_HALF_BLOCK;
    print_faster(plan, &other, "--blocks-per-key 0.5", "be the fastest");
}

exit_status run_plan(const arguments *args) {
    bloom_plan plan;
    bloom_plan better;
    if (!plan_size(&plan, &args->size)) return EXIT_TROUBLE;
    bool improvable = suggest(&better, &plan, args->size);
    if (!has_option(args, OPTION_JSON)) {
        print_plan(&plan);
        print_advice(&plan, improvable ? &better : NULL, &args->size);
        return EXIT_OK;
    }
    json_start(&plan);
    json_count("classic_bits", plan.classic_bits);
    json_count("classic_hashes", plan.classic_hashes);
    printf("  \"suggested_blocks_per_key\": %s\n}\n",
           improvable ? format_count(better.blocks_per_key).text : "null");
    return EXIT_OK;
}

static bool is_overfull(const store_settings *settings, const bloom_health *health) {
    return settings->kind->overfills && is_over_capacity(&settings->plan, health, 0);
}

static void print_info(const store_settings *settings, const bloom_health *health) {
    const bloom_plan *plan = &settings->plan;
    row("Kind", settings->kind->name);
    if (settings->kind->has_layers) row("Layers", format_count(settings->layers).text);
    row("Form of key", format_form(settings->form).text);
    row(settings->kind->capacity_label, format_count(plan->capacity).text);
    printf("%-21s%s %s%s\n", "Keys", health->saturated ? "at least" : "about",
           format_count(health->estimated_keys).text,
           health->saturated ? " (saturated: too full to estimate)" : "");
    if (settings->kind->counts) row("Total count", format_count(settings->total).text);
    row("Target rate", format_rate(plan->fpr).text);
    row("Current rate", format_rate(health->fpr).text);
    row("Memory", format_bytes(plan->bytes).text);
    printf("%-21s%s (%.1f%% set)\n", "Bits", format_count(plan->bits).text, 100 * health->fill);
    row("Hashes", format_count(plan->hashes).text);
    row("Blocks per key", format_blocks_per_key(plan->blocks_per_key).text);
    printf("%-21s%" PRIu64 "\n", "Seed", plan->seed);
    if (is_overfull(settings, health)) {
        printf("\nThe filter is over capacity, so its rate is above the target;\n%s.\n",
               capacity_remedy(USE_STORED));
    }
}

exit_status run_info(const arguments *args) {
    const char *name = args->operands[0];
    store *source = open_store(name, STORE_READ);
    if (!source) return EXIT_TROUBLE;
    store_settings settings = source->settings;
    bloom_health health;
    announce_reading(name);
    bool ok = succeeded(source->methods->health(source, &health), name);
    source->methods->close(source);
    progress_clear();
    if (!ok) return EXIT_TROUBLE;
    if (!has_option(args, OPTION_JSON)) {
        print_info(&settings, &health);
        return EXIT_OK;
    }
    json_start(&settings.plan);
    printf("  \"kind\": \"%s\",\n", settings.kind->name);
    printf("  \"form\": %s,\n", format_form_json(settings.form).text);
    json_count("parts", parts_of(settings.form));
    json_count("layers", settings.layers);
    if (settings.kind->counts) json_count("total", settings.total);
    json_real("fill", health.fill);
    json_count("estimated_keys", health.estimated_keys);
    json_real("current_fpr", health.fpr);
    printf("  \"over_capacity\": %s,\n", is_overfull(&settings, &health) ? "true" : "false");
    printf("  \"saturated\": %s\n}\n", health.saturated ? "true" : "false");
    return EXIT_OK;
}
