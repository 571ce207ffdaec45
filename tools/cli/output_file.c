#include "output_file.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <linebloom/file.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#ifdef __linux__
#include <sys/xattr.h>
#endif

#include "address.h"
#include "report.h"
#include "signals.h"
#include "store/destination.h"
#include "sync.h"

enum { MOST_LINKS = 40, MOST_NAMES = 1000 };

static struct {
    const char *given;
    char path[PATH_MAX]; /* with links followed */
    char folder[PATH_MAX];
    char temp_path[PATH_MAX + 64]; /* empty while the temporary file has no name */
    bool is_pending, has_filter;
} out;

static bool refuse(const char *problem) {
    return fail("%s: %s", shown(out.given).text, problem);
}

/* Not realpath, since a link may point to a file that is yet to be made. */
static bool follow_links(const char *path, char *result, char *folder) {
    char target[PATH_MAX];
    int size = snprintf(result, PATH_MAX, "%s", path);
    for (int links = 0; size < PATH_MAX && links < MOST_LINKS; links++) {
        memcpy(target, result, (size_t)size + 1);
        snprintf(folder, PATH_MAX, "%s", dirname(target));
        ssize_t length = readlink(result, target, sizeof target - 1);
        if (length < 0) return true;
        target[length] = 0;
        size = *target == '/' ? snprintf(result, PATH_MAX, "%s", target)
                              : snprintf(result, PATH_MAX, "%s/%s", folder, target);
    }
    errno = size < PATH_MAX ? ELOOP : ENAMETOOLONG;
    return false;
}

/* By name, since neither need exist yet. */
static bool is_also(const char *filter) {
    char path[PATH_MAX];
    char folder[PATH_MAX];
    struct stat ours;
    struct stat its;
    if (!filter || !follow_links(filter, path, folder) || stat(folder, &its) != 0 ||
        stat(out.folder, &ours) != 0 || its.st_dev != ours.st_dev || its.st_ino != ours.st_ino) {
        return false;
    }
    const char *one = strrchr(path, '/');
    const char *other = strrchr(out.path, '/');
    return strcmp(one ? one + 1 : path, other ? other + 1 : out.path) == 0;
}

static bool is_filter(const char *path) {
    bloom_kind kind;
    bloom_status status = bloom_file_kind(&kind, path);
    return status == BLOOM_OK || status == BLOOM_ERROR_DAMAGED ||
           status == BLOOM_ERROR_NEWER_VERSION;
}

static bool is_named_as_packed(const char *path) {
    const char *dot = strrchr(path, '.');
    return dot && (strcmp(dot, ".gz") == 0 || strcmp(dot, ".zst") == 0);
}

static void name_temp(int attempt) {
    snprintf(out.temp_path, sizeof out.temp_path, "%s/.linebloom-%ld-%d", out.folder,
             (long)getpid(), attempt);
}

#ifdef __linux__
static const char OWN_OUTPUT[] = "/proc/self/fd/1";

/* Even kill -9 leaves nothing of a file with no name. */
static int open_unnamed(mode_t mode) {
    return access(OWN_OUTPUT, F_OK) == 0 ? open(out.folder, O_TMPFILE | O_WRONLY, mode) : -1;
}

static bool link_unnamed(void) {
    for (int attempt = 0; attempt < MOST_NAMES; attempt++) {
        name_temp(attempt);
        if (linkat(AT_FDCWD, OWN_OUTPUT, AT_FDCWD, out.temp_path, AT_SYMLINK_FOLLOW) == 0)
            return true;
        if (errno != EEXIST) break;
    }
    *out.temp_path = 0;
    return false;
}

/* With an ACL, the mode's group bits are its mask, and alone would give the group too much. */
static bool copy_acl(int temp) {
    static const char name[] = "system.posix_acl_access";
    static char acl[1 << 16];
    ssize_t size = getxattr(out.path, name, acl, sizeof acl);
    if (size > 0) return fsetxattr(temp, name, acl, (size_t)size, 0) == 0;
    fremovexattr(temp, name);
    return true;
}
#else
static int open_unnamed(mode_t mode) {
    (void)mode;
    return -1;
}

static bool link_unnamed(void) {
    return false;
}

static bool copy_acl(int temp) {
    (void)temp;
    return true;
}
#endif

static int open_temp(mode_t mode) {
    int temp = open_unnamed(mode);
    if (temp >= 0) return temp;
    signals_defer();
    for (int attempt = 0; attempt < MOST_NAMES; attempt++) {
        name_temp(attempt);
        temp = open(out.temp_path, O_WRONLY | O_CREAT | O_EXCL, mode);
        if (temp >= 0 || errno != EEXIST) break;
    }
    return temp;
}

static void copy_access(int temp, const struct stat *old) {
    bool has_group =
        fchown(temp, old->st_uid, old->st_gid) == 0 || fchown(temp, (uid_t)-1, old->st_gid) == 0;
    bool is_same = has_group && copy_acl(temp);
    fchmod(temp, old->st_mode & (is_same ? 0777 : 0707));
}

static bool redirect(int descriptor) {
    if (descriptor < 0 || dup2(descriptor, STDOUT_FILENO) < 0) return refuse(strerror(errno));
    close(descriptor);
    return true;
}

bool output_file_start(const char *path, const char *filter) {
    out.given = path;
    out.has_filter = filter != NULL;
    if (strcmp(path, "-") == 0) return true;
    if (is_address(path)) return refuse("an address, where a file for the output belongs");
    if (stream_named(path) >= 0) return redirect(dup(stream_named(path)));
    struct stat old;
    bool exists = stat(path, &old) == 0;
    if (!exists && errno != ENOENT) return refuse(strerror(errno));
    if (exists && !S_ISREG(old.st_mode)) return redirect(open(path, O_WRONLY | O_NOCTTY));
    if ((exists && access(path, W_OK) != 0) || !follow_links(path, out.path, out.folder)) {
        return refuse(strerror(errno));
    }
    if (is_also(filter) || (exists && is_filter(path))) {
        return refuse("a filter, which -o would replace with lines, so it was left alone");
    }
    if (is_named_as_packed(path)) {
        return refuse(
            "-o does not compress; give another name, or pipe the output to gzip or zstd");
    }
    int temp = open_temp(exists ? 0600 : 0666);
    out.is_pending = temp >= 0;
    if (temp >= 0 && exists) copy_access(temp, &old);
    return redirect(temp);
}

bool output_file_is_pending(void) {
    return out.is_pending;
}

/* Without a journal, a file that had no name at its last sync counts as deleted after a crash. */
static bool name_and_sync(void) {
    if (fflush(stdout) != 0 || !sync_contents(STDOUT_FILENO)) return false;
    return *out.temp_path || (link_unnamed() && sync_contents(STDOUT_FILENO));
}

bool output_file_finish(bool keep) {
    if (!out.is_pending) return true;
    out.is_pending = false;
    if (!keep || !name_and_sync() || rename(out.temp_path, out.path) != 0) {
        if (keep) fail("%s: %s, so it was left as it was", shown(out.given).text, strerror(errno));
        if (*out.temp_path) unlink(out.temp_path);
        return !keep;
    }
    /* A filter may record the lines next, and must not outlast them in a power cut. */
    return sync_folder_of(out.path, STDOUT_FILENO) ||
           fail("%s has the new lines, but a power cut could undo that, since its folder could "
                "not be synced: %s%s",
                shown(out.given).text, strerror(errno),
                out.has_filter ? "; the filter has not recorded them" : "");
}
