#include "output.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "report.h"
#include "signals.h"
#include "sync.h"

enum { WRITEBACK_BYTES = 2 << 20 };
static const double CHECKPOINT_SECONDS = 1;

static struct {
    char separator;
    output_care care;
    bool is_terminal, prints_keyless;
    size_t piece;   /* the most to write in one call, but for a longer line */
    size_t written; /* bytes of this batch */
    size_t held;
} out;

/* Only for output that must last, and goes to a file. */
static struct {
    bool is_wanted, has_begun, is_name_synced;
    int error;               /* the system reports a failed sync only once */
    uint64_t unsynced_bytes; /* since the last sync */
    double due;
} syncing;

static char buffer[1 << 18];

void output_start(char separator, output_care care, bool prints_keyless) {
    struct stat info;
    bool is_pipe = fstat(STDOUT_FILENO, &info) == 0 && S_ISFIFO(info.st_mode);
    out.separator = separator;
    out.care = care;
    out.prints_keyless = prints_keyless;
    out.is_terminal = isatty(STDOUT_FILENO);
    /* A pipe takes PIPE_BUF bytes whole or not at all. */
    out.piece = is_pipe && care != OUTPUT_FAST ? PIPE_BUF : sizeof buffer;
}

static bool fail_output(int error) {
    if (error == EPIPE && stop_for_closed_pipe()) return false;
    return fail("cannot write to standard output: %s", strerror(error));
}

static void note_unsynced(size_t bytes) {
    uint64_t before = syncing.unsynced_bytes;
    syncing.unsynced_bytes += bytes;
    if (syncing.unsynced_bytes / WRITEBACK_BYTES > before / WRITEBACK_BYTES) {
        start_writeback(STDOUT_FILENO);
    }
}

static bool write_all(const char *bytes, size_t size) {
    while (size > 0) {
        ssize_t count = write(STDOUT_FILENO, bytes, size);
        if (count < 0 && errno != EINTR && errno != EAGAIN) return fail_output(errno);
        if (count > 0 && syncing.is_wanted) note_unsynced((size_t)count);
        if (count != (ssize_t)size && stop_requested() && out.care != OUTPUT_OWED) {
            out.written += count > 0 ? (size_t)count : 0;
            return false;
        }
        if (count < 0) {
            poll(&(struct pollfd){STDOUT_FILENO, POLLOUT, 0}, 1, -1);
            continue;
        }
        bytes += count;
        size -= (size_t)count;
        out.written += (size_t)count;
    }
    return true;
}

static bool flush(void) {
    size_t size = out.held;
    out.held = 0;
    return write_all(buffer, size);
}

/* `text` is whole lines, but for the last separator. */
static bool put(const char *text, size_t length) {
    if (out.held + length >= out.piece && !flush()) return false;
    if (length >= out.piece) return write_all(text, length) && write_all(&out.separator, 1);
    memcpy(buffer + out.held, text, length);
    buffer[out.held + length] = out.separator;
    out.held += length + 1;
    return true;
}

/* Neighbours in the input go out as one run. */
static bool put_chosen(const char *const *texts, const size_t *lengths, const uint16_t *chosen,
                       size_t count) {
    const char separator = out.separator;
    const size_t piece = out.piece;
    for (size_t i = 0; i < count;) {
        const char *start = texts[chosen[i]];
        const char *end = start + lengths[chosen[i]];
        for (i++; i < count && texts[chosen[i]] == end + 1 && *end == separator; i++) {
            const char *further = end + 1 + lengths[chosen[i]];
            if ((size_t)(further - start) >= piece) break;
            end = further;
        }
        if (!put(start, (size_t)(end - start))) return false;
    }
    return flush();
}

/* The next run may append to this file, and half a line would spoil its first. */
static void take_back(size_t bytes) {
    struct stat info;
    off_t at = lseek(STDOUT_FILENO, 0, SEEK_CUR);
    if (bytes == 0 || fstat(STDOUT_FILENO, &info) != 0 || !S_ISREG(info.st_mode)) return;
    if (at == info.st_size && ftruncate(STDOUT_FILENO, at - (off_t)bytes) == 0) {
        lseek(STDOUT_FILENO, 0, SEEK_END);
    }
}

