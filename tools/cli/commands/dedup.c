#include <string.h>

#include "../address.h"
#include "../numbers.h"
#include "../output.h"
#include "../output_file.h"
#include "../report.h"
#include "../signals.h"
#include "../sizing.h"
#include "../store/errors.h"
#include "../store/places.h"
#include "commands.h"
#include "deferred.h"
#include "filling.h"
#include "forms.h"

static const double DEFAULT_RATE = 1e-6;

/* A first layer that is larger means fewer to ask, but a file is written whole. */
enum { FIRST_LAYER_IN_MEMORY = 1 << 20, FIRST_LAYER_IN_FILE = 1 << 16 };

static bool print(filling *self, const key_batch *batch, const uint8_t *is_new, size_t *done) {
    uint8_t marks[BATCH_KEYS];
    memcpy(marks, is_new, batch->count);
    mark_records(batch, marks, has_option(self->args, OPTION_REPEATS), &self->has_mark);
    return output_records(batch, marks, done);
}

/* After a failed add, a key that is not marked as new need not be a repeat. */
static bool knows_what_to_print(const filling *self, bool added) {
    return added || !has_option(self->args, OPTION_REPEATS);
}

/* For a filter that is thrown away. */
static bool add_then_print(filling *self, const key_batch *batch) {
    bool added = add_keys(self, batch);
    return knows_what_to_print(self, added) && print(self, batch, self->is_new, NULL) && added;
}

/* For a filter that many machines share: only the add can tell which of them has the line. */
static bool claim_then_print(filling *self, const key_batch *batch) {
    if (!output_is_open()) return false;
    bool added = add_keys(self, batch);
    if (!knows_what_to_print(self, added)) return false;
    size_t done = 0;
    bool printed = print(self, batch, self->is_new, &done);
    uint64_t owed = 0;
    for (size_t i = done; i < batch->count; i++) owed += self->is_new[i];
    if (owed > 0 && !has_option(self->args, OPTION_REPEATS)) {
        warning("%s has recorded %s lines that could not be written", shown(self->name).text,
                format_count(owed).text);
    }
    return added && printed;
}

static bool print_then_add_part(filling *self, key_batch part) {
    uint8_t marks[BATCH_KEYS];
    if (!mark_new_keys(self, &part, marks)) return false;
    /* Every line before the first that failed was written, now or earlier. */
    size_t done = 0;
    bool printed = print(self, &part, marks, &done);
    part.count = done;
    return add_keys(self, &part) && printed;
}

/* For a file, which must never hold a line that was not written. The store syncs the output before
 * it lets a key reach the disk. */
static bool print_then_add(filling *self, const key_batch *batch) {
    /* Nothing is forgotten within a part, so a small window needs small parts. */
    const store_settings *settings = &self->target->settings;
    uint64_t most = settings->kind->forgets ? settings->plan.capacity / 4 + 1 : BATCH_KEYS;
    for (key_batch rest = *batch; !batch_is_empty(&rest);) {
        key_batch part = batch_take(&rest, rest.count < most ? rest.count : (size_t)most);
        if (!print_then_add_part(self, part)) return false;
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
        if (!parts_are_known(&args->format) || !make_request(&request, args)) return NULL;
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

static bool run(filling *job, const key_files *files, filling_step *step, output_care care) {
    output_start(separator_of(job->args), care, !has_option(job->args, OPTION_REPEATS));
    job->step = step;
    return fill(job, files);
}

static bool run_deferred(filling *job, const key_files *files) {
    deferred waiting;
    bool ok = deferred_start(&waiting, job->target, job->name);
    filling instead = *job;
    instead.target = &waiting.base;
    ok = ok && run(&instead, files, add_then_print, OUTPUT_FAST) && output_file_finish(true) &&
         deferred_record(&waiting);
    deferred_finish(&waiting);
    return ok;
}

static bool run_as_suits(filling *job, const key_files *files) {
    if (!job->name) return run(job, files, add_then_print, OUTPUT_FAST);
    if (output_file_is_pending()) return run_deferred(job, files);
    output_must_last();
    return job->target->methods->begin ? run(job, files, print_then_add, OUTPUT_WHOLE_LINES)
                                       : run(job, files, claim_then_print, OUTPUT_OWED);
}

exit_status run_dedup(const arguments *args) {
    key_files files = files_from(args, 0);
    files.prints = true;
    if (!args->filter) {
        /* No later command will ask for these keys in other bytes. */
        files.concern = PADDING_OF_FIELDS;
        files.format.parts = 0;
        text_rules *text = &files.format.text;
        if (text->check == TEXT_STRICT && !text->encoding) text->check = TEXT_LENIENT;
    }
    if (!check_files(&files, args->filter, true)) return EXIT_TROUBLE;
    if (args->filter) signals_defer();
    filling job = {.target = args->filter ? open_or_make(args) : make_in_memory(args),
                   .name = args->filter,
                   .args = args,
                   .use = args->filter ? USE_STORED : USE_AND_DISCARD,
                   .prints = true};
    if (!job.target) return EXIT_TROUBLE;
    bool ok = run_as_suits(&job, &files);
    ok = close_filled(job.target, job.name) && ok;
    return exit_for(output_checkpoint(true) && ok);
}
