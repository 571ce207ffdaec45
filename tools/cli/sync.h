/* Making what the command itself writes survive a power cut. Filters are synced by the library.
 * A failure sets errno. What a file system has no way to sync counts as synced. */
#ifndef CLI_SYNC_H
#define CLI_SYNC_H

#include <stdbool.h>
#include <stddef.h>

/* The most to pass to one read or write: macOS refuses 2 GiB or more. */
static inline size_t one_transfer(size_t size) {
    enum { LARGEST = 16 << 20 };
    return size < LARGEST ? size : LARGEST;
}

/* False for pipes, sockets and terminals. */
bool is_on_disk(int descriptor);

bool sync_contents(int descriptor);

/* Syncs the folder that holds `path`. `descriptor` is any file on the same file system, and serves
 * if the folder may not be listed. */
bool sync_folder_of(const char *path, int descriptor);

/* The same, for a file whose path we were not told, such as one that the shell has just made. */
bool sync_name_of(int descriptor);

/* Starts writing the file out without waiting, so that a later sync has less to do. */
void start_writeback(int descriptor);

#endif
