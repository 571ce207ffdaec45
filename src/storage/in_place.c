/* Plain filters that are files mapped for writing.
 *
 * The first writer to come "unseals" the file, which removes its checksum, and the last to leave
 * seals it again. Each holds a shared lock. The lock belongs to the open file, not the process, so
 * the system drops it when the last descriptor and mapping go, whether by close, exit or kill.
 * Whoever can then take it exclusively knows that no one is adding. */
#include <errno.h>
#include <stdatomic.h>

#include "allocate.h"
#include "disk_space.h"
#include "files.h"
#include "filter.h"
#include "plan.h"
#include "watch.h"

/* What has gone wrong for good. The system reports a failed sync once, to one caller, so this is
 * in memory that every process with the handle shares. */
typedef struct shared_state {
    atomic_int sync_error; /* an errno, or 0 */
    atomic_int overwritten;
    atomic_int syncing;
} shared_state;

typedef struct writer {
    backing_store backing;
    uint8_t *bytes;
    size_t size;
    file_watch watch;
    shared_state *shared;
    bloom_allocator allocator;
    os_file file; /* holds our place among the writers, and is shared with children after a fork */

    /* The file opened a second time, to ask whether anyone still has `file`. It is opened early in
     * case the process gives up its rights, and is for the use of that process alone. */
    os_file sealing_file;
    uint32_t sealing_process;
    uint64_t tag; /* of `file` */
} writer;

/* ---- Checking and syncing ---- */

/* A file that was only renamed still gets the keys, and whoever looks for it is told. */
static bloom_status check_file(const writer *self, bool is_unsealed) {
    os_info about;
    bloom_status status = linebloom_os_describe(&about, self->file, NULL);
    if (status != BLOOM_OK) return status;

    /* No writer seals the file while we hold our place, so any seal came with another file. */
    if (linebloom_was_overwritten(&self->watch, about.size, self->bytes) ||
        (is_unsealed && get_little_endian(self->bytes + SEAL_OFFSET, SEAL_BYTES) != UNSEALED)) {
        return BLOOM_ERROR_OVERWRITTEN;
    }
    if (about.deleted) return BLOOM_ERROR_REPLACED;
    status = linebloom_check_path(&self->watch, &about.size);
    return status == BLOOM_ERROR_NOT_FOUND ? BLOOM_OK : status;
}

static bloom_status check_writer(const backing_store *backing) {
    const writer *self = (const writer *)backing;
    if (self->shared->sync_error != 0) {
        errno = self->shared->sync_error;
        return BLOOM_ERROR_IO;
    }
    if (self->shared->overwritten) return BLOOM_ERROR_OVERWRITTEN;
    bloom_status status = check_file(self, true);
    if (status == BLOOM_ERROR_OVERWRITTEN) self->shared->overwritten = true;
    return status;
}

static bloom_status verify_writer(const backing_store *backing) {
    bloom_status status = check_after_copying(backing);
    return status == BLOOM_OK ? BLOOM_ERROR_UNCLEAN : status;
}

/* Syncs run one at a time, or one could succeed in the moment before another notes the failure of
 * both. The wait ends in case the other was killed. */
static bloom_status sync_writer(const writer *self) {
    enum { MAX_PAUSES = 5000 };
    shared_state *shared = self->shared;
    for (int pauses = 0; atomic_exchange(&shared->syncing, true) && pauses < MAX_PAUSES; pauses++) {
        linebloom_os_pause();
    }
    if (linebloom_os_sync(self->file, self->bytes, self->size) != BLOOM_OK && !shared->sync_error) {
        shared->sync_error = errno != 0 ? errno : EIO;
    }
    shared->syncing = false;
    return check_writer(&self->backing);
}

/* ---- Sealing ---- */

static bloom_status write_seal(os_file file, uint64_t seal) {
    uint8_t bytes[SEAL_BYTES];
    put_little_endian(bytes, SEAL_BYTES, seal);
    bloom_status status = linebloom_os_write(file, bytes, sizeof bytes, SEAL_OFFSET);
    return status == BLOOM_OK ? linebloom_os_sync(file, NULL, 0) : status;
}

/* Durably, and so before any block changes: otherwise a power cut would look like damage. */
static bloom_status unseal(os_file file) {
    return write_seal(file, UNSEALED);
}

