/* Drafts, and the names of files. */
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

#include "unix.h"

/* Enough to make files in a folder that we may not list. */
#if defined(O_SEARCH)
#define FOLDER_ACCESS O_SEARCH
#elif defined(__linux__)
#define FOLDER_ACCESS O_PATH
#else
#define FOLDER_ACCESS O_RDONLY
#endif

enum { MAX_LINKS = 40, MAX_NAME_TRIES = 10000, MAX_PAUSES = 2000 };
enum { OWNER_ONLY = S_IRUSR | S_IWUSR, ALL_ACCESS = S_IRWXU | S_IRWXG | S_IRWXO };

static bloom_status refuse(int cause) {
    errno = cause;
    return BLOOM_ERROR_IO;
}

static bloom_status status_of(int result) {
    return result == 0 ? BLOOM_OK : BLOOM_ERROR_IO;
}

/* ---- Where a path leads ---- */

/* Moves to the folder part of `path`, which it cuts up, and notes the last part. */
static bloom_status step_to(os_draft *draft, char *path) {
    char *slash = strrchr(path, '/');
    const char *name = slash ? slash + 1 : path;
    size_t length = strlen(name);
    if (length == 0) return refuse(ENOENT);
    if (length >= sizeof draft->name) return refuse(ENAMETOOLONG);
    memcpy(draft->name, name, length + 1);

    if (slash) slash[1] = '\0';
    int next =
        linebloom_unix_open(draft->folder, slash ? path : ".", FOLDER_ACCESS | O_DIRECTORY, 0);
    linebloom_os_close(draft->folder);
    draft->folder = next;
    return next >= 0 ? BLOOM_OK : BLOOM_ERROR_IO;
}

/* Follows symbolic links, dangling or not, since a rename would replace the link itself. */
static bloom_status find_place(os_draft *draft, const char *path) {
    *draft = (os_draft){.file = OS_NO_FILE, .again = OS_NO_FILE, .folder = AT_FDCWD};
    char rest[PATH_MAX];
    size_t length = strlen(path);
    if (length >= sizeof rest) return refuse(ENAMETOOLONG);
    memcpy(rest, path, length + 1);

    for (int links = 0; links <= MAX_LINKS; links++) {
        bloom_status status = step_to(draft, rest);
        if (status != BLOOM_OK) return status;
        ssize_t got = readlinkat(draft->folder, draft->name, rest, sizeof rest - 1);
        if (got < 0 && errno != ENOENT) return errno == EINVAL ? BLOOM_OK : BLOOM_ERROR_IO;
        if (got < 0) {
            /* /dev/stdout can lead to a file that has no name, and so cannot be replaced. */
            struct stat found;
            bool nameless = links > 0 && stat(path, &found) == 0 &&
                            fstatat(draft->folder, draft->name, &found, 0) != 0;
            return nameless ? BLOOM_ERROR_IO : BLOOM_OK;
        }
        rest[got] = '\0';
    }
    return refuse(ELOOP);
}

/* For a folder that we may write in but not list. */
static int sync_volume_of(const os_draft *place) {
    const unix_system *system = &linebloom_unix_system;
    if (!system->sync_volume) return 0;
    if (place->file != OS_NO_FILE) return system->sync_volume((int)place->file);
    int fd = linebloom_unix_open(place->folder, place->name, O_RDONLY | O_NONBLOCK, 0);
    int result = fd >= 0 ? system->sync_volume(fd) : errno == ENOENT ? 0 : -1;
    linebloom_os_close(fd);
    return result;
}

/* A folder that has no such call is as synced as it can be. */
static bloom_status sync_folder(const os_draft *place) {
    int fd = linebloom_unix_open(place->folder, ".", O_RDONLY | O_DIRECTORY, 0);
    int result = fd >= 0 ? linebloom_unix_sync(fd) : errno == EACCES ? sync_volume_of(place) : -1;
    linebloom_os_close(fd);
    return result == 0 || is_refusal(errno) ? BLOOM_OK : BLOOM_ERROR_IO;
}

bloom_status linebloom_os_sync_name(const char *path) {
    os_draft place;
    bloom_status status = find_place(&place, path);
    if (status == BLOOM_OK) {
        status = sync_folder(&place);
    } else if (errno == ENOENT || errno == EACCES) {
        status = BLOOM_OK; /* it has no name that we can reach */
    }
    linebloom_os_end_draft(&place);
    return status;
}

/* ---- Beginning ---- */

