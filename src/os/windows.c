#include <stdlib.h>
#include <string.h>
#include <wchar.h>

#include "win32.h"

/* ---- Errors ---- */

static const struct {
    DWORD error;
    int cause;
} causes[] = {
    {ERROR_FILE_NOT_FOUND, ENOENT},
    {ERROR_PATH_NOT_FOUND, ENOENT},
    {ERROR_INVALID_DRIVE, ENOENT},
    {ERROR_BAD_NET_NAME, ENOENT},
    {ERROR_DIRECTORY, ENOTDIR},
    {ERROR_INVALID_NAME, EINVAL},
    {ERROR_BAD_PATHNAME, EINVAL},
    {ERROR_INVALID_PARAMETER, EINVAL},
    {ERROR_FILENAME_EXCED_RANGE, ENAMETOOLONG},
    {ERROR_CANT_RESOLVE_FILENAME, ELOOP},
    {ERROR_FILE_EXISTS, EEXIST},
    {ERROR_ALREADY_EXISTS, EEXIST},
    {ERROR_ACCESS_DENIED, EACCES},
    {ERROR_NETWORK_ACCESS_DENIED, EACCES},
    {ERROR_PRIVILEGE_NOT_HELD, EPERM},
    {ERROR_WRITE_PROTECT, EROFS},
    {ERROR_SHARING_VIOLATION, EBUSY},
    {ERROR_USER_MAPPED_FILE, EBUSY},
    {ERROR_LOCK_VIOLATION, EAGAIN},
    {ERROR_DISK_FULL, ENOSPC},
    {ERROR_HANDLE_DISK_FULL, ENOSPC},
    {1295, ENOSPC}, /* ERROR_DISK_QUOTA_EXCEEDED, which MinGW lacks */
    {ERROR_FILE_TOO_LARGE, EFBIG},
    {ERROR_TOO_MANY_OPEN_FILES, EMFILE},
    {ERROR_NOT_ENOUGH_MEMORY, ENOMEM},
    {ERROR_OUTOFMEMORY, ENOMEM},
    {ERROR_COMMITMENT_LIMIT, ENOMEM},
    {ERROR_NO_SYSTEM_RESOURCES, ENOMEM},
};

int linebloom_win32_cause(void) {
    DWORD error = GetLastError();
    for (size_t i = 0; i < sizeof causes / sizeof *causes; i++) {
        if (causes[i].error == error) return causes[i].cause;
    }
    return EIO;
}

bool linebloom_win32_is_unsupported(void) {
    DWORD error = GetLastError();
    return error == ERROR_NOT_SUPPORTED || error == ERROR_INVALID_FUNCTION ||
           error == ERROR_INVALID_PARAMETER || error == ERROR_CALL_NOT_IMPLEMENTED;
}

static bloom_status status_of(BOOL succeeded) {
    return succeeded ? BLOOM_OK : last_failure();
}

static bloom_status lookup_failure(void) {
    bloom_status status = last_failure();
    return errno == ENOENT ? BLOOM_ERROR_NOT_FOUND : status;
}

/* ---- Paths ---- */

/* `*full` gets the absolute form of `path`, after `lead` spare characters. */
static bloom_status make_absolute(wchar_t **full, size_t lead, const char *path) {
    *full = NULL;
    if (!path[0]) return refuse(ENOENT);
    int length = MultiByteToWideChar(CP_UTF8, MB_ERR_INVALID_CHARS, path, -1, NULL, 0);
    if (length == 0) return refuse(EILSEQ);
    wchar_t *given = malloc((size_t)length * sizeof *given);
    if (!given) return BLOOM_ERROR_MEMORY;
    MultiByteToWideChar(CP_UTF8, 0, path, -1, given, length);

    /* The current folder may change between two calls. */
    bloom_status status = BLOOM_OK;
    for (DWORD room = 0, needed = MAX_PATH; status == BLOOM_OK && needed > room;) {
        room = needed;
        free(*full);
        *full = malloc((lead + room) * sizeof **full);
        needed = *full ? GetFullPathNameW(given, room, *full + lead, NULL) : 0;
        status = *full ? status_of(needed != 0) : BLOOM_ERROR_MEMORY;
    }
    free(given);
    if (status == BLOOM_OK) return status;
    free(*full);
    *full = NULL;
    return status;
}