static bloom_status check_not_overwritten(os_file file, const file_watch *watch) {
    os_info about;
    bloom_status status = linebloom_os_describe(&about, file, NULL);
    bool overwritten = status == BLOOM_OK && linebloom_was_overwritten(watch, about.size, NULL);
    return overwritten ? BLOOM_ERROR_OVERWRITTEN : status;
}

static bloom_status seal_file(os_file file, const file_watch *watch) {
    input from = file_input(file, watch->opened.size);
    stored_header header;
    uint64_t seal = 0;
    bloom_status status = linebloom_read_seal(&from, &seal);
    if (status != BLOOM_OK) return status;
    /* Another writer may have left, and sealed it, since we did. */
    if (seal != UNSEALED) return check_not_overwritten(file, watch);

    status = linebloom_read_header(&from, &header);
    if (status == BLOOM_OK) status = linebloom_compute_seal(&from, &header, NULL, &seal);

    /* The blocks reach the disk before the seal that vouches for them. Those of a writer that was
     * killed may not have yet. */
    if (status == BLOOM_OK) status = linebloom_os_sync(file, NULL, 0);
    if (status == BLOOM_OK) status = check_not_overwritten(file, watch);
    return status == BLOOM_OK ? write_seal(file, seal) : status;
}

/* If another thread has just started a program, the child has our own lock until its exec. We may
 * not take the lock from it, since a child that was forked to stay may go on adding. */
static bloom_status lock_alone(os_file file, uint64_t tag) {
    for (unsigned pauses = 0;; pauses++) {
        unsigned most_pauses = tag != 0 ? linebloom_os_inheritance_pauses(file, tag) : 0;
        bloom_status status = linebloom_os_lock(file, OS_LOCK_EXCLUSIVE);
        if (status != BLOOM_ERROR_IO || errno != EAGAIN || pauses >= most_pauses) return status;
        linebloom_os_pause();
    }
}

/* Does nothing if the file has writers or is sealed. `file` must not be one that joined them.
 * `tag` is that of the one that did, or 0 not to wait for a child that has inherited it. */
static bloom_status seal_if_last(os_file file, const file_watch *watch, uint64_t tag) {
    bloom_status status = lock_alone(file, tag);
    if (status != BLOOM_OK) return status == BLOOM_ERROR_IO && errno == EAGAIN ? BLOOM_OK : status;
    status = seal_file(file, watch);

    /* Closing would not be enough if a child has inherited the descriptor. */
    int cause = errno;
    (void)linebloom_os_lock(file, OS_UNLOCK);
    errno = cause;
    return status;
}

/* ---- Closing ---- */

static void leave_writers(writer *self) {
    linebloom_os_unmap(self->bytes, self->size);
    linebloom_os_close(self->file);
    self->bytes = NULL;
    self->file = OS_NO_FILE;
}

/* BLOOM_ERROR_REPLACED if the path leads to another file. */
static bloom_status open_for_sealing(writer *self, const char *path, const os_info *opened) {
    input again;
    os_info about;
    linebloom_os_close(self->sealing_file);
    bloom_status status = linebloom_open_input(&again, &about, path, true);
    self->sealing_file = again.file;
    self->sealing_process = linebloom_os_process();
    return status == BLOOM_OK && !is_same_file(&about, opened) ? BLOOM_ERROR_REPLACED : status;
}

static bool is_deleted(const writer *self) {
    os_info about;
    return linebloom_os_describe(&about, self->file, NULL) == BLOOM_OK && about.deleted;
}

static bloom_status close_writer(writer *self) {
    bloom_status status = sync_writer(self);
    bool to_seal = status == BLOOM_OK || (status == BLOOM_ERROR_REPLACED && !is_deleted(self));

    /* If a child cannot open it, the file is merely left for another writer to seal. */
    bool is_forked = self->sealing_process != linebloom_os_process();
    if (to_seal && is_forked) {
        to_seal = open_for_sealing(self, self->watch.path, &self->watch.opened) == BLOOM_OK;
    }
    leave_writers(self);

    /* A forked copy of the handle would only be waiting for its parent. */
    uint64_t tag = is_forked ? 0 : self->tag;
    bloom_status sealed = to_seal ? seal_if_last(self->sealing_file, &self->watch, tag) : BLOOM_OK;
    return status == BLOOM_OK ? sealed : status;
}

