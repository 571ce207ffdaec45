#include "stats.h"

#include <math.h>
#include <stdio.h>

#include "../numbers.h"
#include "../report.h"

static void row(const char *label, const char *value) {
    fprintf(stderr, "%-21s%s\n", label, value);
}

void print_stats(const input_totals *input, const char *these, uint64_t count, const char *others,
                 store *filter) {
    double seconds = fmax(seconds_now() - input->started, 1e-6);
    uint64_t records = input->keyed + input->keyless;
    progress_clear();
    row("Records", format_count(records).text);
    if (input->keys > input->keyed) row("Keys", format_count(input->keys).text);
    row(these, format_count(count).text);
    row(others, format_count(input->keys - count).text);
    if (input->keyless) row("Without a key", format_count(input->keyless).text);
    const bloom_plan *plan = &filter->settings.plan;
    row("Memory", format_bytes(plan->bytes).text);
    bloom_health health;
    if (filter->methods->health(filter, &health) == BLOOM_OK) {
        row("False-positive rate", format_rate(health.fpr).text);
    }
    fprintf(stderr, "%-21s%.2f s for %s, at %s records a second\n", "Time", seconds,
            format_bytes(input->bytes).text,
            format_count((uint64_t)((double)records / seconds)).text);
}
