/* Stored bytes in which a filter's blocks lie: a buffer, or a mapped file. They are reached through
 * pointers, so that a program which stores nothing links no call on files. */
#ifndef LINEBLOOM_BACKING_STORE_H
#define LINEBLOOM_BACKING_STORE_H

#include <stdatomic.h>

#include <linebloom/bloom.h>

typedef struct backing_store backing_store;
struct backing_store {
    bloom_status (*verify)(const backing_store *self); /* as bloom_verify */
    bloom_status (*check)(const backing_store *self);  /* as bloom_check_mapping */
    void (*release)(backing_store *self);              /* keeps errno */

    /* Only for a large mapping: how many more keys to query with read-ahead off. See query.h. */
    atomic_int cold_keys;
    void (*set_read_ahead)(const backing_store *self, bool on);
};

/* Whatever copies blocks calls one before and the other after, or their damage would get a fresh
 * checksum. The backing store is NULL for a filter in memory. */

static inline bloom_status check_after_copying(const backing_store *backing) {
    bloom_status status = backing ? backing->check(backing) : BLOOM_OK;
    return status == BLOOM_ERROR_REPLACED ? BLOOM_OK : status;
}

static inline bloom_status check_before_copying(const backing_store *backing) {
    bloom_status status = check_after_copying(backing);
    if (status == BLOOM_OK && backing) status = backing->verify(backing);
    return status == BLOOM_ERROR_UNCLEAN ? BLOOM_OK : status;
}

#endif