static int link_unnamed(const os_draft *draft, const char *name) {
    descriptor_path path = linebloom_unix_path_of((int)draft->file);
    return linkat(AT_FDCWD, path.text, draft->folder, name, AT_SYMLINK_FOLLOW);
}

/* Gives the draft a hidden name, making the file too if there is none yet. */
static bloom_status name_temporarily(os_draft *draft, mode_t permissions) {
    char *name = draft->temporary_name;
    for (unsigned attempt = 0; attempt < MAX_NAME_TRIES; attempt++) {
        (void)snprintf(name, sizeof draft->temporary_name, ".linebloom-%ld-%u.tmp", (long)getpid(),
                       attempt);
        if (draft->file != OS_NO_FILE) {
            if (link_unnamed(draft, name) == 0) return BLOOM_OK;
        } else {
            draft->file =
                linebloom_unix_open(draft->folder, name, O_RDWR | O_CREAT | O_EXCL, permissions);
            if (draft->file != OS_NO_FILE) return BLOOM_OK;
        }
        if (errno != EEXIST) break;
    }
    name[0] = '\0';
    return BLOOM_ERROR_IO;
}

/* A file with no name vanishes if we are killed. Not every system can make one. */
static bloom_status make_file(os_draft *draft, mode_t permissions) {
    const unix_system *system = &linebloom_unix_system;
    if (system->open_unnamed) draft->file = system->open_unnamed(draft->folder, permissions);
    return draft->file != OS_NO_FILE ? BLOOM_OK : name_temporarily(draft, permissions);
}

static bloom_status reopen(os_draft *draft) {
    descriptor_path unnamed = linebloom_unix_path_of((int)draft->file);
    const char *path = draft->temporary_name[0] ? draft->temporary_name : unnamed.text;
    draft->again = linebloom_unix_open(draft->folder, path, O_RDWR, 0);
    return draft->again != OS_NO_FILE ? BLOOM_OK : BLOOM_ERROR_IO;
}

static bloom_status open_again(os_draft *draft) {
    bloom_status status = reopen(draft);
    if (status == BLOOM_OK || errno != EACCES) return status;

    /* The umask has shut out even the owner. */
    struct stat made;
    int fd = (int)draft->file;
    if (fstat(fd, &made) != 0 || fchmod(fd, OWNER_ONLY) != 0) return BLOOM_ERROR_IO;
    status = reopen(draft);
    return status == BLOOM_OK ? status_of(fchmod(fd, made.st_mode & ALL_ACCESS)) : status;
}

/* Only root gives files away, and some file systems have no permissions. */
static bool went_wrong(int result) {
    return result != 0 && !is_refusal(errno);
}

static bloom_status inherit_access(int fd, const char *path, const struct stat *old) {
    const unix_system *system = &linebloom_unix_system;
    int grouped = fchown(fd, (uid_t)-1, old->st_gid);
    if (went_wrong(grouped) || went_wrong(fchmod(fd, OWNER_ONLY))) return BLOOM_ERROR_IO;
    int copied = system->copy_attributes ? system->copy_attributes(fd, path) : 0;
    if (went_wrong(copied)) return BLOOM_ERROR_IO;

    /* Without the group or the ACL, people fall into other classes, and must not gain by that. */
    unsigned permissions = old->st_mode & ALL_ACCESS;
    if (grouped != 0 || copied != 0) {
        unsigned common = permissions >> 3 & permissions & S_IRWXO;
        permissions = (permissions & S_IRWXU) | common << 3 | common;
    }

    /* An ACL has set the permissions already, and on some systems chmod would discard it. */
    struct stat made;
    if (fstat(fd, &made) != 0 ||
        ((made.st_mode & ALL_ACCESS) != permissions &&
         went_wrong(fchmod(fd, (mode_t)permissions))) ||
        (made.st_uid != old->st_uid && went_wrong(fchown(fd, old->st_uid, (gid_t)-1)))) {
        return BLOOM_ERROR_IO;
    }
    return BLOOM_OK;
}

bloom_status linebloom_os_begin_draft(os_draft *draft, const char *path, bloom_save_mode mode,
                                      bool open_twice) {
    /* This also lets the kernel refuse links that it would not follow for us. */
    struct stat old;
    bool exists = stat(path, &old) == 0;
    if (!exists && errno != ENOENT) return BLOOM_ERROR_IO;
    if (exists && mode == BLOOM_SAVE_NEW) return BLOOM_ERROR_EXISTS;
    bloom_status status = exists ? linebloom_unix_require_regular(&old) : BLOOM_OK;
    if (status != BLOOM_OK) return status;

    status = find_place(draft, path);
    draft->mode = mode;
    if (status == BLOOM_OK) status = make_file(draft, exists ? OWNER_ONLY : 0666);
    if (status == BLOOM_OK && open_twice) status = open_again(draft);
    if (status == BLOOM_OK && exists) status = inherit_access((int)draft->file, path, &old);
    if (status != BLOOM_OK) linebloom_os_end_draft(draft);
    return status;
}

