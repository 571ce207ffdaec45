/* Keys that come more than once within a batch. */
#ifndef CLI_REPEATS_H
#define CLI_REPEATS_H

#include <stddef.h>
#include <stdint.h>

/* Of equal keys that are marked 1, leaves the mark on the first alone. */
void unmark_repeats(const uint64_t *hashes, size_t count, uint8_t *marks);

#endif
