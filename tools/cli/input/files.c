#include "files.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <poll.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "../address.h"
#include "../numbers.h"
#include "../report.h"
#include "../signals.h"

enum { PATIENCE_MS = 250 };
static const double PROGRESS_DELAY = 1, PROGRESS_PERIOD = 0.2;

static size_t file_count(const key_files *files) {
    return files->given_keys.length ? 0 : files->count ? files->count : 1;
}

/* NULL for standard input. */
static const char *path_of(const key_files *files, size_t index) {
    return files->count && strcmp(files->names[index], "-") != 0 ? files->names[index] : NULL;
}

static shown_word label(const char *path) {
    return shown(path ? path : "(standard input)");
}

static bool examine(const char *path, struct stat *info) {
    return (path ? stat(path, info) : fstat(STDIN_FILENO, info)) == 0;
}

static bool same_file(const struct stat *one, const struct stat *other) {
    return S_ISREG(one->st_mode) && S_ISREG(other->st_mode) && one->st_dev == other->st_dev &&
           one->st_ino == other->st_ino;
}

static const char *explain_unreadable(const char *path) {
    if (path && is_address(path))
        return "an address, where a file of keys belongs (-e gives a key)";
    return errno == ENOENT ? "No such file or directory; if this is a key, put -e before it"
                           : strerror(errno);
}

bool check_files(const key_files *files, const char *filter, bool prints) {
    struct stat output = {0};
    struct stat kept = {0};
    if (prints) fstat(STDOUT_FILENO, &output);
    if (filter) stat(filter, &kept);
    if (same_file(&kept, &output)) {
        return fail("%s: the filter is also standard output", shown(filter).text);
    }
    for (size_t i = 0; i < file_count(files); i++) {
        const char *path = path_of(files, i);
        const char *problem = NULL;
        struct stat info;
        if (!examine(path, &info) || (path && access(path, R_OK) != 0)) {
            problem = explain_unreadable(path);
        } else if (S_ISDIR(info.st_mode)) {
            problem = strerror(EISDIR);
        } else if (same_file(&info, &output)) {
            problem = "this input file is also the output";
        } else if (same_file(&info, &kept)) {
            problem = "this input file is also the filter";
        }
        if (problem) return fail("%s: %s", label(path).text, problem);
    }
    return true;
}

bool can_read_twice(const key_files *files) {
    for (size_t i = 0; i < file_count(files); i++) {
        const char *path = path_of(files, i);
        struct stat info;
        /* On some systems, /dev/stdin and /dev/fd/N go on from where they were. */
        if (!path || strncmp(path, "/dev/", 5) == 0) return false;
        if (!examine(path, &info) || !S_ISREG(info.st_mode)) return false;
    }
    return true;
}

typedef struct stream {
    int descriptor;
    bool may_wait, is_typed;
    uint64_t keys, keyed, bytes, total_bytes; /* over all the files; the total is 0 if unknown */
    double progress_due;
} stream;

static read_result read_stream(void *context, char *into, size_t room, size_t *got) {
    stream *self = context;
    struct pollfd input = {self->descriptor, POLLIN, 0};
    if (stop_requested() || (self->may_wait && poll(&input, 1, PATIENCE_MS) <= 0)) return READ_WAIT;
    ssize_t count = read(self->descriptor, into, room);
    if (count < 0) return errno == EINTR || errno == EAGAIN ? READ_WAIT : READ_FAILED;
    *got = (size_t)count;
    self->bytes += *got;
    return count ? READ_OK : READ_END;
}

static uint64_t total_bytes(const key_files *files) {
    uint64_t total = 0;
    for (size_t i = 0; i < file_count(files); i++) {
        struct stat info;
        if (!examine(path_of(files, i), &info) || !S_ISREG(info.st_mode)) return 0;
        total += (uint64_t)info.st_size;
    }
    return total;
}

