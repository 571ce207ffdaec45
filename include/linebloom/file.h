/* Filters in buffers and files, in one portable format (docs/format.md, docs/files.md).
 *
 * A key whose add was synced, or whose command ended with status 0, is found afterwards. If that
 * cannot be, a call fails and says why. Bits that fail their checksum never get a fresh one.
 *
 * Hazards (docs/files.md has them all)
 * - A view and a read-only mapping check the header but not the bits. Damaged bits give wrong
 *   answers, never a crash; bloom_verify finds them.
 * - A query or an add cannot fail. If another program writes over a mapped file, as `cp` does, it
 *   is wrong or raises SIGBUS, and only bloom_check_mapping, bloom_sync and bloom_close can say so.
 *   Replace files by renaming, as bloom_save_file and `mv` do.
 * - A file is "unclean" from when a writer opens it until the last writer closes it. It opens in
 *   every way and has all its keys, but has no checksum, so damage in that time cannot be found:
 *   the next close or save writes a checksum of whatever bits are there.
 * - Writers must be on one machine. On a full Btrfs or ZFS, an add may raise SIGBUS.
 *
 * Every call that reads a stored filter checks its sizes against the real length before it
 * allocates, and may return BLOOM_ERROR_NOT_A_FILTER (empty files too), _NEWER_VERSION,
 * _TRUNCATED, _DAMAGED (extra bytes at the end too) or _KIND. Calls that take a path follow
 * symbolic links, and may also return BLOOM_ERROR_NOT_FOUND, or BLOOM_ERROR_IO with errno set.
 * `allocator` may be NULL for the system's.
 */
#ifndef LINEBLOOM_FILE_H
#define LINEBLOOM_FILE_H

#include <linebloom/bloom.h>

