/* The commands that take a filter as a whole, and read no keys. */
#include "../address.h"
#include "../report.h"
#include "../sizing.h"
#include "../store/errors.h"
#include "../store/file.h"
#include "../store/places.h"
#include "commands.h"
#include "forms.h"

exit_status run_create(const arguments *args) {
    const char *name = args->operands[0];
    const store_place *place = place_of(name);
    const store_kind *kind = place ? kind_to_make(name, has_option(args, OPTION_COUNTING)) : NULL;
    bloom_plan plan;
    if (!kind || !parts_are_known(&args->format) || !plan_size(&plan, &args->size))
        return EXIT_TROUBLE;
    announce("making", name, plan.bytes);
    store_request request = {kind, args->size};
    bloom_status status = place->create(name, &request, has_option(args, OPTION_FORCE));
    return exit_for(was_made(status, &request, name));
}

exit_status run_verify(const arguments *args) {
    const char *name = args->operands[0];
    const store_place *place = place_to_read(name);
    if (place) announce_reading(name);
    return exit_for(place && succeeded(place->verify(name), name));
}

exit_status run_clear(const arguments *args) {
    const char *name = args->operands[0];
    store *target = open_store(name, STORE_ADD);
    if (!target) return EXIT_TROUBLE;
    bool ok = succeeded(target->methods->clear(target), name);
    return exit_for(succeeded(target->methods->close(target), name) && ok);
}

exit_status run_remove(const arguments *args) {
    const char *name = args->operands[0];
    const store_place *place = place_of(name);
    return exit_for(place && succeeded(place->remove(name), name));
}

/* ---- copy ---- */

static bool download(const char *from, const char *to, bool force) {
    bloom_filter *filter = load_filter(from);
    bool ok = filter && save_filter(to, filter, force);
    bloom_destroy(filter);
    return ok;
}

static bool copy_bits(const store *source, const char *from, const char *to, bool force) {
    if (!store_bits(source)) return succeeded(BLOOM_ERROR_KIND, from);
    bloom_filter *filter = NULL;
    bool ok =
        succeeded(bloom_copy(&filter, store_bits(source)), from) && save_filter(to, filter, force);
    bloom_destroy(filter);
    return ok;
}

static bool copy_whole(const store *source, const char *from, const char *to, bool force) {
    bloom_status status = file_save_store(to, source, force);
    /* Saving is what checks a mapping's bits. */
    bool of_source = status == BLOOM_ERROR_DAMAGED || status == BLOOM_ERROR_OVERWRITTEN;
    return succeeded(status, of_source ? from : to);
}

/* Redis holds only plain filters. */
static bool copy_local(const char *from, const char *to, bool force, bool plain) {
    announce_reading(from);
    store *source = open_store(from, STORE_READ);
    if (!source) return false;
    bool ok = (plain || is_address(to) ? copy_bits : copy_whole)(source, from, to, force);
    if (ok && !plain && is_address(to) && source->settings.kind->counts) {
        warning("%s has the keys but not their counts, so keep %s to subtract from; --plain says "
                "that this is meant",
                shown(to).text, shown(from).text);
    }
    source->methods->close(source);
    return ok;
}

exit_status run_copy(const arguments *args) {
    const char *from = args->operands[0];
    const char *to = args->operands[1];
    bool force = has_option(args, OPTION_FORCE);
    if (!place_to_read(from) || !check_destination(to, force)) return EXIT_TROUBLE;
    /* The two may be one file. Without locks it has no writers, whose keys we could lose. */
    bloom_status status = force && !is_address(to) ? file_reserve(to) : BLOOM_OK;
    if (status != BLOOM_ERROR_NO_LOCKS && !succeeded(status, to)) return EXIT_TROUBLE;
    if (is_address(from)) return exit_for(download(from, to, force));
    return exit_for(copy_local(from, to, force, has_option(args, OPTION_PLAIN)));
}
