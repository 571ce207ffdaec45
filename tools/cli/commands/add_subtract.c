/* The commands that change the keys of a stored filter. */
#include "../address.h"
#include "../numbers.h"
#include "../report.h"
#include "../signals.h"
#include "../store/errors.h"
#include "../store/places.h"
#include "commands.h"
#include "filling.h"

exit_status run_add(const arguments *args) {
    const char *name = args->operands[0];
    key_files files = files_from(args, 1);
    files.concern = PADDING_OF_ANY_LINE;
    if (!check_files(&files, name, false)) return EXIT_TROUBLE;
    signals_defer();
    store *target = open_store(name, STORE_ADD);
    progress_clear();
    if (!target) return EXIT_TROUBLE;
    filling job = {
        .target = target, .name = name, .step = add_keys, .args = args, .use = USE_STORED};
    bool ok = fill(&job, &files);
    return exit_for(close_filled(target, name) && ok);
}

/* ---- subtract ----
 *
 * A key that is subtracted twice can take others with it. So a run that fails either changes
 * nothing, and can be repeated, or says how far it got. */

static uint64_t keys_read, keys_absent;

static bool subtract_keys(filling *self, const key_batch *batch) {
    size_t removed = 0;
    store *target = self->target;
    if (!succeeded(target->methods->subtract(target, batch->hashes, batch->count, &removed),
                   self->name)) {
        return false;
    }
    keys_read += batch->count;
    keys_absent += batch->count - removed;
    return true;
}

/* Asked as a reader, since opening a plain filter to write already changes its file. */
static bool check_kind(const char *name) {
    store *source = place_of(name) ? open_store(name, STORE_READ) : NULL;
    if (!source) return false;
    const store_kind *kind = source->settings.kind;
    source->methods->close(source);
    return kind->counts ||
           fail("%s: the filter is %s, and keys come out only of a counting one; make it again "
                "from all its lines%s, with `linebloom build FILTER --counting --force FILE...`",
                shown(name).text, kind->name, is_address(name) ? ", as a file" : "");
}

static void report_absent(const char *name) {
    if (keys_absent == 0) return;
    warning("%s of %s lines were certainly not in %s, and changed nothing; subtract only lines "
            "that were added, since any other can pass for one and lose other keys",
            format_count(keys_absent).text, format_count(keys_read).text, shown(name).text);
}

exit_status run_subtract(const arguments *args) {
    const char *name = args->operands[0];
    key_files files = files_from(args, 1);
    if (!check_kind(name) || !check_files(&files, name, false)) return EXIT_TROUBLE;
    /* A pipe may never end, and must not keep other writers waiting. */
    bool whole = can_read_twice(&files);
    signals_defer();
    store *target = open_store(name, whole ? STORE_ONE_TRANSACTION : STORE_ADD);
    progress_clear();
    if (!target) return EXIT_TROUBLE;

    filling job = {
        .target = target, .name = name, .step = subtract_keys, .args = args, .use = USE_STORED};
    bool read_all = fill(&job, &files);
    if (!read_all && whole) target->methods->roll_back(target);
    announce("saving", name, target->settings.plan.bytes);
    bool saved = succeeded(target->methods->close(target), name);
    if (saved && (read_all || !whole)) report_absent(name);
    bool ok = read_all && saved;
    if ((ok && !stop_requested()) || keys_read == 0) return exit_for(ok);

    if (whole && !read_all) {
        warning("nothing was subtracted from %s", shown(name).text);
    } else {
        warning("the first %s keys %s subtracted from %s; subtracting one again can lose others",
                format_count(keys_read).text, saved ? "were" : "may have been", shown(name).text);
    }
    return EXIT_TROUBLE;
}
