#include "fixtures.h"

#include <fcntl.h>
#include <stdio.h>
#include <windows.h>

#include <shellapi.h>

/* The shell wants a second NUL. */
static wchar_t scratch[MAX_PATH + 2];
static size_t files_at_start;

/* Wine does not count a process's handles, so each value is tried. */
static size_t count_open_files(void) {
    size_t count = 0;
    for (ULONG value = 4; value < 1024; value += 4) {
        count += GetFileType(ULongToHandle(value)) == FILE_TYPE_DISK;
    }
    return count;
}

int enter_scratch(void **state) {
    (void)state;
    _fmode = _O_BINARY;
    wchar_t parent[MAX_PATH];
    memset(scratch, 0, sizeof scratch);
    bool entered = GetTempPathW(MAX_PATH, parent) && GetTempFileNameW(parent, L"lb", 0, scratch) &&
                   wcscat(scratch, L"d") && CreateDirectoryW(scratch, NULL) &&
                   SetCurrentDirectoryW(scratch);
    files_at_start = count_open_files();
    return entered ? 0 : -1;
}

int leave_scratch(void **state) {
    (void)state;
    assert_true(SetCurrentDirectoryW(scratch));
    assert_int_equal(count_open_files(), files_at_start);
    SHFILEOPSTRUCTW removal = {.wFunc = FO_DELETE, .pFrom = scratch, .fFlags = FOF_NO_UI};
    if (!SetCurrentDirectoryW(L"..") || SHFileOperationW(&removal) != 0) return -1;

    /* The empty file that reserved the folder's name. */
    scratch[wcslen(scratch) - 1] = L'\0';
    return DeleteFileW(scratch) ? 0 : -1;
}

const char *special_file(void) {
    static char path[64];
    if (!path[0]) {
        (void)snprintf(path, sizeof path, "\\\\.\\pipe\\linebloom-%lu", GetCurrentProcessId());
        assert_true(CreateNamedPipeA(path, PIPE_ACCESS_DUPLEX, 0, 1, 0, 0, 0, NULL) !=
                    INVALID_HANDLE_VALUE);
    }
    return path;
}
