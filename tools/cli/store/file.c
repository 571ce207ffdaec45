/* Paths as a place for filters: which kind a file is, and when it may be replaced. */
#include <errno.h>
#include <libgen.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "local.h"
#include "lock.h"

static file_lock reserved = {-1, false};

static bloom_status open_file(store **opened, const char *path, store_access access) {
    bloom_kind kind = BLOOM_KIND_PLAIN;
    bloom_status status = bloom_file_kind(&kind, path);
    if (status != BLOOM_OK) return status;
    if (kind == BLOOM_KIND_PLAIN) return plain_open(opened, path, access);
    return layered_open(opened, path, kind == BLOOM_KIND_GROWING ? STORE_GROWING : STORE_EXPIRING,
                        access);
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
    struct stat info;
    if (stat(path, &info) != 0) return errno == ENOENT ? check_folder(path) : BLOOM_ERROR_IO;
    /* An empty file, such as mktemp makes, has nothing to lose. */
    bloom_status status =
        S_ISREG(info.st_mode) && info.st_size == 0 ? BLOOM_OK : check_is_filter(path);
    if (status != BLOOM_OK) return status;
    if (!replace) return BLOOM_ERROR_EXISTS;
    return access(path, W_OK) == 0 ? BLOOM_OK : BLOOM_ERROR_IO;
}

bloom_status file_reserve(const char *path) {
    bloom_status status = lock_take(&reserved, path, LOCK_TO_REPLACE);
    return status == BLOOM_ERROR_NOT_FOUND ? BLOOM_OK : status;
}

typedef bloom_status file_writer(const void *what, const char *path, bloom_save_mode mode);

static bloom_status write_once(const char *path, bool replace, file_writer *writer,
                               const void *what) {
    bloom_status status = replace ? file_reserve(path) : BLOOM_OK;
    if (status == BLOOM_OK) status = file_may_write(path, replace);
    if (status == BLOOM_OK) {
        status = writer(what, path, reserved.descriptor < 0 ? BLOOM_SAVE_NEW : BLOOM_SAVE_REPLACE);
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

static bloom_status write_plain(const void *filter, const char *path, bloom_save_mode mode) {
    return bloom_save_file(filter, path, mode);
}

static bloom_status write_layered(const void *filter, const char *path, bloom_save_mode mode) {
    return layered_save(filter, path, mode);
}

static bloom_status write_empty(const void *options, const char *path, bloom_save_mode mode) {
    bloom_filter *filter = NULL;
    if (mode == BLOOM_SAVE_NEW) { /* which needs no memory */
        bloom_status status = bloom_create_file(&filter, path, options);
        return status == BLOOM_OK ? bloom_close(filter) : status;
    }
    bloom_status status = bloom_create_with(&filter, options);
    if (status == BLOOM_OK) status = bloom_save_file(filter, path, mode);
    bloom_destroy(filter);
    return status;
}

static bloom_status write_and_close(const char *path, bool replace, store *layered) {
    bloom_status status = write_file(path, replace, write_layered, layered);
    layered->methods->close(layered);
    return status;
}

static bloom_status create_file(const char *path, const store_request *request, bool replace) {
    if (request->kind == STORE_PLAIN) {
        return write_file(path, replace, write_empty, &request->options);
    }
    store *empty = NULL;
    bloom_status status = layered_create(&empty, request);
    return status == BLOOM_OK ? write_and_close(path, replace, empty) : status;
}

static bloom_status save_file(const char *path, const bloom_filter *filter, bool replace) {
    return write_file(path, replace, write_plain, filter);
}

static bloom_status load_file(bloom_filter **filter, const char *path) {
    return bloom_load_file(filter, path, NULL);
}

bloom_status file_copy(const char *from, const char *to, bool replace, const char **culprit) {
    store *source = NULL;
    *culprit = from;
    bloom_status status = open_file(&source, from, STORE_READ);
    if (status != BLOOM_OK) return status;
    if (source->settings.kind == STORE_PLAIN) {
        status = save_file(to, plain_filter(source), replace);
        source->methods->close(source);
    } else {
        status = write_and_close(to, replace, source);
    }
    /* Saving is what checks a mapping's bits. */
    if (status != BLOOM_ERROR_DAMAGED) *culprit = to;
    return status;
}

static bloom_status remove_file(const char *path) {
    bloom_status status = check_is_filter(path);
    if (status == BLOOM_OK) status = lock_take(&reserved, path, LOCK_TO_REPLACE);
    if (status == BLOOM_OK) status = check_is_filter(path); /* the wait may have been long */
    if (status == BLOOM_OK && unlink(path) != 0) status = BLOOM_ERROR_IO;
    lock_close(&reserved);
    return status;
}

const store_place file_place = {open_file, create_file,       save_file,
                                load_file, bloom_verify_file, remove_file};
