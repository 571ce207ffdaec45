/* The form of key that a filter records, against the one that the options ask for. */
#ifndef CLI_FORMS_H
#define CLI_FORMS_H

#include "../input/files.h"
#include "../numbers.h"
#include "../store/store.h"

static inline size_t parts_of(uint32_t form) {
    return BLOOM_FORM_PARTS_OF(form) ? BLOOM_FORM_PARTS_OF(form) : 1;
}

/* As options, such as "--trim --ignore-case, in 2 parts"; and the flags as a JSON array. */
formatted format_form(uint32_t form);
formatted format_form_json(uint32_t form);

/* For a filter that is made before any input is read. Reports it if they are not. */
bool parts_are_known(const key_format *format);

/* Makes `files` give keys in the filter's form, or reports why they cannot. */
bool adopt_form(key_files *files, const char *name, const store_settings *filter);

enum { PROBE_KEYS = 64 };

/* A filter that records no form may still have been filled in another than it is asked in. This
 * tries a few of the keys that were not found in the likeliest other form. It starts as zeros. */
typedef struct form_probe {
    uint64_t hashes[PROBE_KEYS];
    size_t count, misses, keys;
    uint32_t other_form;
    bool has_found, is_done;
} form_probe;

void probe_note(form_probe *self, const key_batch *batch, const uint8_t *found, uint32_t form,
                uint64_t seed);

static inline bool probe_is_full(const form_probe *self) {
    return self->misses >= PROBE_KEYS || self->keys >= BATCH_KEYS;
}

/* Warns if more of them are in the filter than chance explains. */
void probe_finish(form_probe *self, store *filter, const char *name, uint32_t form);

#endif
