/* Unpacks gzip and zstd, which it knows by their first bytes. Anything else passes through. */
#ifndef CLI_UNPACKER_H
#define CLI_UNPACKER_H

#include <stdbool.h>
#include <zlib.h>
#include <zstd.h>

#include "source.h"

enum { UNPACKER_BLOCK = 1 << 16 };

typedef enum packing { PACKING_UNKNOWN, PACKING_NONE, PACKING_GZIP, PACKING_ZSTD } packing;

/* It starts as zeros. */
typedef struct unpacker {
    byte_source source;
    packing packing;
    bool in_member, ended;
    char held[UNPACKER_BLOCK]; /* read but not yet used, from `start` to `end` */
    size_t start, end;
    z_stream gzip;
    bool has_gzip;
    ZSTD_DStream *zstd;
    char problem[200]; /* after READ_FAILED */
} unpacker;

void unpacker_start(unpacker *self, byte_source source);
void unpacker_finish(unpacker *self);

/* A member's checksum comes at its end, so damaged bytes may come out before READ_FAILED. */
read_result unpacker_read(unpacker *self, char *into, size_t room, size_t *got);

#endif
