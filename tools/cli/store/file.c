/* Paths as a place for filters: which kind a file is, and when it may be replaced. */
#include "file.h"

#include <errno.h>
#include <libgen.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "../sync.h"
#include "destination.h"
#include "lock.h"

static file_lock reserved = {.descriptor = -1};

/* Writers check every file. Readers check those for which that takes a few milliseconds. */
enum { LARGEST_CHECKED = 16 << 20 };

static bloom_status open_file(store **opened, const char *path, store_access access) {
    if (access != STORE_READ) return open_following(opened, path, access);
    bloom_status status = open_any_kind(opened, path, access);
    if (status != BLOOM_OK || (*opened)->settings.plan.bytes > LARGEST_CHECKED) return status;
    status = (*opened)->methods->verify(*opened);
    if (status == BLOOM_OK || status == BLOOM_ERROR_UNCLEAN) return BLOOM_OK;
    (*opened)->methods->close(*opened);
    *opened = NULL;
    return status;
}

/* A broken filter is still a filter, and may be replaced or removed. */
static bloom_status check_is_filter(const char *path) {
    bloom_kind kind;
    bloom_status status = bloom_file_kind(&kind, path);
    bool broken = status == BLOOM_ERROR_DAMAGED || status == BLOOM_ERROR_TRUNCATED ||
                  status == BLOOM_ERROR_NEWER_VERSION;
    return broken ? BLOOM_OK : status;
}

static bloom_status check_folder(const char *path) {
    char *copy = strdup(path);
    if (!copy) return BLOOM_ERROR_MEMORY;
    bool writable = access(dirname(copy), W_OK | X_OK) == 0;
    free(copy);
    return writable ? BLOOM_OK : BLOOM_ERROR_IO;
}

bloom_status file_may_write(const char *path, bool replace) {
    if (stream_named(path) >= 0) return stream_may_write(stream_named(path));
    struct stat info;
    if (stat(path, &info) != 0) return errno == ENOENT ? check_folder(path) : BLOOM_ERROR_IO;
    /* An empty file, such as mktemp makes, has nothing to lose. */
    bloom_status status =
        S_ISREG(info.st_mode) && info.st_size == 0 ? BLOOM_OK : check_is_filter(path);
    if (status != BLOOM_OK) return status;
    if (!replace) return BLOOM_ERROR_EXISTS;
    return access(path, W_OK) == 0 ? check_can_replace(path) : BLOOM_ERROR_IO;
}

bloom_status file_reserve(const char *path) {
    if (stream_named(path) >= 0) return BLOOM_OK;
    bloom_status status = lock_acquire(&reserved, path, LOCK_TO_REPLACE);
    return status == BLOOM_ERROR_NOT_FOUND ? BLOOM_OK : status;
}

typedef bloom_status file_writer(const void *what, const char *path, bloom_save_mode mode);

static bloom_status write_once(const char *path, bool replace, file_writer *writer,
                               const void *what) {
    bloom_status status = replace ? file_reserve(path) : BLOOM_OK;
    bool exists = reserved.descriptor >= 0 || status == BLOOM_ERROR_NO_LOCKS;
    /* Where there are no locks, there are no writers to wait for. */
    if (status == BLOOM_OK || status == BLOOM_ERROR_NO_LOCKS)
        status = file_may_write(path, replace);
    if (status == BLOOM_OK) {
        file_identity before = identity_of(path);
        status = writer(what, path, exists ? BLOOM_SAVE_REPLACE : BLOOM_SAVE_NEW);
        if (stream_named(path) < 0) status = explain_save(status, path, before);
    }
    lock_close(&reserved);
    return status;
}

static bloom_status write_file(const char *path, bool replace, file_writer *writer,
                               const void *what) {
    bloom_status status = write_once(path, replace, writer, what);
    /* A file that appeared meanwhile has to be locked and checked like any other. */
    if (status == BLOOM_ERROR_EXISTS && replace) status = write_once(path, true, writer, what);
    return status;
}

static bloom_status send_and_free(const char *path, void *bytes, size_t size, bloom_status status) {
    if (status == BLOOM_OK) status = stream_write(stream_named(path), bytes, size);
    int error = errno;
    free(bytes);
    errno = error;
    return status;
}

static bloom_status write_plain(const void *filter, const char *path, bloom_save_mode mode) {
    if (stream_named(path) < 0) return bloom_save_file(filter, path, mode);
    size_t size = bloom_serialized_size(filter);
    void *bytes = malloc(size);
    if (!bytes) return BLOOM_ERROR_MEMORY;
    return send_and_free(path, bytes, size, bloom_serialize(filter, bytes, size));
}

static bloom_status write_store(const void *what, const char *path, bloom_save_mode mode) {
    const store *source = what;
    if (stream_named(path) < 0) return source->methods->save(source, path, mode);
    size_t size = source->methods->serialized_size(source);
    void *bytes = malloc(size);
    if (!bytes) return BLOOM_ERROR_MEMORY;
    return send_and_free(path, bytes, size, source->methods->serialize(source, bytes, size));
}

static bloom_status write_empty(const void *what, const char *path, bloom_save_mode mode) {
    const store_request *request = what;
    const store_kind *kind = request->kind;
    if (mode == BLOOM_SAVE_NEW && kind->create_file && stream_named(path) < 0) {
        bloom_status status = kind->create_file(path, &request->options);
        if (status != BLOOM_ERROR_NO_LOCKS) return status;
    }
    store *empty = NULL;
    bloom_status status = kind->create(&empty, request);
    if (status != BLOOM_OK) return status;
    status = write_store(empty, path, mode);
    empty->methods->close(empty);
    return status;
}

static bloom_status create_file(const char *path, const store_request *request, bool replace) {
    return write_file(path, replace, write_empty, request);
}

bloom_status file_save_store(const char *path, const store *source, bool replace) {
    return write_file(path, replace, write_store, source);
}

static bloom_status save_file(const char *path, const bloom_filter *filter, bool replace) {
    return write_file(path, replace, write_plain, filter);
}

static bloom_status load_file(bloom_filter **filter, const char *path) {
    return explain_load(bloom_load_file(filter, path, NULL), path);
}

static bloom_status remove_file(const char *path) {
    bloom_status status = check_is_filter(path);
    if (status == BLOOM_OK) status = lock_acquire(&reserved, path, LOCK_TO_REPLACE);
    /* The wait may have been long. */
    if (status == BLOOM_OK || status == BLOOM_ERROR_NO_LOCKS) status = check_is_filter(path);
    if (status == BLOOM_OK && unlink(path) != 0) status = BLOOM_ERROR_IO;
    if (status == BLOOM_OK && !sync_folder_of(path, reserved.descriptor)) {
        status = store_explain_with(BLOOM_ERROR_IO,
                                    "it was removed, but a power cut could undo that, since its "
                                    "folder could not be synced: %s",
                                    strerror(errno));
    }
    lock_close(&reserved);
    return status;
}

const store_place file_place = {.open = open_file,
                                .create = create_file,
                                .save = save_file,
                                .load = load_file,
                                .verify = bloom_verify_file,
                                .remove = remove_file};