/* Only with these prefixes may a path be longer than MAX_PATH. */
bloom_status linebloom_win32_widen(wchar_t **wide, const char *path) {
    static const wchar_t for_drive[] = L"\\\\?\\", for_server[] = L"\\\\?\\UNC\\";
    size_t lead = wcslen(for_server);
    bloom_status status = make_absolute(wide, lead, path);
    if (status != BLOOM_OK) return status;

    const wchar_t *rest = *wide + lead, *prefix = for_drive;
    if (wcsncmp(rest, for_drive, 4) == 0 || wcsncmp(rest, L"\\\\.\\", 4) == 0) {
        prefix = L"";
    } else if (wcsncmp(rest, L"\\\\", 2) == 0) {
        prefix = for_server;
        rest += 2;
    }
    wmemmove(*wide + wcslen(prefix), rest, wcslen(rest) + 1);
    wmemcpy(*wide, prefix, wcslen(prefix));
    return BLOOM_OK;
}

size_t linebloom_os_anchor_path(char *anchored, size_t room, const char *path) {
    wchar_t *full;
    int size = 0;
    if (make_absolute(&full, 0, path) == BLOOM_OK) {
        size = WideCharToMultiByte(CP_UTF8, WC_ERR_INVALID_CHARS, full, -1, NULL, 0, NULL, NULL);
    }
    size_t needed = size > 0 ? (size_t)size : strlen(path) + 1;
    if (needed <= room && size > 0) {
        WideCharToMultiByte(CP_UTF8, 0, full, -1, anchored, size, NULL, NULL);
    } else if (needed <= room) {
        memcpy(anchored, path, needed);
    }
    free(full);
    return needed;
}

/* ---- Opening and describing ---- */

os_file linebloom_win32_open(const wchar_t *path, DWORD access) {
    for (ULONGLONG start = GetTickCount64();; linebloom_os_pause()) {
        os_file file = (os_file)CreateFileW(path, access, SHARE_ALL, NULL, OPEN_EXISTING,
                                            FILE_FLAG_BACKUP_SEMANTICS, NULL);
        if (file != OS_NO_FILE || GetLastError() != ERROR_SHARING_VIOLATION ||
            GetTickCount64() - start > RETRY_MS) {
            return file;
        }
    }
}

static bloom_status require_regular(HANDLE handle) {
    FILE_STANDARD_INFO found;
    if (GetFileType(handle) != FILE_TYPE_DISK) return BLOOM_ERROR_NOT_A_FILTER;
    if (!GetFileInformationByHandleEx(handle, FileStandardInfo, &found, sizeof found)) {
        return linebloom_win32_is_unsupported() ? BLOOM_ERROR_NOT_A_FILTER : last_failure();
    }
    return found.Directory ? refuse(EISDIR) : BLOOM_OK;
}

bloom_status linebloom_win32_open_regular(os_file *file, const wchar_t *path, DWORD access) {
    /* Merely opening a pipe takes it from the client that it waits for. */
    *file = OS_NO_FILE;
    if (_wcsnicmp(path + 3, L"\\pipe\\", 6) == 0) return BLOOM_ERROR_NOT_A_FILTER;
    *file = linebloom_win32_open(path, access);
    if (*file == OS_NO_FILE) return lookup_failure();

    bloom_status status = require_regular(handle_of(*file));
    if (status == BLOOM_OK) return status;
    linebloom_os_close(*file);
    *file = OS_NO_FILE;
    return status;
}

static bloom_status describe_handle(os_info *about, HANDLE handle) {
    FILE_STANDARD_INFO state;
    if (!GetFileInformationByHandleEx(handle, FileStandardInfo, &state, sizeof state)) {
        return last_failure();
    }
    *about = (os_info){.size = (uint64_t)state.EndOfFile.QuadPart,
                       .deleted = state.DeletePending || state.NumberOfLinks == 0};

    /* ReFS needs the longer number, and FAT has only the shorter. */
    FILE_ID_INFO longer;
    if (GetFileInformationByHandleEx(handle, FileIdInfo, &longer, sizeof longer)) {
        about->volume = longer.VolumeSerialNumber;
        memcpy(about->number, &longer.FileId, sizeof about->number);
        return BLOOM_OK;
    }
    BY_HANDLE_FILE_INFORMATION shorter;
    if (!GetFileInformationByHandle(handle, &shorter)) return last_failure();
    about->volume = shorter.dwVolumeSerialNumber;
    about->number[0] = (uint64_t)shorter.nFileIndexHigh << 32 | shorter.nFileIndexLow;
    return BLOOM_OK;
}

