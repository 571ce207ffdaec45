/* Hashes that are needed again, kept in a file with no name. Each call reports its own failure. */
#ifndef CLI_SPOOL_H
#define CLI_SPOOL_H

#include <stdio.h>

#include "batch.h"

typedef struct hash_spool {
    FILE *file;
    const char *folder;
    const char *other_remedy; /* than another folder, as in ", or give -n" */
} hash_spool;

bool spool_open(hash_spool *self, const char *other_remedy);
void spool_close(hash_spool *self);

bool spool_write(hash_spool *self, const uint64_t *hashes, size_t count);

/* The batches have only hashes. */
bool spool_replay(hash_spool *self, key_handler *handle, void *context);

#endif
