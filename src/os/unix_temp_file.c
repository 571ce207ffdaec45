/* Temporary files, and the names of files. */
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
static bloom_status step_to(os_temp_file *temp, char *path) {
    char *slash = strrchr(path, '/');
    const char *name = slash ? slash + 1 : path;
    size_t length = strlen(name);
    if (length == 0) return refuse(ENOENT);
    if (length >= sizeof temp->name) return refuse(ENAMETOOLONG);
    memcpy(temp->name, name, length + 1);

    if (slash) slash[1] = '\0';
    int next =
        linebloom_unix_open(temp->folder, slash ? path : ".", FOLDER_ACCESS | O_DIRECTORY, 0);
    linebloom_os_close(temp->folder);
    temp->folder = next;
    return next >= 0 ? BLOOM_OK : BLOOM_ERROR_IO;
}

/* Follows symbolic links, dangling or not, since a rename would replace the link itself. */
static bloom_status find_place(os_temp_file *temp, const char *path) {
    *temp = (os_temp_file){.file = OS_NO_FILE, .again = OS_NO_FILE, .folder = AT_FDCWD};
    char rest[PATH_MAX];
    size_t length = strlen(path);
    if (length >= sizeof rest) return refuse(ENAMETOOLONG);
    memcpy(rest, path, length + 1);

    for (int links = 0; links <= MAX_LINKS; links++) {
        bloom_status status = step_to(temp, rest);
        if (status != BLOOM_OK) return status;
        ssize_t got = readlinkat(temp->folder, temp->name, rest, sizeof rest - 1);
        if (got < 0 && errno != ENOENT) return errno == EINVAL ? BLOOM_OK : BLOOM_ERROR_IO;
        if (got < 0) {
            /* /dev/stdout can lead to a file that has no name, and so cannot be replaced. */
            struct stat found;
            bool nameless = links > 0 && stat(path, &found) == 0 &&
                            fstatat(temp->folder, temp->name, &found, 0) != 0;
            return nameless ? BLOOM_ERROR_IO : BLOOM_OK;
        }
        rest[got] = '\0';
    }
    return refuse(ELOOP);
}

/* For a folder that we may write in but not list. */
static int sync_volume_of(const os_temp_file *place) {
    const unix_system *system = &linebloom_unix_system;
    if (!system->sync_volume) return 0;
    if (place->file != OS_NO_FILE) return system->sync_volume((int)place->file);
    int fd = linebloom_unix_open(place->folder, place->name, O_RDONLY | O_NONBLOCK, 0);
    int result = fd >= 0 ? system->sync_volume(fd) : errno == ENOENT ? 0 : -1;
    linebloom_os_close(fd);
    return result;
}

/* A folder that has no such call is as synced as it can be. */
static bloom_status sync_folder(const os_temp_file *place) {
    int fd = linebloom_unix_open(place->folder, ".", O_RDONLY | O_DIRECTORY, 0);
    int result = fd >= 0 ? linebloom_unix_sync(fd) : errno == EACCES ? sync_volume_of(place) : -1;
    linebloom_os_close(fd);
    return result == 0 || is_refusal(errno) ? BLOOM_OK : BLOOM_ERROR_IO;
}

bloom_status linebloom_os_sync_name(const char *path) {
    os_temp_file place;
    bloom_status status = find_place(&place, path);
    if (status == BLOOM_OK) {
        status = sync_folder(&place);
    } else if (errno == ENOENT || errno == EACCES) {
        status = BLOOM_OK; /* it has no name that we can reach */
    }
    linebloom_os_close_temp(&place);
    return status;
}

/* ---- Creating ---- */

static int link_unnamed(const os_temp_file *temp, const char *name) {
    descriptor_path path = linebloom_unix_path_of((int)temp->file);
    return linkat(AT_FDCWD, path.text, temp->folder, name, AT_SYMLINK_FOLLOW);
}

/* Gives the temporary file a hidden name, making the file too if there is none yet. */
static bloom_status name_temporarily(os_temp_file *temp, mode_t permissions) {
    char *name = temp->temporary_name;
    for (unsigned attempt = 0; attempt < MAX_NAME_TRIES; attempt++) {
        (void)snprintf(name, sizeof temp->temporary_name, ".linebloom-%ld-%u.tmp", (long)getpid(),
                       attempt);
        if (temp->file != OS_NO_FILE) {
            if (link_unnamed(temp, name) == 0) return BLOOM_OK;
        } else {
            temp->file =
                linebloom_unix_open(temp->folder, name, O_RDWR | O_CREAT | O_EXCL, permissions);
            if (temp->file != OS_NO_FILE) return BLOOM_OK;
        }
        if (errno != EEXIST) break;
    }
    name[0] = '\0';
    return BLOOM_ERROR_IO;
}

/* A file with no name vanishes if we are killed. Not every system can make one. */
static bloom_status make_file(os_temp_file *temp, mode_t permissions) {
    const unix_system *system = &linebloom_unix_system;
    if (system->open_unnamed) temp->file = system->open_unnamed(temp->folder, permissions);
    return temp->file != OS_NO_FILE ? BLOOM_OK : name_temporarily(temp, permissions);
}

static bloom_status reopen(os_temp_file *temp) {
    descriptor_path unnamed = linebloom_unix_path_of((int)temp->file);
    const char *path = temp->temporary_name[0] ? temp->temporary_name : unnamed.text;
    temp->again = linebloom_unix_open(temp->folder, path, O_RDWR, 0);
    return temp->again != OS_NO_FILE ? BLOOM_OK : BLOOM_ERROR_IO;
}

