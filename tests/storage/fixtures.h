/* Scratch directories, child processes and failing system calls, for the tests of files. */
#ifndef LINEBLOOM_TESTS_FIXTURES_H
#define LINEBLOOM_TESTS_FIXTURES_H

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include <linebloom/expiring.h>
#include <linebloom/growing.h>

#include "support.h"

/* The test runs in an empty directory of its own, and fails if it leaks a descriptor. */
#define scratch_test(test) cmocka_unit_test_setup_teardown(test, enter_scratch, leave_scratch)
int enter_scratch(void **state);
int leave_scratch(void **state);

size_t count_entries(const char *directory);

/* The path of a pipe, which no one is writing. */
const char *special_file(void);

/* Release `bytes` with free. */
typedef struct blob {
    uint8_t *bytes;
    size_t size;
} blob;

blob read_whole(const char *path);
void write_whole(const char *path, const void *bytes, size_t size);
void assert_same_file(const char *path, const char *other);
void flip_bit_in_file(const char *path, size_t bit);

/* The 64-bit keys from `first` up to `end`. */
void add_range(bloom_filter *filter, uint64_t first, uint64_t end);
bool has_range(const bloom_filter *filter, uint64_t first, uint64_t end);
bool file_has_range(const char *path, uint64_t first, uint64_t end);

/* A filter at 1% that is full of the keys below `count`, in memory or saved. */
bloom_filter *filled_filter(uint64_t count);
void save_filled(const char *path, uint64_t count);

/* ---- On Linux only ---- */

/* Like fork. The child must not use cmocka: it checks with child_require and ends with _exit. */
pid_t start_child(void);
#define child_require(condition) check_in_child(condition, #condition, __LINE__)
void check_in_child(bool holds, const char *text, int line);

/* Fails the test unless the child exits with 0, or skips it if the child could not be set up. */
void finish_child(pid_t child);
void kill_child(pid_t child);

/* Zeroed memory that children share, and that is never released. */
void *shared_memory(size_t size);

/* In a child: from now on that system call fails with `cause`. With `flags`, it does so only when
 * its third argument has one of them. */
void fail_system_call(long number, uint32_t flags, int cause);

/* In a child: makes the current directory a disk of `size` bytes, which only the child sees. */
void enter_small_disk(size_t size);

#endif
