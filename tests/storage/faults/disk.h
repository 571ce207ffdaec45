/* A model of what a disk may hold after a power cut, for the one path "f".
 *
 * Of all that a file has held since its last sync, each sector and the length may be from any
 * moment, each on its own. The path may lead wherever it has led since the folder's last sync.
 * A file that had no name at its last sync may vanish. */
#ifndef LINEBLOOM_TESTS_DISK_H
#define LINEBLOOM_TESTS_DISK_H

#include "../fixtures.h"

/* The path leads nowhere, durably. */
void disk_reset(void);

/* Notes what the path leads to, and what each file holds. */
void disk_observe(void);

/* Of a file or the folder. */
void disk_sync(int fd);

/* Calls `judge` on many states, the extreme ones among them, and returns how many it rejected. A
 * state with no file has NULL bytes. */
unsigned disk_crash(bool (*judge)(blob state));

#endif