/* ---- Publishing ---- */

/* On the disk, a draft that had no name still counts as deleted. Where there is no journal, syncing
 * the folder does not change that, and a crash would take the file. */
static int sync_link_count(const os_draft *draft) {
    return linebloom_unix_sync((int)draft->file);
}

static int rename_draft(os_draft *draft) {
    int result = renameat(draft->folder, draft->temporary_name, draft->folder, draft->name);
    /* Another thread may take the temporary name from now on. */
    if (result == 0) draft->temporary_name[0] = '\0';
    return result;
}

static bool lock_folder(int fd) {
    for (int pauses = 0; pauses < MAX_PAUSES; pauses++) {
        if (flock(fd, LOCK_EX | LOCK_NB) == 0) return true;
        if (errno != EWOULDBLOCK && errno != EINTR) return false;
        linebloom_os_pause();
    }
    return false;
}

/* The last resort, since others can see the empty file, and a crash can leave it. */
static int claim_then_rename(os_draft *draft) {
    int claim = linebloom_unix_open(draft->folder, draft->name, O_WRONLY | O_CREAT | O_EXCL, 0600);
    if (claim < 0) return -1;
    linebloom_os_close(claim);
    if (rename_draft(draft) == 0) return 0;
    int cause = errno;
    unlinkat(draft->folder, draft->name, 0);
    errno = cause;
    return -1;
}

/* For a file system whose only way to give a name is a rename that replaces. */
static int rename_in_turn(os_draft *draft) {
    struct stat found;
    int result = -1;
    int fd = linebloom_unix_open(draft->folder, ".", O_RDONLY | O_DIRECTORY, 0);
    if (fd < 0 || !lock_folder(fd)) {
        result = claim_then_rename(draft);
    } else if (fstatat(draft->folder, draft->name, &found, AT_SYMLINK_NOFOLLOW) == 0) {
        errno = EEXIST;
    } else if (errno == ENOENT) {
        result = rename_draft(draft);
    }
    /* Closing would not be enough if a child has inherited the descriptor. */
    int cause = errno;
    if (fd >= 0) (void)flock(fd, LOCK_UN);
    errno = cause;
    linebloom_os_close(fd);
    return result;
}

static int take_free_name(os_draft *draft) {
    const unix_system *system = &linebloom_unix_system;
    char *from = draft->temporary_name;
    if (!from[0]) return link_unnamed(draft, draft->name) == 0 ? sync_link_count(draft) : -1;
    if (system->rename_new) {
        int result = system->rename_new(draft->folder, from, draft->name);
        if (result == 0) from[0] = '\0';
        if (result == 0 || !is_refusal(errno)) return result;
    }
    if (linkat(draft->folder, from, draft->folder, draft->name, 0) != 0) {
        return is_refusal(errno) ? rename_in_turn(draft) : -1;
    }
    if (unlinkat(draft->folder, from, 0) == 0) from[0] = '\0';
    return 0;
}

static bloom_status take_name(os_draft *draft) {
    if (draft->mode == BLOOM_SAVE_NEW) {
        if (take_free_name(draft) == 0) return BLOOM_OK;
        return errno == EEXIST ? BLOOM_ERROR_EXISTS : BLOOM_ERROR_IO;
    }
    if (!draft->temporary_name[0] &&
        (name_temporarily(draft, 0) != BLOOM_OK || sync_link_count(draft) != 0)) {
        return BLOOM_ERROR_IO;
    }
    return status_of(rename_draft(draft));
}

bloom_status linebloom_os_publish_draft(os_draft *draft) {
    bloom_status status = status_of(linebloom_unix_sync((int)draft->file));
    if (status == BLOOM_OK) status = take_name(draft);
    return status == BLOOM_OK ? sync_folder(draft) : status;
}

void linebloom_os_end_draft(os_draft *draft) {
    int cause = errno;
    /* Closed first, or NFS and FUSE would keep it under yet another name. */
    linebloom_os_close(draft->file);
    linebloom_os_close(draft->again);
    if (draft->temporary_name[0]) unlinkat(draft->folder, draft->temporary_name, 0);
    linebloom_os_close(draft->folder);
    errno = cause;
}