bloom_status linebloom_os_open(os_file *file, os_info *about, const char *path, bool writable) {
    *file = OS_NO_FILE;
    wchar_t *wide;
    bloom_status status = linebloom_win32_widen(&wide, path);
    if (status != BLOOM_OK) return path[0] ? status : BLOOM_ERROR_NOT_FOUND;
    status =
        linebloom_win32_open_regular(file, wide, GENERIC_READ | (writable ? GENERIC_WRITE : 0));
    free(wide);
    if (status == BLOOM_OK) status = describe_handle(about, handle_of(*file));
    if (status == BLOOM_OK) return status;
    linebloom_os_close(*file);
    *file = OS_NO_FILE;
    return status;
}

static OVERLAPPED place_of(uint64_t offset) {
    OVERLAPPED place = {0};
    place.Offset = (DWORD)offset;
    place.OffsetHigh = (DWORD)(offset >> 32);
    return place;
}

/* A lock on Windows bars reads and writes too, so it is on a byte that no filter reaches. */
static OVERLAPPED place_of_lock(void) {
    return place_of(UINT64_C(1) << 62);
}

static BOOL unlock(os_file file) {
    OVERLAPPED place = place_of_lock();
    return UnlockFileEx(handle_of(file), 0, 1, 0, &place);
}

/* Windows does not say how soon it frees the lock of a handle that is closed without unlocking. */
void linebloom_os_close(os_file file) {
    if (file == OS_NO_FILE) return;
    DWORD error = GetLastError();
    if (GetFileType(handle_of(file)) == FILE_TYPE_DISK) (void)unlock(file);
    CloseHandle(handle_of(file));
    SetLastError(error);
}

bloom_status linebloom_os_describe(os_info *about, os_file file, const char *path) {
    if (file != OS_NO_FILE) return describe_handle(about, handle_of(file));
    wchar_t *wide;
    bloom_status status = linebloom_win32_widen(&wide, path);
    if (status != BLOOM_OK) return status;
    file = linebloom_win32_open(wide, FILE_READ_ATTRIBUTES);
    status = file == OS_NO_FILE ? lookup_failure() : describe_handle(about, handle_of(file));
    linebloom_os_close(file);
    free(wide);
    return status;
}

/* ---- Contents ---- */

bloom_status linebloom_os_read(os_file file, void *bytes, size_t size, uint64_t offset) {
    for (size_t done = 0; done < size;) {
        OVERLAPPED place = place_of(offset + done);
        DWORD got = 0;
        BOOL succeeded = ReadFile(handle_of(file), (uint8_t *)bytes + done,
                                  (DWORD)next_transfer(size - done), &got, &place);
        if (!succeeded && GetLastError() != ERROR_HANDLE_EOF) return last_failure();
        if (got == 0) return BLOOM_ERROR_TRUNCATED;
        done += got;
    }
    return BLOOM_OK;
}

bloom_status linebloom_os_write(os_file file, const void *bytes, size_t size, uint64_t offset) {
    for (size_t done = 0; done < size;) {
        OVERLAPPED place = place_of(offset + done);
        DWORD put = 0;
        if (!WriteFile(handle_of(file), (const uint8_t *)bytes + done,
                       (DWORD)next_transfer(size - done), &put, &place)) {
            return last_failure();
        }
        if (put == 0) return refuse(ENOSPC);
        done += put;
    }
    return BLOOM_OK;
}

