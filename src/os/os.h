/* All that the core asks of the operating system. No other part of it makes a system call.
 *
 * A call that fails gives BLOOM_ERROR_IO, unless it says otherwise, and sets errno, on Windows too.
 * Calls that return nothing keep errno. Paths are UTF-8 on Windows, and symbolic links are
 * followed. */
#ifndef LINEBLOOM_OS_H
#define LINEBLOOM_OS_H

#include <linebloom/bloom.h>

/* ---- Memory. It has a source file of its own, so that it links without the calls on files. ----
 */

enum { OS_HUGE_PAGE = 2 << 20 };

/* Zeroed pages, huge ones if the system will; or NULL. */
void *linebloom_os_allocate(size_t size);
void linebloom_os_release(void *pages, size_t size);

/* ---- Files ---- */

typedef intptr_t os_file; /* a descriptor or a handle */
#define OS_NO_FILE ((os_file)-1)

typedef struct os_info {
    uint64_t volume, number[2]; /* together they tell a file from all others */
    uint64_t birth_time; /* 0, unless it tells apart two files of one number, as on overlayfs */
    uint64_t size;
    bool deleted; /* it has no name left */
} os_info;

static inline bool is_same_file(const os_info *a, const os_info *b) {
    return a->volume == b->volume && a->number[0] == b->number[0] && a->number[1] == b->number[1];
}

/* Opens an existing regular file, which others may still write, rename and delete. Otherwise
 * BLOOM_ERROR_NOT_FOUND, BLOOM_ERROR_NOT_A_FILTER for a pipe or a device, or EISDIR. */
bloom_status linebloom_os_open(os_file *file, os_info *about, const char *path, bool writable);

/* OS_NO_FILE is allowed. */
void linebloom_os_close(os_file file);

/* Describes `file`, or for OS_NO_FILE whatever is at `path` (BLOOM_ERROR_NOT_FOUND). */
bloom_status linebloom_os_describe(os_info *about, os_file file, const char *path);

/* `path` in a form that outlasts a change of the current folder, with its links unresolved; or as
 * it is, if there is no such form. Returns the bytes needed, and writes only if there is room. */
size_t linebloom_os_anchor_path(char *anchored, size_t room, const char *path);

/* macOS refuses to move 2 GiB at once, and Windows's network drives much less. */
static inline size_t next_transfer(size_t left) {
    enum { LARGEST = 16 << 20 };
    return left < LARGEST ? left : LARGEST;
}

/* Both move all the bytes. A file that ends early is BLOOM_ERROR_TRUNCATED. What is written is seen
 * at once in mappings, and the reverse. */
bloom_status linebloom_os_read(os_file file, void *bytes, size_t size, uint64_t offset);
bloom_status linebloom_os_write(os_file file, const void *bytes, size_t size, uint64_t offset);

/* Gives the file at least `size` bytes, with disk space of its own behind each, so that no store
 * to a mapping can find the disk full. It changes no byte, since others may be writing. If only
 * writing would do that, `*reserved` is false and the file is as it was. */
bloom_status linebloom_os_reserve(os_file file, uint64_t size, bool *reserved);

typedef enum os_map_mode {
    OS_MAP_READ,
    OS_MAP_WRITE,  /* of OS_NO_FILE: zeroed memory, which children share after a fork */
    OS_MAP_PRIVATE /* copied on writing. Linux drops even the copy when the file is emptied */
} os_map_mode;

/* Maps the start of a file, for longer than it stays open. BLOOM_ERROR_MEMORY is possible. */
bloom_status linebloom_os_map(uint8_t **bytes, os_file file, size_t size, os_map_mode mode);

/* NULL is allowed. */
void linebloom_os_unmap(const uint8_t *bytes, size_t size);

/* Advises whether a page fault in this mapping should also read the pages around it. */
void linebloom_os_set_read_ahead(uint8_t *mapping, size_t size, bool on);

/* Returns once all that anyone has written to the file would survive a power cut. `mapping` is the
 * caller's writable mapping of the whole file, or NULL. A failure may be reported only once. */
bloom_status linebloom_os_sync(os_file file, uint8_t *mapping, size_t size);

/* The same for the name that the file has at `path`. */
bloom_status linebloom_os_sync_name(const char *path);

/* For a new writer, who holds no lock yet: makes syncs trustworthy again, if one by anyone has ever
 * failed. It changes no byte. EIO while that writer remains. After a failure, close the file. */
bloom_status linebloom_os_recover(os_file file, uint64_t size);

typedef enum os_lock_mode {
    OS_LOCK_SHARED,    /* waits */
    OS_LOCK_EXCLUSIVE, /* does not wait: EAGAIN */
    OS_UNLOCK
} os_lock_mode;

/* A lock hinders nothing but other locks. It belongs to one opening of the file, not to the
 * process, and goes when that is closed for the last time, even by a kill. An opening holds one at
 * most. BLOOM_ERROR_NO_LOCKS if the file system has none. */
bloom_status linebloom_os_lock(os_file file, os_lock_mode mode);

/* A child process keeps our open files, and so their locks, until it calls exec. To tell that from
 * another process's lock, tag the open file with a random number. Once it is closed, the second
 * call takes `other`, the same file opened separately. It gives the most pauses that are worth
 * waiting for a child to let go: 0 if none has the file. Both keep errno. */
void linebloom_os_tag(os_file file, uint64_t tag);
unsigned linebloom_os_inheritance_pauses(os_file other, uint64_t tag);

/* ---- Temporary files, which are written out of sight, and then appear whole or not at all ---- */

typedef struct os_temp_file {
    os_file file;  /* empty, and open to read and write */
    os_file again; /* the same file opened separately, if that was asked for */
    bloom_save_mode mode;
#ifdef _WIN32
    wchar_t *path;
    os_file naming; /* renames or deletes it; OS_NO_FILE once it is committed */
    bool marked;    /* for deletion */
#else
    int folder;
    char name[1024];
    char temporary_name[48]; /* empty while it has none */
#endif
} os_temp_file;

/* With BLOOM_SAVE_NEW, BLOOM_ERROR_EXISTS if the path is taken. With BLOOM_SAVE_REPLACE, what is
 * there must be a regular file, and the temporary file gets its owner, permissions and attributes,
 * or less access where it cannot. A failure leaves nothing to end. */
bloom_status linebloom_os_create_temp(os_temp_file *temp, const char *path, bloom_save_mode mode,
                                      bool open_twice);

/* Makes the contents durable, gives them the name in one step, and makes that durable. Of those who
 * race with BLOOM_SAVE_NEW, all but one get BLOOM_ERROR_EXISTS. The file may be mapped. */
bloom_status linebloom_os_commit_temp(os_temp_file *temp);

/* Leaves no trace of a temporary file that was not committed. To keep `file` or `again` open, take
 * it and set the member to OS_NO_FILE. */
void linebloom_os_close_temp(os_temp_file *temp);

/* ---- Processes ---- */

/* Never 0. */
uint32_t linebloom_os_process(void);

/* For less than a second. Windows rounds up to whole milliseconds. */
void linebloom_os_sleep(unsigned microseconds);

static inline void linebloom_os_pause(void) {
    linebloom_os_sleep(1000);
}

#endif
