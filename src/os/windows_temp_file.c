/* Temporary files, and the names of files.
 *
 * A temporary file has a hidden name beside its target, and is marked for deletion until it is
 * committed, so that a kill leaves nothing. Only `naming` has the right to delete or rename it,
 * since a handle with that right shuts out every program that opens files as fopen does. */
#include <stdlib.h>
#include <string.h>
#include <wchar.h>

#include "win32.h"

enum { NAME_ROOM = 48, MAX_NAME_TRIES = 10000, ATOMIC_RETRY_MS = 100 };

/* From Windows 10, version 1607. Not all headers have them. */
#define FILE_RENAME_INFO_EX ((FILE_INFO_BY_HANDLE_CLASS)22)
enum { RENAME_REPLACING = 1, RENAME_EVEN_IF_OPEN = 2 };

#define KEPT_ATTRIBUTES                                                                            \
    (FILE_ATTRIBUTE_HIDDEN | FILE_ATTRIBUTE_SYSTEM | FILE_ATTRIBUTE_NOT_CONTENT_INDEXED |          \
     FILE_ATTRIBUTE_ENCRYPTED)

/* ---- Where a path leads ---- */

/* Follows a symbolic link, since a rename would replace the link itself. */
static bloom_status follow_link(wchar_t **path) {
    DWORD attributes = GetFileAttributesW(*path);
    if (attributes == INVALID_FILE_ATTRIBUTES || !(attributes & FILE_ATTRIBUTE_REPARSE_POINT)) {
        return BLOOM_OK;
    }
    os_file file = linebloom_win32_open(*path, FILE_READ_ATTRIBUTES);
    if (file == OS_NO_FILE) return last_failure();

    enum { LONGEST_PATH = 32768 };
    wchar_t *target = malloc(LONGEST_PATH * sizeof *target);
    bloom_status status = target ? BLOOM_OK : BLOOM_ERROR_MEMORY;
    if (target && !GetFinalPathNameByHandleW(handle_of(file), target, LONGEST_PATH, 0)) {
        status = last_failure();
    }
    linebloom_os_close(file);
    free(status == BLOOM_OK ? *path : target);
    if (status == BLOOM_OK) *path = target;
    return status;
}

/* With the backslash. */
static size_t folder_length(const wchar_t *path) {
    return (size_t)(wcsrchr(path, L'\\') - path) + 1;
}

/* Begins a path in the folder of `path`, with room for a temporary name. */
static wchar_t *copy_folder(const wchar_t *path) {
    wchar_t *copy = calloc(folder_length(path) + NAME_ROOM, sizeof *copy);
    return copy ? wmemcpy(copy, path, folder_length(path)) : NULL;
}

static void name_temporarily(wchar_t *path, unsigned attempt, const wchar_t *ending) {
    (void)swprintf(path + folder_length(path), NAME_ROOM, L".linebloom-%lu-%u.%ls",
                   GetCurrentThreadId(), attempt, ending);
}

static bool is_taken(void) {
    return GetLastError() == ERROR_FILE_EXISTS || GetLastError() == ERROR_ALREADY_EXISTS;
}

/* A folder that we may not write, or that has no such call, is as synced as it can be. */
static bloom_status sync_folder(const wchar_t *path) {
    wchar_t *name = copy_folder(path);
    if (!name) return BLOOM_ERROR_MEMORY;
    os_file folder = linebloom_win32_open(name, FILE_WRITE_DATA);
    bool synced = folder == OS_NO_FILE || FlushFileBuffers(handle_of(folder)) ||
                  GetLastError() == ERROR_ACCESS_DENIED || linebloom_win32_is_unsupported();
    bloom_status status = synced ? BLOOM_OK : last_failure();
    linebloom_os_close(folder);
    free(name);
    return status;
}

bloom_status linebloom_os_sync_name(const char *path) {
    wchar_t *wide;
    bloom_status status = linebloom_win32_widen(&wide, path);
    if (status == BLOOM_OK && follow_link(&wide) == BLOOM_OK) status = sync_folder(wide);
    free(wide);
    return status;
}

/* ---- Creating ---- */

/* What a temporary file takes over from the file that it will replace. */
typedef struct file_metadata {
    DWORD attributes;
    SECURITY_DESCRIPTOR *security; /* or NULL */
} file_metadata;

