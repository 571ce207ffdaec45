#include <linebloom/loader.h>

#include "../address.h"
#include "../report.h"
#include "../sizing.h"
#include "../store/errors.h"
#include "../store/places.h"
#include "commands.h"
#include "distinct.h"
#include "filling.h"

/* Below this, sorting keys by their place costs more than the cache misses that it saves. */
enum { LOADER_PAYS_FROM = 1 << 30 };

/* The first of two passes. Of input that will not come again, the hashes are kept. */
typedef struct first_pass {
    key_tally tally;
    hash_spool spool;
    uint64_t seed;
} first_pass;

static bool count_batch(void *context, key_batch *batch) {
    first_pass *self = context;
    if (!hash_keys(batch, 0)) return false;
    tally_add(&self->tally, batch->hashes, batch->count);
    if (!self->spool.file) return true;
    if (self->seed != 0 && !hash_keys(batch, self->seed)) return false;
    return spool_write(&self->spool, batch->hashes, batch->count);
}

/* Leaves `files` ready to give the same keys again. */
static bool count_keys(first_pass *self, key_files *files, uint64_t *capacity) {
    if (!can_read_twice(files) && !spool_open(&self->spool, ", or give -n, which needs none")) {
        return false;
    }
    if (!read_keys(files, count_batch, self)) return false;
    files->is_second_pass = true;
    if (self->spool.file) files->spool = &self->spool;
    *capacity = self->tally.keys > 0 ? tally_bound(&self->tally) : 1;
    return true;
}

static bool is_sized_by_input(const arguments *args) {
    return !args->size.capacity && !(args->size.bits && has_option(args, OPTION_RATE));
}

/* Saves `built`, or if that is NULL, `loaded`. A download that fails gives an empty pipe and no
 * error, so an input with no keys must not replace a good filter unremarked. */
static bool save(const arguments *args, const key_files *files, const bloom_filter *loaded,
                 const store *built) {
    const char *name = args->operands[0];
    bool force = has_option(args, OPTION_FORCE);
    bool drops_keys = files->totals->keys == 0 && force && holds_keys(name);
    if (drops_keys && has_option(args, OPTION_STRICT)) {
        return fail("the input has no keys, so --strict keeps %s as it was; `linebloom clear` "
                    "empties a filter",
                    shown(name).text);
    }
    if (!(built ? save_store(name, built, force) : save_filter(name, loaded, force))) {
        return false;
    }
    if (drops_keys) {
        warning("the input has no keys, so %s is now empty, and its old keys are gone; with "
                "--strict, such a run keeps the old filter",
                shown(name).text);
    } else if (files->totals->keys == 0 && is_sized_by_input(args)) {
        warning("the input has no keys, so the filter is sized for one; -n makes room for more");
    }
    return true;
}

typedef struct loading {
    bloom_loader *loader;
    uint64_t seed, keys;
} loading;

static bool load_batch(void *context, key_batch *batch) {
    loading *self = context;
    self->keys += batch->count;
    if (!hash_keys(batch, self->seed)) return false;
    bloom_loader_add_hashes(self->loader, batch->hashes, batch->count);
    return true;
}

/* A loader cannot say which keys are new, so the capacity is judged by the bits at the end. */
static bool build_in_bulk(const arguments *args, const store_request *request,
                          const key_files *files) {
    const char *name = args->operands[0];
    bloom_filter *filter = NULL;
    loading self = {.seed = request->options.seed};
    bloom_status status = bloom_create_with(&filter, &request->options);
    if (status == BLOOM_OK) status = bloom_loader_create(&self.loader, filter, 0);
    bool ok = was_made(status, request, name) && read_keys(files, load_batch, &self);
    if (self.loader) bloom_loader_close(self.loader);
    bloom_plan plan = {0};
    if (ok) bloom_get_plan(filter, &plan);
    if (ok && self.keys > plan.capacity) {
        bloom_health health;
        bloom_get_health(filter, &health);
        warn_if_over(NULL, &plan, &health, 0, USE_TO_BUILD);
    }
    ok = ok && save(args, files, filter, NULL);
    bloom_destroy(filter);
    return ok;
}

static bool build(const arguments *args, const store_kind *kind, const bloom_options *size,
                  const key_files *files) {
    const char *name = args->operands[0];
    store_request request = {kind, *size};
    bloom_plan plan;
    if (!plan_size(&plan, size)) return false;
    if (kind == &plain_kind && plan.bytes >= LOADER_PAYS_FROM &&
        !has_option(args, OPTION_STRICT | OPTION_STATS)) {
        return build_in_bulk(args, &request, files);
    }
    filling job = {.step = add_keys, .args = args, .use = USE_TO_BUILD};
    if (!was_made(request.kind->create(&job.target, &request), &request, name)) return false;
    bool ok = fill(&job, files) && save(args, files, NULL, job.target);
    job.target->methods->close(job.target);
    return ok;
}

/* Finds options that suit no input at all, before the input is used up. */
static bool could_suit(bloom_options size) {
    bloom_plan plan;
    size.capacity = 1;
    return plan_size(&plan, &size);
}

exit_status run_build(const arguments *args) {
    const char *name = args->operands[0];
    key_files files = files_from(args, 1);
    input_totals totals = {0};
    files.totals = &totals;
    files.concern = PADDING_OF_ANY_LINE;
    files.needs_keys = true;
    const store_kind *kind = kind_to_make(name, has_option(args, OPTION_COUNTING));
    if (!kind || !check_destination(name, has_option(args, OPTION_FORCE)) ||
        !check_files(&files, name, false)) {
        return EXIT_TROUBLE;
    }
    bloom_options size = args->size;
    if (!is_sized_by_input(args)) return exit_for(build(args, kind, &size, &files));
    first_pass first = {.seed = size.seed};
    bool ok = could_suit(size) && count_keys(&first, &files, &size.capacity) &&
              build(args, kind, &size, &files);
    spool_close(&first.spool);
    return exit_for(ok);
}
