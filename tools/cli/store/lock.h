/* The locks that keep commands which write to one filter file apart. Readers take none. */
#ifndef CLI_LOCK_H
#define CLI_LOCK_H

#include <linebloom/bloom.h>

typedef enum lock_mode {
    LOCK_TO_ADD,   /* to a mapping, beside others */
    LOCK_TO_DEDUP, /* the same, but one at a time, so that no line is printed twice */
    LOCK_TO_REPLACE
} lock_mode;

typedef struct file_lock {
    int descriptor;  /* stays open while unlocked, so that the file's number cannot be reused */
    bool is_new;     /* the path led to another file than at the previous locking */
    char *lock_path; /* where the locks cannot be on the file itself, the path of their own file */
    int locks;       /* the descriptor that has them, if there is a `lock_path` */
} file_lock;

#define NO_LOCK ((file_lock){.descriptor = -1})

/* Waits, and locks whichever file has the path by then. */
bloom_status lock_acquire(file_lock *lock, const char *path, lock_mode mode);

/* Waits until no other program has the locked file to itself, as one does while it writes the
 * checksum. bloom_open_file would wait for that too, but no signal ends its wait. */
bloom_status lock_await_library(const file_lock *lock, const char *path);

void lock_release(const file_lock *lock);

/* Releases it too, and keeps errno. */
void lock_close(file_lock *lock);

#endif