static bloom_status read_metadata(file_metadata *old, HANDLE handle) {
    BY_HANDLE_FILE_INFORMATION found;
    if (!GetFileInformationByHandle(handle, &found)) return last_failure();
    if (found.dwFileAttributes & FILE_ATTRIBUTE_READONLY) return refuse(EACCES);
    old->attributes = found.dwFileAttributes & KEPT_ATTRIBUTES;

    const SECURITY_INFORMATION parts =
        OWNER_SECURITY_INFORMATION | GROUP_SECURITY_INFORMATION | DACL_SECURITY_INFORMATION;
    for (DWORD size = 0; !GetKernelObjectSecurity(handle, parts, old->security, size, &size);) {
        if (!old->security && linebloom_win32_is_unsupported()) break;
        if (GetLastError() != ERROR_INSUFFICIENT_BUFFER) return last_failure();
        free(old->security);
        old->security = malloc(size);
        if (!old->security) return BLOOM_ERROR_MEMORY;
    }
    return BLOOM_OK;
}

static bloom_status inspect_target(file_metadata *old, const os_temp_file *temp) {
    os_file file;
    bool replacing = temp->mode != BLOOM_SAVE_NEW;
    bloom_status status = linebloom_win32_open_regular(
        &file, temp->path, FILE_READ_ATTRIBUTES | (replacing ? READ_CONTROL : 0));
    if (status == BLOOM_ERROR_NOT_FOUND) return BLOOM_OK;
    bool exists = status == BLOOM_OK || status == BLOOM_ERROR_NOT_A_FILTER ||
                  (status == BLOOM_ERROR_IO && errno == EISDIR);
    if (exists && !replacing) status = BLOOM_ERROR_EXISTS;
    if (status == BLOOM_OK) status = read_metadata(old, handle_of(file));
    linebloom_os_close(file);
    return status;
}

/* Only an administrator gives files away. In this form of a descriptor, the owner is an offset. */
static bool forget_owner(SECURITY_DESCRIPTOR *security) {
    SECURITY_DESCRIPTOR_RELATIVE *offsets = (void *)security;
    if (!offsets || offsets->Owner == 0) return false;
    offsets->Owner = offsets->Group = 0;
    return true;
}

static bloom_status make_file(os_temp_file *temp, const file_metadata *old) {
    wchar_t *name = copy_folder(temp->path);
    if (!name) return BLOOM_ERROR_MEMORY;
    SECURITY_ATTRIBUTES access = {sizeof access, old->security, FALSE};
    for (unsigned attempt = 0; attempt < MAX_NAME_TRIES; attempt++) {
        name_temporarily(name, attempt, L"tmp");
        temp->naming = (os_file)CreateFileW(name, DELETE, SHARE_ALL, &access, CREATE_NEW,
                                            old->attributes, NULL);
        if (temp->naming != OS_NO_FILE) break;
        if (GetLastError() == ERROR_INVALID_OWNER && forget_owner(old->security)) continue;

        /* A name that awaits its deletion denies access, and a scanner can keep it waiting. */
        enum { MOST_DELETED = 16 };
        if (!is_taken() && (GetLastError() != ERROR_ACCESS_DENIED || attempt > MOST_DELETED)) break;
    }
    bloom_status status = temp->naming != OS_NO_FILE ? BLOOM_OK : last_failure();
    free(name);
    return status;
}

static bloom_status reopen(os_file *file, const os_temp_file *temp) {
    *file =
        (os_file)ReOpenFile(handle_of(temp->naming), GENERIC_READ | GENERIC_WRITE, SHARE_ALL, 0);
    return *file != OS_NO_FILE ? BLOOM_OK : last_failure();
}

static bool mark_for_deletion(os_file file, bool marked) {
    FILE_DISPOSITION_INFO disposition = {marked};
    return SetFileInformationByHandle(handle_of(file), FileDispositionInfo, &disposition,
                                      sizeof disposition);
}

static bool is_remote(os_file file) {
    FILE_REMOTE_PROTOCOL_INFO protocol;
    return GetFileInformationByHandleEx(handle_of(file), FileRemoteProtocolInfo, &protocol,
                                        sizeof protocol);
}

bloom_status linebloom_os_create_temp(os_temp_file *temp, const char *path, bloom_save_mode mode,
                                      bool open_twice) {
    *temp =
        (os_temp_file){.file = OS_NO_FILE, .again = OS_NO_FILE, .naming = OS_NO_FILE, .mode = mode};
    file_metadata old = {0};
    bloom_status status = linebloom_win32_widen(&temp->path, path);
    if (status == BLOOM_OK) status = inspect_target(&old, temp);
    if (status == BLOOM_OK) status = follow_link(&temp->path);
    if (status == BLOOM_OK && !temp->path[folder_length(temp->path)]) status = refuse(ENOENT);
    if (status == BLOOM_OK) status = make_file(temp, &old);
    free(old.security);
    if (status == BLOOM_OK) status = reopen(&temp->file, temp);
    if (status == BLOOM_OK && open_twice) status = reopen(&temp->again, temp);

    /* Some servers refuse to write to a file that is marked. */
    if (status == BLOOM_OK && !is_remote(temp->naming)) {
        temp->marked = mark_for_deletion(temp->naming, true);
    }
    if (status != BLOOM_OK) linebloom_os_close_temp(temp);
    return status;
}

