#include "../address.h"
#include "../store/announce.h"
#include "../store/errors.h"
#include "../store/file.h"
#include "../store/places.h"
#include "commands.h"

/* Redis holds only plain filters. */
static bool copy_plain(const char *from, const char *to, bool force) {
    bloom_filter *filter = load_filter(from);
    bool ok = filter && save_filter(to, filter, force);
    bloom_destroy(filter);
    return ok;
}

static bool copy_any_kind(const char *from, const char *to, bool force) {
    announce_reading(from);
    store *source = open_store(from, STORE_READ);
    if (!source) return false;
    bloom_status status = file_save_store(to, source, force);
    /* Saving is what checks a mapping's bits. */
    bool of_source = status == BLOOM_ERROR_DAMAGED || status == BLOOM_ERROR_OVERWRITTEN;
    bool ok = succeeded(status, of_source ? from : to);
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
    bool is_remote = is_address(from) || is_address(to);
    return exit_for(is_remote ? copy_plain(from, to, force) : copy_any_kind(from, to, force));
}
