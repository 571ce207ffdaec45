#include <string.h>

#include "../address.h"
#include "../numbers.h"
#include "../output.h"
#include "../repeats.h"
#include "../report.h"
#include "../signals.h"
#include "../sizing.h"
#include "../store/announce.h"
#include "../store/errors.h"
#include "../store/places.h"
#include "commands.h"
#include "filling.h"

static const double DEFAULT_RATE = 1e-6;

/* A first layer that is larger means fewer to ask, but a file is written whole. */
enum { FIRST_LAYER_IN_MEMORY = 1 << 20, FIRST_LAYER_IN_FILE = 1 << 16 };

/* For a filter that is thrown away. */
static bool add_then_print(filling *self, const key_batch *batch) {
    bool added = add_keys(self, batch);
    return output_lines(batch, self->is_new) == batch->count && added;
}

/* For a filter that many machines share: only the add can tell which of them has the line. */
static bool claim_then_print(filling *self, const key_batch *batch) {
    if (!output_is_open()) return false;
    bool added = add_keys(self, batch);
    uint64_t owed = 0;
    for (size_t i = output_lines(batch, self->is_new); i < batch->count; i++) {
        owed += self->is_new[i];
    }
    if (owed > 0) {
        warning("%s has recorded %s lines that could not be written", shown(self->name).text,
                format_count(owed).text);
    }
    return added && owed == 0;
}

static bool print_then_add_part(filling *self, key_batch part) {
    uint8_t marks[BATCH_KEYS];
    if (!succeeded(self->target->methods->query(self->target, part.hashes, part.count, marks),
                   self->name)) {
        return false;
    }
    for (size_t i = 0; i < part.count; i++) marks[i] ^= 1;
    unmark_repeats(part.hashes, part.count, marks);
    /* Every line before the first that failed was written, now or earlier. */
    size_t count = part.count;
    part.count = output_lines(&part, marks);
    return add_keys(self, &part) && part.count == count;
}

/* For a file, which must never hold a line that was not written. */
static bool print_then_add(filling *self, const key_batch *batch) {
    /* Nothing is forgotten within a part, so a small window needs small parts. */
    const store_settings *settings = &self->target->settings;
    uint64_t most = settings->kind->forgets ? settings->plan.capacity / 4 + 1 : BATCH_KEYS;
    for (size_t done = 0; done < batch->count;) {
        size_t count = batch->count - done < most ? batch->count - done : (size_t)most;
        key_batch part = {batch->lines + done, batch->lengths + done, NULL, count,
                          batch->hashes + done};
        if (!print_then_add_part(self, part)) return false;
        done += count;
    }
    return true;
}

static bool make_request(store_request *request, const arguments *args) {
    *request = (store_request){&plain_kind, args->size};
    bloom_options *size = &request->options;
    if (!has_option(args, OPTION_RATE) && !(size->capacity && size->bits)) size->fpr = DEFAULT_RATE;
    if (size->capacity || size->bits) {
        bloom_plan plan;
        return plan_size(&plan, size);
    }
    if (size->hashes) return fail("-k needs -n or --bits: a growing filter chooses its own");
    if (args->filter && is_address(args->filter)) {
        return fail("%s: no such filter; one in Redis cannot grow or expire, so give its size, "
                    "as in -n 100M",
                    shown(args->filter).text);
    }
    request->kind = args->window ? &expiring_kind : &growing_kind;
    size->capacity = args->filter ? FIRST_LAYER_IN_FILE : FIRST_LAYER_IN_MEMORY;
    if (args->window) size->capacity = args->window;
    return true;
}

static bool was_made(bloom_status status, const store_request *request, const char *name) {
    return !blame_size(status, request) && succeeded(status, name);
}

static store *make_in_memory(const arguments *args) {
    store_request request;
    if (!make_request(&request, args)) return NULL;
    store *made = NULL;
    return was_made(request.kind->create(&made, &request), &request, NULL) ? made : NULL;
}

static store *open_or_make(const arguments *args) {
    const char *name = args->filter;
    const store_place *place = place_of(name);
    if (!place) return NULL;
    store *opened = NULL;
    announce_reading(name);
    bloom_status status = place->open(&opened, name, STORE_ADD_ALONE);
    if (status == BLOOM_ERROR_NOT_FOUND) {
        store_request request;
        if (!make_request(&request, args)) return NULL;
        status = place->create(name, &request, false);
        /* If another command has just made it, so much the better. */
        if (status != BLOOM_ERROR_EXISTS && !was_made(status, &request, name)) return NULL;
        status = place->open(&opened, name, STORE_ADD_ALONE);
    }
    if (!succeeded(status, name)) return NULL;
    progress_clear();
    if (size_agrees(args, name, &opened->settings)) return opened;
    opened->methods->close(opened);
    return NULL;
}

exit_status run_dedup(const arguments *args) {
    key_files files = files_from(args, 0);
    if (!check_files(&files, args->filter, true)) return EXIT_TROUBLE;
    if (args->filter) signals_defer();
    store *seen = args->filter ? open_or_make(args) : make_in_memory(args);
    if (!seen) return EXIT_TROUBLE;

    filling_step *step = add_then_print;
    output_care care = OUTPUT_FAST;
    if (args->filter) {
        step = seen->methods->begin ? print_then_add : claim_then_print;
        care = seen->methods->begin ? OUTPUT_WHOLE_LINES : OUTPUT_OWED;
    }
    output_start(args->format.separator, care);
    return exit_for(fill_and_close(seen, args->filter, &files, step));
}