/* Neither syncs nor seals. */
static void discard_writer(writer *self) {
    leave_writers(self);
    linebloom_os_close(self->sealing_file);
    linebloom_end_watch(&self->watch);
    linebloom_os_unmap((const uint8_t *)self->shared, sizeof *self->shared);
    bloom_allocator allocator = self->allocator;
    linebloom_release(&allocator, self, sizeof *self);
}

static void release_writer(backing_store *backing) {
    writer *self = (writer *)backing;
    int cause = errno;
    if (self->bytes) (void)close_writer(self);
    errno = cause;
    discard_writer(self);
}

/* ---- Opening ---- */

static bloom_status new_writer(writer **made, const bloom_allocator *allocator) {
    if (!allocator->allocate != !allocator->release) return BLOOM_ERROR_NULL;
    *made = linebloom_allocate(allocator, sizeof **made);
    if (!*made) return BLOOM_ERROR_MEMORY;
    **made = (writer){
        .backing = {.verify = verify_writer, .check = check_writer, .release = release_writer},
        .allocator = *allocator,
        .file = OS_NO_FILE,
        .sealing_file = OS_NO_FILE};
    return BLOOM_OK;
}

/* Never 0. Should two writers have the same tag, one of them closes a little later. */
static uint64_t choose_tag(const writer *self) {
    uint64_t address = (uintptr_t)self, tag = 0;
    bloom_hash_batch_u64(linebloom_os_process(), &address, 1, &tag);
    return tag | 1;
}

/* Takes our place among the writers, and maps the file. The filter does not own it yet. */
static bloom_status join_writers(bloom_filter **filter, writer *self, const os_info *about,
                                 const char *path, const stored_header *header) {
    uint8_t *page = NULL;
    bloom_status status = linebloom_os_map(&page, OS_NO_FILE, sizeof *self->shared, OS_MAP_WRITE);
    self->shared = (void *)page;
    self->size = (size_t)about->size;
    if (status == BLOOM_OK) {
        status = linebloom_begin_watch(&self->watch, self->sealing_file, about, path, header,
                                       &self->allocator);
    }
    if (status == BLOOM_OK) status = linebloom_os_lock(self->file, OS_LOCK_SHARED);
    if (status == BLOOM_OK) {
        self->tag = choose_tag(self);
        linebloom_os_tag(self->file, self->tag);
        status = linebloom_os_map(&self->bytes, self->file, self->size, OS_MAP_WRITE);
    }
    if (status != BLOOM_OK) return status;
    status = linebloom_wrap_blocks(filter, &header->layers[0].plan,
                                   self->bytes + PLAIN_HEADER_BYTES, &self->allocator);
    if (status == BLOOM_OK) (*filter)->form = header->form;
    return status;
}

/* Hands the file to the filter, or after a failure ends both. */
static bloom_status finish_opening(bloom_filter **filter, writer *self, bloom_status status) {
    if (*filter && status == BLOOM_OK) {
        own_backing(*filter, &self->backing);
        bloom_set_concurrent(*filter, true);
    } else {
        bloom_destroy(*filter);
        *filter = NULL;
        discard_writer(self);
    }
    return status;
}

static bloom_status write_empty_filter(os_file temp, os_info *about, stored_header *header) {
    uint8_t bytes[PLAIN_HEADER_BYTES];
    header->last_checksum = linebloom_encode_header(header, UNSEALED, bytes);
    bloom_status status =
        linebloom_fill_new_file(temp, sizeof bytes + header->layers[0].plan.bytes);
    if (status == BLOOM_OK) status = linebloom_os_write(temp, bytes, sizeof bytes, 0);
    return status == BLOOM_OK ? linebloom_os_describe(about, temp, NULL) : status;
}

