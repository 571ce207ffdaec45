#include <inttypes.h>
#include <stdio.h>

#include "../output.h"
#include "../store/errors.h"
#include "../store/places.h"
#include "capacity.h"
#include "commands.h"
#include "forms.h"
#include "stats.h"

typedef struct asking {
    store *source;
    const char *name;
    bool invert, prints, is_quiet;
    uint32_t form;
    form_probe probe;
    uint64_t found, selected;
    bool has_mark;   /* for mark_records */
    bool has_answer; /* and needs to read no further */
} asking;

static bool look_up(asking *self, const key_batch *batch, uint8_t *found) {
    store *source = self->source;
    uint64_t seed = source->settings.plan.seed;
    if (!hash_keys(batch, seed) ||
        !succeeded(source->methods->query(source, batch->hashes, batch->count, found),
                   self->name)) {
        return false;
    }
    if (self->probe.is_done) return true;
    probe_note(&self->probe, batch, found, self->form, seed);
    if (probe_is_full(&self->probe)) probe_finish(&self->probe, source, self->name, self->form);
    return true;
}

static unsigned count_marks(const uint8_t *marks, size_t count) {
    unsigned sum = 0;
    for (size_t i = 0; i < count; i++) sum += marks[i];
    return sum;
}

static bool ask(void *context, key_batch *batch) {
    asking *self = context;
    uint8_t marks[BATCH_KEYS];
    if (batch->count > 0 && !look_up(self, batch, marks)) return false;
    self->found += count_marks(marks, batch->count);
    mark_records(batch, marks, self->invert, &self->has_mark);
    self->selected += count_marks(marks, batch->count) + (self->invert ? count_keyless(batch) : 0);
    self->has_answer = self->is_quiet && self->selected > 0;
    return !self->has_answer && (!self->prints || output_records(batch, marks, NULL));
}

static bool ask_all(asking *self, const arguments *args) {
    input_totals totals = {0};
    key_files files = files_from(args, 1);
    files.totals = &totals;
    files.prints = self->prints;
    const store_settings *settings = &self->source->settings;
    if (!check_files(&files, self->name, true) || !adopt_form(&files, self->name, settings)) {
        return false;
    }
    self->form = files.format.form;
    bool is_over = warn_if_plainly_over(self->source, self->name);
    self->probe.is_done =
        is_over || settings->form || self->form & (BLOOM_FORM_IGNORE_CASE | BLOOM_FORM_DIGITS);
    if (!read_keys(&files, ask, self) && !self->has_answer) return false;
    probe_finish(&self->probe, self->source, self->name, self->form);
    if (has_option(args, OPTION_STATS)) {
        print_stats(&totals, "Found", self->found, "Not found", self->source);
    }
    return true;
}

exit_status run_query(const arguments *args) {
    asking self = {.name = args->operands[0],
                   .invert = has_option(args, OPTION_INVERT),
                   .prints = !has_option(args, OPTION_COUNT | OPTION_QUIET),
                   .is_quiet = has_option(args, OPTION_QUIET)};
    /* The filter first: with the operands swapped, that is the clearer error. */
    self.source = open_store(self.name, STORE_READ);
    if (!self.source) return EXIT_TROUBLE;
    output_start(separator_of(args), OUTPUT_FAST, self.invert);
    bool ok = ask_all(&self, args);
    self.source->methods->close(self.source);
    if (!ok) return EXIT_TROUBLE;
    if (!self.prints && !self.is_quiet) printf("%" PRIu64 "\n", self.selected);
    return self.selected > 0 ? EXIT_OK : EXIT_NO_LINES;
}
