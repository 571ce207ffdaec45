/* What the files for Windows share. */
#ifndef LINEBLOOM_WIN32_H
#define LINEBLOOM_WIN32_H

#if !defined(_WIN32_WINNT) || _WIN32_WINNT < 0x0A00
#undef _WIN32_WINNT
#define _WIN32_WINNT 0x0A00
#endif
#define WIN32_LEAN_AND_MEAN
#include <errno.h>
#include <windows.h>

#include "os.h"

#define SHARE_ALL (FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE)

/* Virus scanners and indexers hold new files for a moment, and let no one else in. */
enum { RETRY_MS = 2000 };

/* INVALID_HANDLE_VALUE is OS_NO_FILE. */
static inline HANDLE handle_of(os_file file) {
    return (HANDLE)file; /* NOLINT(performance-no-int-to-ptr) */
}

static inline bloom_status refuse(int cause) {
    errno = cause;
    return BLOOM_ERROR_IO;
}

/* GetLastError, as an errno. */
int linebloom_win32_cause(void);

static inline bloom_status last_failure(void) {
    return refuse(linebloom_win32_cause());
}

/* Whether the file system lacks the call that last failed. */
bool linebloom_win32_is_unsupported(void);

/* An absolute UTF-16 path of any length, to release with free. */
bloom_status linebloom_win32_widen(wchar_t **wide, const char *path);

/* Opens whatever exists at `path`, a folder too. Otherwise OS_NO_FILE, and see GetLastError. */
os_file linebloom_win32_open(const wchar_t *path, DWORD access);

/* The statuses are those of linebloom_os_open. */
bloom_status linebloom_win32_open_regular(os_file *file, const wchar_t *path, DWORD access);

#endif
