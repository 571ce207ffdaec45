#include "destination.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "../sync.h"
#include "store.h"

/* Linux's number for the mount that has the path, or else 0. A bind mount keeps its device. */
static long mount_of(const char *path) {
    static const char label[] = "mnt_id:";
    int descriptor = open(path, O_RDONLY | O_NONBLOCK);
    if (descriptor < 0) return 0;
    char text[64];
    snprintf(text, sizeof text, "/proc/self/fdinfo/%d", descriptor);
    FILE *facts = fopen(text, "r");
    long mount = 0;
    while (facts && mount == 0 && fgets(text, sizeof text, facts)) {
        if (strncmp(text, label, strlen(label)) == 0)
            mount = strtol(text + strlen(label), NULL, 10);
    }
    if (facts) fclose(facts);
    close(descriptor);
    return mount;
}

static const char *find_obstacle(const char *path, const char *folder) {
    long file_mount = mount_of(path);
    long folder_mount = mount_of(folder);
    if (file_mount && folder_mount && file_mount != folder_mount) {
        return "it is mounted on its own; mount its folder instead";
    }
    if (access(folder, W_OK | X_OK) != 0) {
        return "its folder is read-only; allow writing there, or move the filter";
    }
    struct stat file;
    struct stat around;
    uid_t user = geteuid();
    if (user != 0 && stat(path, &file) == 0 && stat(folder, &around) == 0 &&
        around.st_mode & S_ISVTX && file.st_uid != user && around.st_uid != user) {
        return "in this folder only its owner may do that; move the filter";
    }
    return NULL;
}

bloom_status check_can_replace(const char *path) {
    /* If the folders above are closed to us, saving will have to tell. */
    char *real = realpath(path, NULL);
    if (!real) return errno == ENOMEM ? BLOOM_ERROR_MEMORY : BLOOM_OK;
    const char *obstacle = find_obstacle(path, dirname(real));
    free(real);
    if (!obstacle) return BLOOM_OK;
    char words[160];
    snprintf(words, sizeof words, "saving this filter replaces its file, but %s", obstacle);
    errno = EPERM;
    return store_explain(BLOOM_ERROR_IO, words);
}

file_identity identity_of(const char *path) {
    struct stat info;
    if (stat(path, &info) != 0) return (file_identity){0};
    return (file_identity){(uint64_t)info.st_dev, (uint64_t)info.st_ino};
}

bloom_status explain_save(bloom_status status, const char *path, file_identity before) {
    if (status != BLOOM_ERROR_IO) return status;
    const char *cause = strerror(errno);
    file_identity now = identity_of(path);
    if (now.number == 0) return store_explain_with(status, "%s, so no filter was saved", cause);
    if (now.device == before.device && now.number == before.number) {
        return store_explain_with(status, "%s, so the file was left as it was", cause);
    }
    return store_explain_with(status,
                              "the new filter is in place, but a power cut could undo that, since "
                              "it could not be synced: %s",
                              cause);
}

/* ---- Names such as /dev/stdout, which stand for a descriptor and cannot be replaced ---- */

static int descriptor_named(const char *path) {
    static const char *const folders[] = {"/dev/fd/", "/proc/self/fd/"};
    if (strcmp(path, "/dev/stdout") == 0) return STDOUT_FILENO;
    for (size_t i = 0; i < sizeof folders / sizeof *folders; i++) {
        size_t length = strlen(folders[i]);
        if (strncmp(path, folders[i], length) != 0) continue;
        char *end = NULL;
        long number = strtol(path + length, &end, 10);
        if (end > path + length && !*end && number >= 0 && number <= INT_MAX) return (int)number;
    }
    return -1;
}

int stream_named(const char *path) {
    int descriptor = descriptor_named(path);
    struct stat info;
    if (descriptor < 0 || fstat(descriptor, &info) != 0) return -1;
    bool has_more_to_lose = S_ISREG(info.st_mode) && info.st_nlink > 0 && info.st_size > 0;
    return has_more_to_lose ? -1 : descriptor;
}

bloom_status stream_may_write(int descriptor) {
    if (!isatty(descriptor)) return BLOOM_OK;
    return store_explain(BLOOM_ERROR_IO, "a filter is not text; send it to a file or a pipe");
}

bloom_status stream_write(int descriptor, const void *bytes, size_t size) {
    for (size_t done = 0; done < size;) {
        ssize_t count = write(descriptor, (const char *)bytes + done, one_transfer(size - done));
        if (count < 0 && errno != EAGAIN && errno != EINTR) return BLOOM_ERROR_IO;
        if (count < 0) poll(&(struct pollfd){descriptor, POLLOUT, 0}, 1, -1);
        if (count > 0) done += (size_t)count;
    }
    bool lasts = !is_on_disk(descriptor) || (sync_contents(descriptor) && sync_name_of(descriptor));
    return lasts ? BLOOM_OK : BLOOM_ERROR_IO;
}
