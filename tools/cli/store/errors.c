#include "errors.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

#include "../address.h"
#include "../numbers.h"
#include "../output.h"
#include "../report.h"
#include "../signals.h"
#include "store.h"

static char explanation[512];
static bloom_status explained;
static const char *when_taken = "already exists; give --force to replace it, which drops its keys";

bloom_status store_explain(bloom_status status, const char *words) {
    snprintf(explanation, sizeof explanation, "%s", words);
    explained = status;
    return status;
}

bloom_status store_explain_with(bloom_status status, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(explanation, sizeof explanation, format, arguments);
    va_end(arguments);
    explained = status;
    return status;
}

bloom_status store_sync_output(void) {
    if (output_sync()) return BLOOM_OK;
    return store_explain_with(BLOOM_ERROR_IO,
                              "the latest lines were not recorded, since the output could not be "
                              "synced: %s; the next run prints them again",
                              strerror(errno));
}

bloom_status explain_load(bloom_status status, const char *path) {
    struct stat info;
    if (status != BLOOM_ERROR_MEMORY || stat(path, &info) != 0) return status;
    return store_explain_with(status,
                              "out of memory: this needs the whole filter in memory, which takes "
                              "%s; allow the command more. Only a plain filter, made with -n, can "
                              "be added to without that",
                              format_bytes((uint64_t)info.st_size).text);
}

void advise_if_taken(const char *words) {
    when_taken = words;
}

static const char *cause(bloom_status status) {
    if (status == BLOOM_ERROR_EXISTS) return when_taken;
    if (status == explained) return explanation;
    switch (status) {
    case BLOOM_ERROR_IO:
        return strerror(errno);
    case BLOOM_ERROR_NOT_FOUND:
        return "no such filter; `linebloom build` or `linebloom create` makes one";
    case BLOOM_ERROR_NOT_A_FILTER:
        return "not a linebloom filter, so it was left alone";
    case BLOOM_ERROR_OVERWRITTEN:
        return "another program wrote over the file while it was in use, as cp does; replace a "
               "filter with mv, or with `linebloom copy --force`";
    case BLOOM_ERROR_KIND:
        return "this needs a plain filter, not a growing, expiring or counting one; "
               "`linebloom copy --plain` makes one from a counting filter";
    case BLOOM_ERROR_FPR_FLOOR:
        return "the filter cannot grow further: 64-bit hashes cannot keep its rate for more keys; "
               "use a higher -p";
    case BLOOM_ERROR_KERNEL:
        return "LINEBLOOM_KERNEL names an unknown kernel, or one that this CPU lacks";
    case BLOOM_ERROR_UNCLEAN:
        return "unclean: a writer has it open or did not close it. No damage was found, but there "
               "is no checksum to check until `linebloom add FILTER /dev/null` writes one";
    default:
        return bloom_status_string(status);
    }
}

bool succeeded(bloom_status status, const char *name) {
    bool interrupted = status == BLOOM_ERROR_IO && errno == EINTR && stop_requested();
    if (status != BLOOM_OK && !interrupted) {
        const char *words = cause(status);
        fail("%s%s%s", name ? shown(name).text : "", name ? ": " : "", words);
    }
    explained = BLOOM_OK;
    return status == BLOOM_OK;
}
