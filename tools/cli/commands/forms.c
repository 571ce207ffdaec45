#include "forms.h"

#include <stdio.h>
#include <string.h>

#include "../address.h"
#include "../input/form.h"
#include "../report.h"

static formatted list_flags(uint32_t form, const char *before, const char *after,
                            const char *joint) {
    static const struct {
        uint32_t flag;
        const char *name;
    } flags[] = {{BLOOM_FORM_TRIM, "trim"},
                 {BLOOM_FORM_IGNORE_CASE, "ignore-case"},
                 {BLOOM_FORM_DIGITS, "digits"},
                 {BLOOM_FORM_U64, "u64"}};
    formatted result = {""};
    for (size_t i = 0; i < sizeof flags / sizeof *flags; i++) {
        size_t used = strlen(result.text);
        if (!(form & flags[i].flag)) continue;
        snprintf(result.text + used, sizeof result.text - used, "%s%s%s%s", used ? joint : "",
                 before, flags[i].name, after);
    }
    return result;
}

formatted format_form(uint32_t form) {
    return form ? list_flags(form, "--", "", " ") : (formatted){"none"};
}

formatted format_form_json(uint32_t form) {
    formatted result;
    snprintf(result.text, sizeof result.text, "[%.60s]", list_flags(form, "\"", "\"", ", ").text);
    return result;
}

bool adopt_form(key_files *files, const char *name, const store_settings *filter) {
    uint32_t given = files->format.form;
    uint32_t recorded = form_reduced(filter->form);
    /* Filters from before forms were recorded need --trim and --u64, and get no warning. */
    uint32_t unrecorded = recorded ? 0 : given & (BLOOM_FORM_IGNORE_CASE | BLOOM_FORM_DIGITS);
    if (unrecorded) {
        warning("%s records no form of key, so keys are missed unless every command on it has %s; "
                "a filter that is built or created with that applies it unasked",
                shown(name).text, format_form(unrecorded).text);
    }
    if (!recorded) return true;
    /* Trimming only cleans the input, so any filter may have that on top. */
    uint32_t foreign = form_reduced(given | recorded) & ~recorded & ~BLOOM_FORM_TRIM;
    files->format.form = form_reduced(given | recorded);
    return !foreign ||
           fail(
               "%s: the filter's keys are in the form %s, so %s conflicts with it; leave that out, "
               "and the filter's form applies",
               shown(name).text, format_form(recorded).text, format_form(foreign).text);
}

/* Of plain text, the other form is --u64; of every other, plain text. */
static bool hash_other_form(uint32_t form, span text, uint64_t seed, uint64_t *hash) {
    if (form) {
        bloom_hash_batch(seed, &text.text, &text.length, 1, hash);
        return true;
    }
    key_former unused = {0};
    if (form_apply(&unused, BLOOM_FORM_U64, &text.text, &text.length, hash) != FORM_NUMBER) {
        return false;
    }
    bloom_hash_batch_u64(seed, hash, 1, hash);
    return true;
}

void probe_note(form_probe *self, const key_batch *batch, const uint8_t *found, uint32_t form,
                uint64_t seed) {
    for (size_t i = 0; i < batch->count && !probe_is_full(self); i++) {
        self->keys++;
        self->has_found |= found[i];
        if (found[i]) continue;
        self->misses++;
        uint64_t hash = 0;
        span text = {batch->fields[i], batch->field_lengths[i]};
        bool is_fresh = hash_other_form(form, text, seed, &hash) && hash != batch->hashes[i];
        for (size_t j = 0; j < self->count; j++) is_fresh &= self->hashes[j] != hash;
        if (is_fresh) self->hashes[self->count++] = hash;
    }
}

void probe_finish(form_probe *self, store *filter, const char *name, uint32_t form) {
    uint8_t found[PROBE_KEYS];
    bool is_due = !self->is_done && self->count > 0;
    self->is_done = true;
    if (!is_due || filter->methods->query(filter, self->hashes, self->count, found) != BLOOM_OK) {
        return;
    }
    /* A bound on the chance of so many false positives. */
    double chance = 1;
    size_t hits = 0;
    for (size_t i = 0; i < self->count; i++) {
        if (!found[i]) continue;
        chance *= filter->settings.plan.fpr * (double)(self->count - hits) / (double)(hits + 1);
        hits++;
    }
    bool is_suspect = form && !self->has_found && hits == self->count;
    if (chance > (is_suspect ? 0.02 : 1e-5)) return;
    warning("%s was probably built %s %s: keys that were not found are in it %s", shown(name).text,
            form ? "without" : "with", format_form(form ? form : BLOOM_FORM_U64).text,
            form ? "as plain text, so leave that out" : "as numbers, so give that here too");
}
