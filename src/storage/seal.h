/* How writers share a file: the first to come unseals it, and the last to leave seals it.
 *
 * Each holds a shared lock. The lock belongs to the open file, not the process, so the system drops
 * it when the last descriptor and mapping go, whether by close, exit or kill. Whoever can then take
 * it exclusively knows that no one is adding. */
#ifndef LINEBLOOM_SEAL_H
#define LINEBLOOM_SEAL_H

#include "watch.h"

/* Durably, and so before any block changes: otherwise a power cut would look like damage. */
bloom_status linebloom_unseal(os_file file);

/* Does nothing if the file has writers or is sealed. `file` must not be one that joined them.
 * `tag` is that of the one that did, or 0 not to wait for a child that has inherited it. */
bloom_status linebloom_seal_if_last(os_file file, const file_watch *watch, uint64_t tag);

#endif
