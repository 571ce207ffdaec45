/* Stands between src/os and the system: counts calls, fails them, and tells a watcher. */
#ifndef LINEBLOOM_TESTS_INTERCEPT_H
#define LINEBLOOM_TESTS_INTERCEPT_H

#include <stdbool.h>
#include <stddef.h>
#include <sys/types.h>

/* A file system, by the calls that it lacks. The list ends with one that has no name. */
typedef struct file_system {
    const char *name;
    const char *lacks; /* each name between spaces */
} file_system;
extern const file_system FILE_SYSTEMS[];

typedef struct interception {
    const char *lacks;
    bool short_transfers;

    /* Calls `first_failure` to `last_failure` fail with `cause`. They count from 1. */
    unsigned first_failure, last_failure;
    int cause;

    void (*before_call)(void);

    /* Syncs go to these and never to the disk. `mapped` is an address that was given to msync. */
    void (*sync_file)(int fd);
    void (*sync_mapping)(const void *mapped);

    /* What has happened. */
    unsigned calls;
    const char *latest, *first_failed;
    bool failed_a_sync, failed_to_delete;
} interception;

extern interception intercepted;

/* Allocations and mapped pages that have not been given back. */
extern long live_allocations, live_pages;

/* ---- For redirect.h ---- */

/* Sets errno if the call is to fail. */
bool call_fails(const char *name);

const char *name_of_opening(int flags);
size_t transfer_at_most(size_t size);
int intercepted_sync(const char *name, int fd);
int intercepted_syncfs(void);
int intercepted_msync(void *address);
int intercepted_close(int fd);
void *intercepted_mmap(size_t size, int protection, int flags, int fd);
int intercepted_munmap(void *address, size_t size);
void *intercepted_calloc(size_t count, size_t size);
void intercepted_free(void *memory);

#endif