#ifdef __cplusplus
extern "C" {
#endif

/* ---- Copying out and in ----
 *
 * Serialising and saving may overlap adds to a concurrent filter: the copy has every key whose add
 * had returned. They refuse a damaged view or mapping rather than give it a fresh checksum. */

/* The bytes that bloom_serialize writes, which are those of a saved file. */
BLOOM_API size_t bloom_serialized_size(const bloom_filter *filter) BLOOM_SYMBOL(serialized_size);

/* BLOOM_ERROR_BUFFER if `size` is less than that. */
BLOOM_API bloom_status bloom_serialize(const bloom_filter *filter, void *buffer, size_t size)
    BLOOM_SYMBOL(serialize);

/* A checked copy in memory, which the caller ends with bloom_destroy. */
BLOOM_API bloom_status bloom_deserialize(bloom_filter **filter, const void *buffer, size_t size,
                                         const bloom_allocator *allocator)
    BLOOM_SYMBOL(deserialize);

/* Atomic and durable: whatever happens, the path holds what it held or the whole new filter.
 * BLOOM_SAVE_REPLACE replaces any regular file, and keeps its owner, permissions, ACL and extended
 * attributes, or else gives less access. Those who have the old file open keep the old filter.
 * If only the last sync fails, the status is BLOOM_ERROR_IO though the path has the new filter,
 * and a power cut could still bring back the old one. */
BLOOM_API bloom_status bloom_save_file(const bloom_filter *filter, const char *path,
                                       bloom_save_mode mode) BLOOM_SYMBOL(save_file);

/* A checked copy in memory, which the caller ends with bloom_destroy. */
BLOOM_API bloom_status bloom_load_file(bloom_filter **filter, const char *path,
                                       const bloom_allocator *allocator) BLOOM_SYMBOL(load_file);

/* ---- Reading in place ----
 *
 * These take the same time for any size. End the filter with bloom_release. */

/* `buffer` must outlive the filter. It may have any alignment, though 64 bytes is fastest. */
BLOOM_API bloom_status bloom_view(const bloom_filter **filter, const void *buffer, size_t size)
    BLOOM_SYMBOL(view);

/* The filter sees keys as writers add them to the file. Outside Windows, the first few queries of
 * a large file read only the pages that they need from the disk. */
BLOOM_API bloom_status bloom_map_file(const bloom_filter **filter, const char *path)
    BLOOM_SYMBOL(map_file);

/* bloom_destroy for a const filter. NULL is allowed. */
BLOOM_API void bloom_release(const bloom_filter *filter) BLOOM_SYMBOL(release);

/* Checks the bits of a view or a mapping against their checksum: BLOOM_OK, BLOOM_ERROR_DAMAGED or
 * BLOOM_ERROR_UNCLEAN. A filter in memory is BLOOM_OK, unless it was loaded from an unclean file.
 */
BLOOM_API bloom_status bloom_verify(const bloom_filter *filter) BLOOM_SYMBOL(verify);

/* Asks, in microseconds, what other programs have done to a mapped file, whether it was mapped to
 * read or to write. For another kind of filter, ask about one of its lent layers.
 * - BLOOM_ERROR_OVERWRITTEN: they wrote over it, so answers since the last check may be wrong.
 * - BLOOM_ERROR_REPLACED: the answers are right, but the path now leads to another file or none.
 * A writer gets what bloom_sync would say. A filter that is no mapping gives BLOOM_OK. */
BLOOM_API bloom_status bloom_check_mapping(const bloom_filter *filter) BLOOM_SYMBOL(check_mapping);

/* ---- Writing in place ----
 *
 * Any number of processes may have a file open and add to it at once, so the filter starts out
 * concurrent; turn that off only if no one else can be adding. A key is in the file once its add
 * has returned, even if the process is then killed. All disk space is reserved before these calls
 * return. A handle may be used on both sides of a fork. BLOOM_ERROR_NO_LOCKS if the file system
 * has no locks. */

/* Makes an empty filter at `path` and opens it. If the path is taken, BLOOM_ERROR_EXISTS: of
 * processes that race, one succeeds, and the others can open the file at once. */
BLOOM_API bloom_status bloom_create_file(bloom_filter **filter, const char *path,
                                         const bloom_options *options) BLOOM_SYMBOL(create_file);

/* Reads the whole file to check it, unless it is unclean. On Linux, after anyone's sync of the file
 * has failed, it gives EIO until those writers have closed, and then writes it all again. */
BLOOM_API bloom_status bloom_open_file(bloom_filter **filter, const char *path)
    BLOOM_SYMBOL(open_file);

/* Returns once the keys added so far would survive a power cut. It may overlap adds, saves and
 * other syncs. Any other kind of filter gives BLOOM_OK.
 * - BLOOM_ERROR_REPLACED: the file has been deleted, or its path leads to another. The keys are
 *   still in this handle, and can be saved or merged.
 * - BLOOM_ERROR_OVERWRITTEN: another program wrote over the file, and the keys are lost.
 * - BLOOM_ERROR_IO: keys added since the last good sync may be lost.
 * After the last two, every sync, copy and close of the handle fails too. Close it, open the file
 * again, and add those keys again. */
BLOOM_API bloom_status bloom_sync(bloom_filter *filter) BLOOM_SYMBOL(sync);

/* bloom_destroy with a status; the filter is gone whatever it is. Both sync the file and, if no
 * other writer has it open, write its checksum. Only this call reports what bloom_sync would. Any
 * filter is allowed, and NULL. A child process counts as a writer until it calls exec, so the
 * process that opened the file waits up to a quarter of a second for its children. */
BLOOM_API bloom_status bloom_close(bloom_filter *filter) BLOOM_SYMBOL(close);

/* ---- Files of any kind ---- */

typedef enum bloom_kind {
    BLOOM_KIND_PLAIN = 1,
    BLOOM_KIND_GROWING = 2,  /* <linebloom/growing.h> */
    BLOOM_KIND_EXPIRING = 3, /* <linebloom/expiring.h> */
    BLOOM_KIND_COUNTING = 4  /* <linebloom/counting.h> */
} bloom_kind;

/* Checks the header and the length, without reading the bits. */
BLOOM_API bloom_status bloom_file_kind(bloom_kind *kind, const char *path) BLOOM_SYMBOL(file_kind);

/* Checks every byte, in little memory. BLOOM_ERROR_UNCLEAN means that all is well as far as can
 * be told; to give such a file its checksum again, open it and close it. */
BLOOM_API bloom_status bloom_verify_file(const char *path) BLOOM_SYMBOL(verify_file);

#ifdef __cplusplus
}
#endif

#endif