/* ---- Committing ---- */

static bool rename_file(os_file file, const wchar_t *path, DWORD flags) {
    size_t name_size = wcslen(path) * sizeof *path, size = sizeof(FILE_RENAME_INFO) + name_size;
    FILE_RENAME_INFO *request = calloc(1, size);
    if (!request) {
        SetLastError(ERROR_NOT_ENOUGH_MEMORY);
        return false;
    }
    /* The flags lie over the older request's ReplaceIfExists. */
    memcpy(request, &flags, sizeof flags);
    request->FileNameLength = (DWORD)name_size;
    memcpy((char *)request + offsetof(FILE_RENAME_INFO, FileName), path, name_size + sizeof *path);
    bool renamed = SetFileInformationByHandle(
        handle_of(file), flags & RENAME_EVEN_IF_OPEN ? FILE_RENAME_INFO_EX : FileRenameInfo,
        request, (DWORD)size);
    DWORD error = GetLastError();
    free(request);
    SetLastError(error);
    return renamed;
}

static bool move_aside(os_file file, wchar_t *aside) {
    for (unsigned attempt = 0; attempt < MAX_NAME_TRIES; attempt++) {
        name_temporarily(aside, attempt, L"old");
        if (rename_file(file, aside, 0)) return true;
        if (!is_taken()) break;
    }
    return false;
}

/* The last resort, since for a moment the path has no file. Only NTFS and ReFS replace a file that
 * is open, but all can rename one. */
static bool replace_in_two_steps(const os_temp_file *temp) {
    wchar_t *aside = copy_folder(temp->path);
    os_file old = aside ? linebloom_win32_open(temp->path, DELETE) : OS_NO_FILE;
    bool moved = old != OS_NO_FILE && move_aside(old, aside);
    bool replaced = moved && rename_file(temp->naming, temp->path, RENAME_REPLACING);
    DWORD error = aside ? GetLastError() : ERROR_NOT_ENOUGH_MEMORY;

    /* If the old file cannot go back, another has taken the path. This flag alone deletes a file
     * that is mapped. */
    if (moved && (replaced || (!rename_file(old, temp->path, 0) && is_taken()))) {
        linebloom_os_close(
            (os_file)ReOpenFile(handle_of(old), DELETE, SHARE_ALL, FILE_FLAG_DELETE_ON_CLOSE));
    }
    linebloom_os_close(old);
    free(aside);
    SetLastError(error);
    return replaced;
}

static bool replace(const os_temp_file *temp, bool is_overdue) {
    return rename_file(temp->naming, temp->path, RENAME_REPLACING | RENAME_EVEN_IF_OPEN) ||
           rename_file(temp->naming, temp->path, RENAME_REPLACING) ||
           (is_overdue && GetLastError() == ERROR_ACCESS_DENIED && replace_in_two_steps(temp));
}

static bloom_status take_name(const os_temp_file *temp) {
    for (ULONGLONG start = GetTickCount64();; linebloom_os_pause()) {
        ULONGLONG waited = GetTickCount64() - start;
        if (temp->mode == BLOOM_SAVE_NEW ? rename_file(temp->naming, temp->path, 0)
                                         : replace(temp, waited > ATOMIC_RETRY_MS)) {
            return BLOOM_OK;
        }
        if (temp->mode == BLOOM_SAVE_NEW && is_taken()) return BLOOM_ERROR_EXISTS;

        /* The target vanishes when a rival moves it aside. */
        DWORD error = GetLastError();
        bool may_pass = error == ERROR_ACCESS_DENIED || error == ERROR_SHARING_VIOLATION ||
                        error == ERROR_FILE_NOT_FOUND;
        if (!may_pass || waited > RETRY_MS) return last_failure();
    }
}

bloom_status linebloom_os_commit_temp(os_temp_file *temp) {
    bloom_status status = linebloom_os_sync(temp->file, NULL, 0);
    if (status != BLOOM_OK) return status;
    if (temp->marked && !mark_for_deletion(temp->naming, false)) return last_failure();
    temp->marked = false;
    status = take_name(temp);
    if (status != BLOOM_OK) return status;
    linebloom_os_close(temp->naming);
    temp->naming = OS_NO_FILE;

    /* NTFS makes a new name durable with the file, and FAT with the folder. */
    status = linebloom_os_sync(temp->file, NULL, 0);
    return status == BLOOM_OK ? sync_folder(temp->path) : status;
}

void linebloom_os_close_temp(os_temp_file *temp) {
    linebloom_os_close(temp->file);
    linebloom_os_close(temp->again);
    if (temp->naming != OS_NO_FILE) (void)mark_for_deletion(temp->naming, true);
    linebloom_os_close(temp->naming);
    free(temp->path);
}
