/* Keys on their way from the input to a filter. */
#ifndef CLI_BATCH_H
#define CLI_BATCH_H

#include <stddef.h>
#include <stdint.h>

#ifndef BATCH_KEYS /* the fuzzer sets limits that it can reach */
#define BATCH_KEYS 4096
#endif

typedef struct key_batch {
    const char **lines; /* not terminated, but one byte past each may be read */
    size_t *lengths;
    uint64_t *numbers; /* with --u64 these are the keys; otherwise NULL */
    size_t count;      /* at most BATCH_KEYS */
    uint64_t *hashes;  /* set by hash_keys */
} key_batch;

/* The one place where the command's keys become hashes. */
void hash_keys(const key_batch *batch, uint64_t seed);

#endif
