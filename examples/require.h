/* These examples end the program at the first error. An engine would fail the query instead. */
#ifndef LINEBLOOM_EXAMPLES_REQUIRE_H
#define LINEBLOOM_EXAMPLES_REQUIRE_H

#include <linebloom/bloom.h>

#include <stdio.h>
#include <stdlib.h>

static inline void require(bool condition, const char *complaint) {
    if (condition) return;
    fprintf(stderr, "%s\n", complaint);
    exit(EXIT_FAILURE);
}

static inline void require_ok(bloom_status status) {
    require(status == BLOOM_OK, bloom_status_string(status));
}

#endif
