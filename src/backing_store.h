/* Stored bytes in which a filter's blocks lie: a buffer, or a mapped file. They are reached through
 * pointers, so that a program which stores nothing links no call on files. */
#ifndef LINEBLOOM_ORIGIN_H
#define LINEBLOOM_ORIGIN_H

#include <stdatomic.h>

#include <linebloom/bloom.h>

typedef struct block_origin block_origin;
struct block_origin {
    bloom_status (*verify)(const block_origin *self); /* as bloom_verify */
    bloom_status (*check)(const block_origin *self);  /* as bloom_check_mapping */
    void (*release)(block_origin *self);              /* keeps errno */

    /* Only for a large mapping: how many more keys to query with read-ahead off. See query.h. */
    atomic_int cold_keys;
    void (*set_read_ahead)(const block_origin *self, bool on);
};

/* Whatever copies blocks calls one before and the other after, or their damage would get a fresh
 * checksum. The origin is NULL for a filter in memory. */

static inline bloom_status check_after_copying(const block_origin *origin) {
    bloom_status status = origin ? origin->check(origin) : BLOOM_OK;
    return status == BLOOM_ERROR_REPLACED ? BLOOM_OK : status;
}

static inline bloom_status check_before_copying(const block_origin *origin) {
    bloom_status status = check_after_copying(origin);
    if (status == BLOOM_OK && origin) status = origin->verify(origin);
    return status == BLOOM_ERROR_UNCLEAN ? BLOOM_OK : status;
}

#endif
