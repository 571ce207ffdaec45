#include "forms.h"

#include <linebloom/text.h>
#include <stdio.h>
#include <string.h>

#include "../address.h"
#include "../report.h"

static formatted list_flags(uint32_t form, const char *before, const char *after,
                            const char *joint) {
    static const struct {
        uint32_t flag;
        const char *name;
    } flags[] = {{BLOOM_FORM_TRIM, "trim"},
                 {BLOOM_FORM_IGNORE_CASE, "ignore-case"},
                 {BLOOM_FORM_DIGITS, "digits"},
                 {BLOOM_FORM_U64, "u64"},
                 {BLOOM_FORM_UUID, "uuid"}};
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
    formatted result = list_flags(form, "--", "", " ");
    size_t used = strlen(result.text);
    if (parts_of(form) > 1) {
        snprintf(result.text + used, sizeof result.text - used, "%s%zu parts", used ? ", in " : "",
                 parts_of(form));
    }
    return form ? result : (formatted){"none"};
}

formatted format_form_json(uint32_t form) {
    formatted result;
    snprintf(result.text, sizeof result.text, "[%.60s]", list_flags(form, "\"", "\"", ", ").text);
    return result;
}

bool parts_are_known(const key_format *format) {
    return format->field.each || !has_range(&format->field) ||
           fail("a new filter records how many parts its keys have, which a range of fields leaves "
                "open; give each part its own -f, or else --each makes each field a key");
}

static bool adopt_parts(key_format *format, const char *name, size_t parts) {
    field_choice *choice = &format->field;
    if (parts == 1 && format->parts > 1) {
        /* As in the releases that made such filters. */
        warning("%s records no parts, so of the %zu fields only the last is the key; for keys of "
                "several parts, make it again with `linebloom build --force` and every -f, or give "
                "--each to make each field a key",
                shown(name).text, choice->count);
        choice->fields += choice->count - 1;
        choice->count = 1;
    } else if (parts != format->parts && (choice->each || !has_range(choice))) {
        return fail(
            "%s: the filter's keys have %zu parts, and these have %zu; give one -f for each "
            "part%s",
            shown(name).text, parts, format->parts,
            choice->each    ? ", without --each"
            : choice->count ? ""
                            : ", as in: echo a,b | linebloom ... -f 1 -f 2");
    }
    format->parts = parts;
    return true;
}

bool adopt_form(key_files *files, const char *name, const store_settings *filter) {
    const uint32_t flags = BLOOM_FORM_TRIM | BLOOM_FORM_U64 | BLOOM_FORM_IGNORE_CASE |
                           BLOOM_FORM_DIGITS | BLOOM_FORM_UUID;
    if (BLOOM_FORM_HAS_TIMES(filter->form) || filter->form & BLOOM_FORM_MIXED) {
        return fail("%s: the filter's keys have %s, which fields of text cannot spell; ask it from "
                    "SQL",
                    shown(name).text,
                    BLOOM_FORM_HAS_TIMES(filter->form) ? "dates or times"
                                                       : "parts of several types");
    }
    if (!adopt_parts(&files->format, name, parts_of(filter->form))) return false;
    uint32_t given = files->format.form;
    if (!filter->form) {
        /* Filters from before forms were recorded need --trim and --u64, and programs add UUIDs as
         * bytes, so those get no warning. */
        uint32_t unrecorded = given & (BLOOM_FORM_IGNORE_CASE | BLOOM_FORM_DIGITS);
        if (unrecorded) {
            warning("%s records no form of key, so keys are missed unless every command on it has "
                    "%s; a filter that is built or created with that applies it unasked",
                    shown(name).text, format_form(unrecorded).text);
        }
        return true;
    }
    uint32_t recorded = form_reduced(filter->form & flags);
    files->format.form = form_reduced(given | recorded);
    /* Trimming only cleans the input, so any filter may have that on top. */
    uint32_t foreign = files->format.form & ~recorded & ~BLOOM_FORM_TRIM;
    return !foreign ||
           fail(
               "%s: the filter's keys are in the form %s, so %s conflicts with it; leave that out, "
               "and the filter's form applies",
               shown(name).text, format_form(recorded).text, format_form(foreign).text);
}

static bool hash_in_form(uint32_t form, span text, uint64_t seed, uint64_t *hash) {
    uint8_t has_key = 0;
    return bloom_hash_text(seed, form, &text.text, &text.length, 1, hash, &has_key, NULL) ==
               BLOOM_OK &&
           has_key;
}

/* Of plain text, the other form is --u64 or --uuid, as the first such key has it; of every other,
 * plain text. */
static bool hash_other_form(form_probe *self, uint32_t form, span text, uint64_t seed,
                            uint64_t *hash) {
    if (form) return hash_in_form(0, text, seed, hash);
    if (self->count > 0) return hash_in_form(self->other_form, text, seed, hash);
    bool is_number = hash_in_form(BLOOM_FORM_U64, text, seed, hash);
    self->other_form = is_number ? BLOOM_FORM_U64 : BLOOM_FORM_UUID;
    return is_number || hash_in_form(BLOOM_FORM_UUID, text, seed, hash);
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
        bool is_fresh = hash_other_form(self, form, text, seed, &hash) && hash != batch->hashes[i];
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
            form ? "without" : "with", format_form(form ? form : self->other_form).text,
            form                                 ? "as plain text, so leave that out"
            : self->other_form == BLOOM_FORM_U64 ? "as numbers, so give that here too"
                                                 : "as UUIDs, so give that here too");
}
