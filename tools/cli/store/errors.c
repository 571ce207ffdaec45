#include "errors.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "../address.h"
#include "../report.h"
#include "../signals.h"
#include "store.h"

static char explanation[512];
static bloom_status explained;

bloom_status store_explain(bloom_status status, const char *words) {
    snprintf(explanation, sizeof explanation, "%s", words);
    explained = status;
    return status;
}

static const char *cause(bloom_status status) {
    if (status == BLOOM_ERROR_EXISTS) return "already exists; give --force to replace it";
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