static bloom_status open_again(os_temp_file *temp) {
    bloom_status status = reopen(temp);
    if (status == BLOOM_OK || errno != EACCES) return status;

    /* The umask has shut out even the owner. */
    struct stat made;
    int fd = (int)temp->file;
    if (fstat(fd, &made) != 0 || fchmod(fd, OWNER_ONLY) != 0) return BLOOM_ERROR_IO;
    status = reopen(temp);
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

bloom_status linebloom_os_create_temp(os_temp_file *temp, const char *path, bloom_save_mode mode,
                                      bool open_twice) {
    /* This also lets the kernel refuse links that it would not follow for us. */
    struct stat old;
    bool exists = stat(path, &old) == 0;
    if (!exists && errno != ENOENT) return BLOOM_ERROR_IO;
    if (exists && mode == BLOOM_SAVE_NEW) return BLOOM_ERROR_EXISTS;
    bloom_status status = exists ? linebloom_unix_require_regular(&old) : BLOOM_OK;
    if (status != BLOOM_OK) return status;

    status = find_place(temp, path);
    temp->mode = mode;
    if (status == BLOOM_OK) status = make_file(temp, exists ? OWNER_ONLY : 0666);
    if (status == BLOOM_OK && open_twice) status = open_again(temp);
    if (status == BLOOM_OK && exists) status = inherit_access((int)temp->file, path, &old);
    if (status != BLOOM_OK) linebloom_os_close_temp(temp);
    return status;
}

/* ---- Committing ---- */

/* On the disk, a temporary file that had no name still counts as deleted. Where there is no
 * journal, syncing the folder does not change that, and a crash would take the file. */
static int sync_link_count(const os_temp_file *temp) {
    return linebloom_unix_sync((int)temp->file);
}

static int rename_temp(os_temp_file *temp) {
    int result = renameat(temp->folder, temp->temporary_name, temp->folder, temp->name);
    /* Another thread may take the temporary name from now on. */
    if (result == 0) temp->temporary_name[0] = '\0';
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
static int claim_then_rename(os_temp_file *temp) {
    int claim = linebloom_unix_open(temp->folder, temp->name, O_WRONLY | O_CREAT | O_EXCL, 0600);
    if (claim < 0) return -1;
    linebloom_os_close(claim);
    if (rename_temp(temp) == 0) return 0;
    int cause = errno;
    unlinkat(temp->folder, temp->name, 0);
    errno = cause;
    return -1;
}

/* For a file system whose only way to give a name is a rename that replaces. */
static int rename_under_lock(os_temp_file *temp) {
    struct stat found;
    int result = -1;
    int fd = linebloom_unix_open(temp->folder, ".", O_RDONLY | O_DIRECTORY, 0);
    if (fd < 0 || !lock_folder(fd)) {
        result = claim_then_rename(temp);
    } else if (fstatat(temp->folder, temp->name, &found, AT_SYMLINK_NOFOLLOW) == 0) {
        errno = EEXIST;
    } else if (errno == ENOENT) {
        result = rename_temp(temp);
    }
    /* Closing would not be enough if a child has inherited the descriptor. */
    int cause = errno;
    if (fd >= 0) (void)flock(fd, LOCK_UN);
    errno = cause;
    linebloom_os_close(fd);
    return result;
}

static int take_free_name(os_temp_file *temp) {
    const unix_system *system = &linebloom_unix_system;
    char *from = temp->temporary_name;
    if (!from[0]) return link_unnamed(temp, temp->name) == 0 ? sync_link_count(temp) : -1;
    if (system->rename_new) {
        int result = system->rename_new(temp->folder, from, temp->name);
        if (result == 0) from[0] = '\0';
        if (result == 0 || !is_refusal(errno)) return result;
    }
    if (linkat(temp->folder, from, temp->folder, temp->name, 0) != 0) {
        return is_refusal(errno) ? rename_under_lock(temp) : -1;
    }
    if (unlinkat(temp->folder, from, 0) == 0) from[0] = '\0';
    return 0;
}

static bloom_status take_name(os_temp_file *temp) {
    if (temp->mode == BLOOM_SAVE_NEW) {
        if (take_free_name(temp) == 0) return BLOOM_OK;
        return errno == EEXIST ? BLOOM_ERROR_EXISTS : BLOOM_ERROR_IO;
    }
    if (!temp->temporary_name[0] &&
        (name_temporarily(temp, 0) != BLOOM_OK || sync_link_count(temp) != 0)) {
        return BLOOM_ERROR_IO;
    }
    return status_of(rename_temp(temp));
}

bloom_status linebloom_os_commit_temp(os_temp_file *temp) {
    bloom_status status = status_of(linebloom_unix_sync((int)temp->file));
    if (status == BLOOM_OK) status = take_name(temp);
    return status == BLOOM_OK ? sync_folder(temp) : status;
}

void linebloom_os_close_temp(os_temp_file *temp) {
    int cause = errno;
    /* Closed first, or NFS and FUSE would keep it under yet another name. */
    linebloom_os_close(temp->file);
    linebloom_os_close(temp->again);
    if (temp->temporary_name[0]) unlinkat(temp->folder, temp->temporary_name, 0);
    linebloom_os_close(temp->folder);
    errno = cause;
}