static bloom_status create_new(bloom_filter **filter, writer *self, const char *path,
                               stored_header *header) {
    os_temp_file temp;
    os_info about;
    bloom_status status = linebloom_os_create_temp(&temp, path, BLOOM_SAVE_NEW, true);
    if (status != BLOOM_OK) return status;
    self->file = temp.file;
    self->sealing_file = temp.again;
    self->sealing_process = linebloom_os_process();

    status = write_empty_filter(temp.file, &about, header);
    if (status == BLOOM_OK) status = join_writers(filter, self, &about, path, header);
    if (status == BLOOM_OK) status = linebloom_os_commit_temp(&temp);

    /* After a failure the descriptors stay with `temp`, which closes them before it deletes. */
    if (status == BLOOM_OK) {
        temp.file = temp.again = OS_NO_FILE;
    } else {
        self->file = self->sealing_file = OS_NO_FILE;
        leave_writers(self);
        linebloom_end_watch(&self->watch);
    }
    linebloom_os_close_temp(&temp);
    return status;
}

bloom_status bloom_create_file(bloom_filter **filter, const char *path,
                               const bloom_options *options) {
    if (filter) *filter = NULL;
    if (!filter || !path) return BLOOM_ERROR_NULL;
    bloom_plan plan;
    bloom_options known;
    bloom_status status = linebloom_read_options(&known, options);
    if (status == BLOOM_OK) status = bloom_make_plan(&plan, &known);
    if (status != BLOOM_OK) return status;
    if (plan.bytes > PTRDIFF_MAX - PLAIN_HEADER_BYTES) return BLOOM_ERROR_TOO_LARGE;

    writer *made = NULL;
    status = new_writer(&made, known.allocator ? known.allocator : &SYSTEM_ALLOCATOR);
    if (status != BLOOM_OK) return status;
    stored_header header = {.settings = plain_settings(&plan),
                            .form = (uint32_t)known.form,
                            .layers = {{.plan = plan}}};
    return finish_opening(filter, made, create_new(filter, made, path, &header));
}

static bloom_status open_existing(bloom_filter **filter, writer *self, const char *path) {
    input from;
    os_info about;
    stored_header header;
    bloom_status status = linebloom_open_input(&from, &about, path, true);
    self->file = from.file;
    if (status == BLOOM_OK) {
        status = linebloom_read_header_of_kind(&from, BLOOM_KIND_PLAIN, &header);
    }
    if (status == BLOOM_OK) status = open_for_sealing(self, path, &about);
    if (status == BLOOM_OK) status = linebloom_fill_holes(self->file, about.size);
    if (status == BLOOM_OK) status = linebloom_os_recover(self->file, about.size);
    if (status == BLOOM_OK) status = join_writers(filter, self, &about, path, &header);

    /* Closing will vouch for every block, so damage has to be found now. */
    if (status == BLOOM_OK) status = linebloom_check_body(&from, &header, NULL);
    if (status == BLOOM_ERROR_UNCLEAN) status = BLOOM_OK;

    /* Whoever put the file here, as `cp` or `mv` do, may not have synced its name. */
    if (status == BLOOM_OK) status = linebloom_os_sync_name(path);
    if (status == BLOOM_OK) status = check_file(self, false);
    return status == BLOOM_OK ? unseal(self->file) : status;
}

bloom_status bloom_open_file(bloom_filter **filter, const char *path) {
    enum { MAX_TRIES = 100 };
    if (!filter) return BLOOM_ERROR_NULL;
    *filter = NULL;

    /* The path may be saved over while we wait for the lock or check the blocks. */
    bloom_status status = BLOOM_ERROR_REPLACED;
    for (int tries = 0; tries < MAX_TRIES && status == BLOOM_ERROR_REPLACED; tries++) {
        writer *made = NULL;
        status = new_writer(&made, &SYSTEM_ALLOCATOR);
        if (status == BLOOM_OK)
            status = finish_opening(filter, made, open_existing(filter, made, path));
    }
    return status;
}

/* ---- For any filter ---- */

static writer *writer_of(const bloom_filter *filter) {
    bool is_writer = filter && filter->backing && filter->backing->release == release_writer;
    return is_writer ? (writer *)filter->backing : NULL;
}

bloom_status bloom_sync(bloom_filter *filter) {
    if (!filter) return BLOOM_ERROR_NULL;
    return writer_of(filter) ? sync_writer(writer_of(filter)) : BLOOM_OK;
}

bloom_status bloom_close(bloom_filter *filter) {
    bloom_status status = writer_of(filter) ? close_writer(writer_of(filter)) : BLOOM_OK;
    bloom_destroy(filter);
    return status;
}
