/* Asking servers in turn until one gives a good answer. */
#ifndef LINEBLOOM_REDIS_SEARCH_H
#define LINEBLOOM_REDIS_SEARCH_H

#include "dialer.h"
#include "error.h"

/* Starts out zero. */
typedef struct search {
    bloom_status status; /* of the failure to report */
    kept_message reason;
    bool reason_is_lasting;
    bool has_hope;
} search;

/* A refusal says more than a dead server beside it does, so it is the one to report. */
static inline void note_failure(search *so_far, dialer *way, bloom_status status) {
    if (so_far->status == BLOOM_OK || (way->hopeless && !so_far->reason_is_lasting)) {
        so_far->status = status;
        so_far->reason = keep_message();
        so_far->reason_is_lasting = way->hopeless;
    }
    so_far->has_hope |= !way->hopeless;
    way->hopeless = false;
}

static inline bloom_status report_search(const search *failed, dialer *way) {
    restore_message(&failed->reason);
    way->hopeless = !failed->has_hope;
    return failed->status;
}

#endif