static void show_progress(stream *self) {
    double now = seconds_now();
    if (now < self->progress_due || self->is_typed) return;
    self->progress_due = now + PROGRESS_PERIOD;
    formatted keys = format_count(self->keyed);
    formatted bytes = format_bytes(self->bytes);
    if (self->total_bytes < self->bytes || self->total_bytes == 0) {
        progress("%s lines, %s", keys.text, bytes.text);
    } else {
        progress("%s lines, %s of %s (%.0f%%)", keys.text, bytes.text,
                 format_bytes(self->total_bytes).text,
                 100.0 * (double)self->bytes / (double)self->total_bytes);
    }
}

static bool fail_reading(const reader *lines, const char *path) {
    uint64_t line = 0;
    const char *problem = reader_problem(lines, &line);
    if (line == 0) return fail("%s: %s", label(path).text, problem);
    return fail("%s:%" PRIu64 ": %s", label(path).text, line, problem);
}

static read_result read_given(void *context, char *into, size_t room, size_t *got) {
    span *rest = context;
    *got = rest->length < room ? rest->length : room;
    memcpy(into, rest->text, *got);
    *rest = (span){rest->text + *got, rest->length - *got};
    return *got ? READ_OK : READ_END;
}

typedef struct reading {
    const key_files *files;
    reader *lines;
    stream from;
    adviser advice;
    key_handler *handle;
    void *context;
} reading;

static bool drain(reading *self, const char *path) {
    const bool advises = !self->files->is_second_pass;
    shown_word name = label(path);
    advice_start_file(&self->advice, name.text);
    while (!stop_requested()) {
        key_batch batch;
        read_result result = reader_next(self->lines, &batch);
        if (result == READ_END && advises) advice_end_file(&self->advice, self->lines);
        if (result == READ_END) return true;
        if (result == READ_FAILED) return fail_reading(self->lines, path);
        self->from.keys += batch.count;
        self->from.keyed += count_keyed(&batch);
        if (advises) advice_on_batch(&self->advice, &batch, self->lines);
        if (!self->handle(self->context, &batch)) return false;
        show_progress(&self->from);
    }
    return false;
}

static bool read_file(reading *self, const char *path) {
    stream *from = &self->from;
    from->descriptor = path ? open(path, O_RDONLY | O_NOCTTY) : STDIN_FILENO;
    if (from->descriptor < 0) {
        return !stop_requested() && fail("%s: %s", label(path).text, strerror(errno));
    }
    struct stat info;
    from->may_wait = fstat(from->descriptor, &info) != 0 || !S_ISREG(info.st_mode);
    from->is_typed = isatty(from->descriptor);
    reader_start(self->lines, (byte_source){read_stream, from}, &self->files->format);
    bool ok = drain(self, path);
    if (path) close(from->descriptor);
    return ok;
}

static bool read_given_keys(reading *self) {
    span rest = self->files->given_keys;
    reader_start(self->lines, (byte_source){read_given, &rest}, &self->files->format);
    self->from.bytes = rest.length;
    return drain(self, "-e");
}

bool read_keys(const key_files *files, key_handler *handle, void *context) {
    if (files->spool) return spool_replay(files->spool, handle, context);
    double start = seconds_now();
    reading self = {
        .files = files,
        .lines = reader_create(),
        .from = {.total_bytes = total_bytes(files), .progress_due = start + PROGRESS_DELAY},
        .advice = {.format = &files->format, .concern = files->concern, .prints = files->prints},
        .handle = handle,
        .context = context};
    if (!self.lines) return fail("out of memory");
    bool ok = files->given_keys.length == 0 || read_given_keys(&self);
    for (size_t i = 0; ok && i < file_count(files); i++) ok = read_file(&self, path_of(files, i));
    progress_clear();
    ok = ok && advice_finish(&self.advice, self.lines, files->needs_keys);
    reader_destroy(self.lines);
    if (files->totals && !files->is_second_pass) {
        *files->totals = (input_totals){self.from.keys, self.from.keyed, self.advice.keyless,
                                        self.from.bytes, start};
    }
    return ok;
}

bool hash_keys(const key_batch *batch, uint64_t seed) {
    return batch_hash(batch, seed) || fail("out of memory");
}