/* Standard output is open only for writing, so the file is opened again to read its last byte. */
static bool appends_to_half_a_line(void) {
    struct stat info;
    int flags = fcntl(STDOUT_FILENO, F_GETFL);
    if (flags < 0 || !(flags & O_APPEND) || fstat(STDOUT_FILENO, &info) != 0 || info.st_size == 0) {
        return false;
    }
    int file = open("/proc/self/fd/1", O_RDONLY);
    if (file < 0) return false;
    char last = 0;
    bool is_half = pread(file, &last, 1, info.st_size - 1) == 1 && last != out.separator;
    close(file);
    return is_half;
}

/* A kill or a power cut can leave half a line, which would swallow the first line of this run. */
static bool begin_on_a_new_line(void) {
    if (!syncing.is_wanted || syncing.has_begun) return true;
    syncing.has_begun = true;
    if (!appends_to_half_a_line()) return true;
    warning("the output ended in the middle of a line, as after a crash, so the new lines start "
            "below that one; delete it if it is incomplete");
    return write_all(&out.separator, 1);
}

/* Returns the index of the first marked text that was not written whole, or else `total`. */
static size_t put_marked(const char *const *texts, const size_t *lengths, const uint8_t *marks,
                         size_t total) {
    static uint16_t chosen[BATCH_KEYS];
    size_t count = 0;
    for (size_t i = 0; i < total; i++) {
        chosen[count] = (uint16_t)i;
        count += marks[i];
    }
    if (count > 0 && out.is_terminal) progress_clear();
    if (count > 0 && !begin_on_a_new_line()) return chosen[0];
    out.written = 0;
    if (put_chosen(texts, lengths, chosen, count)) return total;

    size_t whole = 0;
    while (out.written > lengths[chosen[whole]]) out.written -= lengths[chosen[whole++]] + 1;
    take_back(out.written);
    return chosen[whole];
}

static size_t put_with_keyless(const key_batch *batch, const uint8_t *marks) {
    static const char *texts[BATCH_KEYS];
    static size_t lengths[BATCH_KEYS];
    static uint8_t all_marks[BATCH_KEYS];
    const keyless_record *keyless = batch->keyless;
    size_t total = batch->count + batch->keyless_count;
    for (size_t i = 0, key = 0; i < total; i++) {
        bool is_keyless = i - key < batch->keyless_count && keyless->place == key;
        texts[i] = is_keyless ? keyless->text : batch->records[key];
        lengths[i] = is_keyless ? keyless->length : batch->record_lengths[key];
        all_marks[i] = is_keyless ? keyless->is_header || out.prints_keyless : marks[key++];
        keyless += is_keyless;
    }
    return put_marked(texts, lengths, all_marks, total);
}

bool output_records(const key_batch *batch, const uint8_t *marks, size_t *done) {
    size_t written = batch->keyless_count > 0
                         ? put_with_keyless(batch, marks)
                         : put_marked(batch->records, batch->record_lengths, marks, batch->count);
    size_t keyless = 0;
    while (keyless < batch->keyless_count && batch->keyless[keyless].place + keyless < written) {
        keyless++;
    }
    if (done) *done = written - keyless;
    return written == batch->count + batch->keyless_count;
}

void output_must_last(void) {
    syncing.is_wanted = is_on_disk(STDOUT_FILENO);
    syncing.due = seconds_now() + CHECKPOINT_SECONDS;
}

bool output_is_unsynced(void) {
    return syncing.unsynced_bytes > 0;
}

bool output_sync(void) {
    if (!output_is_unsynced()) return true;
    if (syncing.error == 0 && sync_contents(STDOUT_FILENO) &&
        (syncing.is_name_synced || sync_name_of(STDOUT_FILENO))) {
        syncing.is_name_synced = true;
        syncing.unsynced_bytes = 0;
        syncing.due = seconds_now() + CHECKPOINT_SECONDS;
        return true;
    }
    if (syncing.error == 0) syncing.error = errno;
    errno = syncing.error;
    return false;
}

bool output_checkpoint(bool now) {
    if (syncing.error != 0) return false;
    if (!output_is_unsynced() || (!now && seconds_now() < syncing.due)) return true;
    return output_sync() ||
           fail("cannot sync standard output: %s; its latest lines may not be on disk, and the "
                "filter has recorded them",
                strerror(errno));
}

bool output_is_open(void) {
    struct pollfd output = {STDOUT_FILENO, POLLOUT, 0};
    return poll(&output, 1, 0) <= 0 || !(output.revents & POLLERR) || fail_output(EPIPE);
}

bool output_finish(void) {
    bool failed = ferror(stdout);
    /* Some file systems report a failed write only now. */
    return (fclose(stdout) == 0 && !failed) || fail_output(errno);
}