/* A file has space for its whole length, unless it is sparse or compressed. */
bloom_status linebloom_os_reserve(os_file file, uint64_t size, bool *reserved) {
    BY_HANDLE_FILE_INFORMATION found;
    if (!GetFileInformationByHandle(handle_of(file), &found)) return last_failure();
    *reserved =
        !(found.dwFileAttributes & (FILE_ATTRIBUTE_SPARSE_FILE | FILE_ATTRIBUTE_COMPRESSED));
    if (!*reserved || ((uint64_t)found.nFileSizeHigh << 32 | found.nFileSizeLow) >= size) {
        return BLOOM_OK;
    }
    FILE_END_OF_FILE_INFO end = {.EndOfFile.QuadPart = (LONGLONG)size};
    return status_of(
        SetFileInformationByHandle(handle_of(file), FileEndOfFileInfo, &end, sizeof end));
}

bloom_status linebloom_os_map(uint8_t **bytes, os_file file, size_t size, os_map_mode mode) {
    static const struct {
        DWORD pages, view;
    } rights[] = {[OS_MAP_READ] = {PAGE_READONLY, FILE_MAP_READ},
                  [OS_MAP_WRITE] = {PAGE_READWRITE, FILE_MAP_WRITE},
                  [OS_MAP_PRIVATE] = {PAGE_WRITECOPY, FILE_MAP_COPY}};

    /* Given a length, a section would grow a file that has been cut short. */
    uint64_t length = file == OS_NO_FILE ? size : 0;
    HANDLE section = CreateFileMappingW(handle_of(file), NULL, rights[mode].pages,
                                        (DWORD)(length >> 32), (DWORD)length, NULL);
    void *view = section ? MapViewOfFile(section, rights[mode].view, 0, 0, size) : NULL;
    bloom_status status = status_of(view != NULL);
    if (section) CloseHandle(section);
    if (!view) return errno == ENOMEM ? BLOOM_ERROR_MEMORY : status;
    *bytes = view;
    return BLOOM_OK;
}

void linebloom_os_unmap(const uint8_t *bytes, size_t size) {
    (void)size;
    if (bytes) UnmapViewOfFile(bytes);
}

/* Windows takes no such advice about a mapping. */
/* NOLINTNEXTLINE(readability-non-const-parameter) */
void linebloom_os_set_read_ahead(uint8_t *mapping, size_t size, bool on) {
    (void)mapping, (void)size, (void)on;
}

/* ---- Syncing and locking ---- */

/* Here a failed sync leaves no mark for other writers. */
bloom_status linebloom_os_recover(os_file file, uint64_t size) {
    (void)file, (void)size;
    return BLOOM_OK;
}

/* The first call only starts the writing, and the second overlooks what is mapped. */
bloom_status linebloom_os_sync(os_file file, uint8_t *mapping, size_t size) {
    /* It finds a page locked if the system is writing that one just then. */
    for (ULONGLONG start = GetTickCount64(); mapping && !FlushViewOfFile(mapping, size);) {
        if (GetLastError() != ERROR_LOCK_VIOLATION || GetTickCount64() - start > RETRY_MS) {
            return last_failure();
        }
        linebloom_os_pause();
    }
    return status_of(FlushFileBuffers(handle_of(file)));
}

bloom_status linebloom_os_lock(os_file file, os_lock_mode mode) {
    if (mode == OS_UNLOCK) return status_of(unlock(file) || GetLastError() == ERROR_NOT_LOCKED);
    OVERLAPPED place = place_of_lock();
    DWORD flags = mode == OS_LOCK_SHARED ? 0 : LOCKFILE_EXCLUSIVE_LOCK | LOCKFILE_FAIL_IMMEDIATELY;
    if (LockFileEx(handle_of(file), flags, 0, 1, 0, &place)) return BLOOM_OK;
    if (!linebloom_win32_is_unsupported()) return last_failure();
    errno = ENOLCK;
    return BLOOM_ERROR_NO_LOCKS;
}

/* Children inherit none of our handles. */
void linebloom_os_tag(os_file file, uint64_t tag) {
    (void)file, (void)tag;
}

unsigned linebloom_os_inheritance_pauses(os_file other, uint64_t tag) {
    (void)other, (void)tag;
    return 0;
}

/* ---- Processes ---- */

uint32_t linebloom_os_process(void) {
    return GetCurrentProcessId();
}

void linebloom_os_sleep(unsigned microseconds) {
    Sleep((microseconds + 999) / 1000);
}
