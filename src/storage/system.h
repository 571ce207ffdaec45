/* System calls, made to finish and to keep errno. */
#ifndef LINEBLOOM_SYSTEM_H
#define LINEBLOOM_SYSTEM_H

#include <linebloom/bloom.h>

#include <sys/stat.h>

/* Bytes moved at a time: few enough to be hashed while they are still in the cache. */
enum { TRANSFER_BYTES = 128 * 1024 };

/* openat, but closed on exec, and never as standard input, output or error: a program started
 * with one of those closed would print into its filter. */
int linebloom_open_at(int directory, const char *path, int flags, mode_t mode);

/* BLOOM_OK for a regular file, and otherwise the error for a directory, a FIFO or a device. */
bloom_status linebloom_require_regular(const struct stat *about);

/* Opens an existing regular file, without waiting on a FIFO. */
bloom_status linebloom_open_regular(int *fd, struct stat *about, const char *path, int access);

/* A name for an open file, which works even if it has no other. */
typedef struct descriptor_path {
    char text[32];
} descriptor_path;
descriptor_path linebloom_path_of(int fd);

/* A file that ends early is BLOOM_ERROR_TRUNCATED. */
bloom_status linebloom_read_at(int fd, void *bytes, size_t size, uint64_t offset);
bloom_status linebloom_write_at(int fd, const void *bytes, size_t size, uint64_t offset);

/* Maps the start of a file, shared. */
bloom_status linebloom_map(uint8_t **bytes, int fd, size_t size, int protection);

/* For cleaning up: these keep errno. -1 and NULL are allowed. */
void linebloom_close_quietly(int fd);
void linebloom_release_quietly(const bloom_allocator *allocator, void *memory, size_t size);

#endif
