#include "draft.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "system.h"

enum { MAX_LINKS = 40, MAX_NAME_TRIES = 10000 };

static bloom_status refuse(int cause) {
    errno = cause;
    return BLOOM_ERROR_IO;
}

/* Moves to the directory part of `path`, which it cuts up, and notes the last part. */
static bloom_status step_to(draft *file, char *path) {
    char *slash = strrchr(path, '/');
    const char *name = slash ? slash + 1 : path;
    size_t length = strlen(name);
    if (length == 0) return refuse(ENOENT);
    if (length >= sizeof file->name) return refuse(ENAMETOOLONG);
    memcpy(file->name, name, length + 1);

    if (slash) slash[1] = '\0';
    int next = linebloom_open_at(file->directory, slash ? path : ".", O_PATH | O_DIRECTORY, 0);
    linebloom_close_quietly(file->directory);
    file->directory = next;
    return next >= 0 ? BLOOM_OK : BLOOM_ERROR_IO;
}

/* Follows symbolic links, dangling or not, since a rename would replace the link itself. */
static bloom_status find_place(draft *file, const char *path) {
    char rest[PATH_MAX];
    size_t length = strlen(path);
    if (length >= sizeof rest) return refuse(ENAMETOOLONG);
    memcpy(rest, path, length + 1);

    for (int links = 0; links <= MAX_LINKS; links++) {
        bloom_status status = step_to(file, rest);
        if (status != BLOOM_OK) return status;
        ssize_t got = readlinkat(file->directory, file->name, rest, sizeof rest - 1);
        if (got < 0) return errno == EINVAL || errno == ENOENT ? BLOOM_OK : BLOOM_ERROR_IO;
        rest[got] = '\0';
    }
    return refuse(ELOOP);
}

static bool link_as(const draft *file, const char *name) {
    descriptor_path path = linebloom_path_of(file->fd);
    return linkat(AT_FDCWD, path.text, file->directory, name, AT_SYMLINK_FOLLOW) == 0;
}

/* Gives the draft a hidden name, making the file too if there is none yet. */
static bloom_status name_temporarily(draft *file, mode_t permissions) {
    for (unsigned attempt = 0; attempt < MAX_NAME_TRIES; attempt++) {
        char *name = file->temporary_name;
        (void)snprintf(name, sizeof file->temporary_name, ".linebloom-%ld-%u.tmp", (long)getpid(),
                       attempt);
        if (file->fd >= 0) {
            if (link_as(file, name)) return BLOOM_OK;
        } else {
            file->fd =
                linebloom_open_at(file->directory, name, O_RDWR | O_CREAT | O_EXCL, permissions);
            if (file->fd >= 0) return BLOOM_OK;
        }
        if (errno != EEXIST) break;
    }
    file->temporary_name[0] = '\0';
    return BLOOM_ERROR_IO;
}

/* A file with no name vanishes if we are killed. Not every system can make one and name it. */
static bloom_status make_file(draft *file, mode_t permissions) {
    file->fd = linebloom_open_at(file->directory, ".", O_RDWR | O_TMPFILE, permissions);
    if (file->fd >= 0) {
        descriptor_path path = linebloom_path_of(file->fd);
        if (access(path.text, F_OK) == 0) return BLOOM_OK;
        linebloom_close_quietly(file->fd);
        file->fd = -1;
    }
    return name_temporarily(file, permissions);
}

/* As far as we may: only root gives files away, and some file systems have no permissions. */
static void inherit_access(int fd, const struct stat *old) {
    mode_t permissions = old->st_mode & (S_IRWXU | S_IRWXG | S_IRWXO);
    if (fchown(fd, old->st_uid, old->st_gid) != 0 && fchown(fd, (uid_t)-1, old->st_gid) != 0) {
        /* Our own group must not gain what was meant for another. */
        permissions &= (mode_t)~S_IRWXG | (permissions & S_IRWXO) << 3;
    }
    (void)fchmod(fd, permissions);
}

bloom_status linebloom_begin_draft(draft *file, const char *path, bloom_save_mode mode) {
    if (!path) return BLOOM_ERROR_NULL;
    if (mode != BLOOM_SAVE_NEW && mode != BLOOM_SAVE_REPLACE) return BLOOM_ERROR_OPTIONS;

    /* This also lets the kernel refuse links that it would not follow for us. */
    struct stat old;
    bool exists = stat(path, &old) == 0;
    if (!exists && errno != ENOENT) return BLOOM_ERROR_IO;
    if (exists && mode == BLOOM_SAVE_NEW) return BLOOM_ERROR_EXISTS;
    bloom_status status = exists ? linebloom_require_regular(&old) : BLOOM_OK;
    if (status != BLOOM_OK) return status;

    *file = (draft){.fd = -1, .directory = AT_FDCWD, .mode = mode};
    status = find_place(file, path);
    if (status == BLOOM_OK) status = make_file(file, exists ? 0600 : 0666);
    if (status != BLOOM_OK) {
        linebloom_end_draft(file);
    } else if (exists) {
        inherit_access(file->fd, &old);
    }
    return status;
}

static void drop_temporary_name(draft *file) {
    if (file->temporary_name[0]) unlinkat(file->directory, file->temporary_name, 0);
    file->temporary_name[0] = '\0';
}

static bool take_free_name(draft *file) {
    const char *from = file->temporary_name;
    if (!from[0]) return link_as(file, file->name);
    if (linkat(file->directory, from, file->directory, file->name, 0) == 0) {
        drop_temporary_name(file);
        return true;
    }
#ifdef RENAME_NOREPLACE
    /* For file systems without hard links. */
    return errno != EEXIST &&
           renameat2(file->directory, from, file->directory, file->name, RENAME_NOREPLACE) == 0;
#else
    return false;
#endif
}

static bloom_status take_name(draft *file) {
    if (file->mode == BLOOM_SAVE_NEW) {
        if (take_free_name(file)) return BLOOM_OK;
        return errno == EEXIST ? BLOOM_ERROR_EXISTS : BLOOM_ERROR_IO;
    }
    if (!file->temporary_name[0] && name_temporarily(file, 0) != BLOOM_OK) return BLOOM_ERROR_IO;
    return renameat(file->directory, file->temporary_name, file->directory, file->name) == 0
               ? BLOOM_OK
               : BLOOM_ERROR_IO;
}

/* A directory that we may not read, or that has no such call, is as synced as it can be. */
static bloom_status sync_directory(int directory) {
    int fd = linebloom_open_at(directory, ".", O_RDONLY | O_DIRECTORY, 0);
    bool synced = fd >= 0 ? fsync(fd) == 0 || errno == EINVAL : errno == EACCES;
    linebloom_close_quietly(fd);
    return synced ? BLOOM_OK : BLOOM_ERROR_IO;
}

bloom_status linebloom_publish_draft(draft *file) {
    bloom_status status = fsync(file->fd) == 0 ? take_name(file) : BLOOM_ERROR_IO;
    if (status != BLOOM_OK) return status;
    /* Another thread may have taken the temporary name by now. */
    file->temporary_name[0] = '\0';
    return sync_directory(file->directory);
}

void linebloom_end_draft(draft *file) {
    int cause = errno;
    drop_temporary_name(file);
    linebloom_close_quietly(file->fd);
    linebloom_close_quietly(file->directory);
    errno = cause;
}
