#include "disk.h"

#include <fcntl.h>
#include <stdio.h>

enum { SECTOR = 512, MAX_FILES = 8, MAX_VERSIONS = 16, RANDOM_STATES = 12 };

typedef struct history {
    int fd;                 /* an opening of our own, which holds no lock */
    bool counts_as_deleted; /* it had no name at its last sync */
    ino_t number;
    size_t count;
    blob versions[MAX_VERSIONS]; /* the first is the durable one */
} history;

static history files[MAX_FILES];
static size_t file_count;

static const history *targets[MAX_VERSIONS]; /* of the path, likewise; NULL for none */
static size_t target_count;

static uint64_t seed;

static void forget_first(history *file, size_t count) {
    for (size_t i = 0; i < count; i++) free(file->versions[i].bytes);
    file->count -= count;
    memmove(file->versions, file->versions + count, file->count * sizeof(blob));
}

void disk_reset(void) {
    for (; file_count > 0; file_count--) {
        forget_first(&files[file_count - 1], files[file_count - 1].count);
        close(files[file_count - 1].fd);
    }
    targets[0] = NULL;
    target_count = 1;
    seed = 1;
}

/* ---- Recording ---- */

static history *history_of(const char *path) {
    struct stat about;
    if (stat(path, &about) != 0) return NULL;
    for (size_t i = 0; i < file_count; i++) {
        if (files[i].number == about.st_ino) return &files[i];
    }
    assert_true(file_count < MAX_FILES);
    files[file_count] = (history){.fd = open(path, O_RDONLY),
                                  .number = about.st_ino,
                                  .count = 1,
                                  .versions = {{must_allocate(1), 0}}};
    return &files[file_count++];
}

typedef struct short_path {
    char text[32];
} short_path;

static short_path path_of(int fd) {
    short_path path;
    (void)snprintf(path.text, sizeof path.text, "/proc/self/fd/%d", fd);
    return path;
}

static void observe_file(history *file) {
    short_path path = path_of(file->fd);
    blob now = read_whole(path.text), last = file->versions[file->count - 1];
    if (now.size == last.size && memcmp(now.bytes, last.bytes, now.size) == 0) {
        free(now.bytes);
        return;
    }
    assert_true(file->count < MAX_VERSIONS);
    file->versions[file->count++] = now;
}

void disk_observe(void) {
    const history *target = history_of("f");
    assert_true(target_count < MAX_VERSIONS);
    if (target != targets[target_count - 1]) targets[target_count++] = target;
    for (size_t i = 0; i < file_count; i++) observe_file(&files[i]);
}

void disk_sync(int fd) {
    struct stat about = {0}, folder = {0};
    assert_true(fstat(fd, &about) == 0 && stat(".", &folder) == 0);
    disk_observe();
    if (S_ISDIR(about.st_mode)) {
        assert_true(about.st_ino == folder.st_ino);
        targets[0] = targets[target_count - 1];
        target_count = 1;
        return;
    }
    short_path path = path_of(fd);
    history *file = history_of(path.text);
    observe_file(file);
    forget_first(file, file->count - 1);
    file->counts_as_deleted = about.st_nlink == 0;
}

/* ---- Crashing ---- */

enum { AT_RANDOM = MAX_VERSIONS };

static blob version_of(const history *file, size_t choice) {
    return file->versions[choice == AT_RANDOM ? random_below(file->count, &seed) : choice];
}

/* The first sector, which has the seal, is from version `head`, and the rest from `rest`. */
static bool survives(const history *file, size_t head, size_t rest, bool (*judge)(blob state)) {
    blob state = {NULL, version_of(file, rest).size};
    state.bytes = memset(must_allocate(state.size + 1), 0, state.size + 1);
    for (size_t at = 0; at < state.size; at += SECTOR) {
        blob from = version_of(file, at == 0 ? head : rest);
        size_t end = from.size < state.size ? from.size : state.size;
        if (at < end)
            memcpy(state.bytes + at, from.bytes + at, end - at < SECTOR ? end - at : SECTOR);
    }
    bool accepted = judge(state);
    free(state.bytes);
    return accepted;
}

unsigned disk_crash(bool (*judge)(blob state)) {
    unsigned rejected = 0;
    for (size_t i = 0; i < target_count; i++) {
        const history *file = targets[i];
        if (!file || file->counts_as_deleted) rejected += !judge((blob){NULL, 0});
        if (!file) continue;
        for (size_t head = 0; head < file->count; head++) {
            for (size_t rest = 0; rest < file->count; rest++) {
                rejected += !survives(file, head, rest, judge);
            }
        }
        for (int state = 0; state < RANDOM_STATES && file->count > 1; state++) {
            rejected += !survives(file, AT_RANDOM, AT_RANDOM, judge);
        }
    }
    return rejected;
}
