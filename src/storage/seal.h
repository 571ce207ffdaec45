/* How writers share a file: the first to come unseals it, and the last to leave seals it.
 *
 * Each holds a shared lock on byte 0. The lock belongs to the open file, not the process, so the
 * kernel drops it when the last descriptor and mapping go, whether by close, exit or kill. Whoever
 * can then take it exclusively knows that no one is adding. */
#ifndef LINEBLOOM_SEAL_H
#define LINEBLOOM_SEAL_H

#include <linebloom/bloom.h>

/* Waits for anyone who is sealing. */
bloom_status linebloom_join_writers(int fd);

bloom_status linebloom_write_seal(int fd, uint64_t seal);

/* Does nothing if the file has writers or is sealed. `fd` must not be one that joined them. */
bloom_status linebloom_seal_if_last(int fd, uint64_t size);

#endif
