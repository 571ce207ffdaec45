/* What the linux*.c files share. The calls return 0, or -1 with errno. */
#ifndef LINEBLOOM_LINUX_H
#define LINEBLOOM_LINUX_H

#include "unix.h"

/* The extended attribute of a file that someone has failed to sync. */
#define FAILURE_MARK "user.linebloom.unsynced"

/* For unix_system. */
int linebloom_linux_sync_data(int fd, uint8_t *mapping, size_t size);
bloom_status linebloom_linux_recover(int fd, uint64_t size);
int linebloom_linux_reserve(int fd, const struct stat *about, uint64_t size);

/* Drops from memory whatever in this range the disk has space for but has never held. */
int linebloom_linux_forget_unwritten(int fd, uint64_t start, uint64_t end);

#endif
