/* What only Windows has: UTF-16 names, sharing modes, attributes, and processes without fork. */
#include <stdio.h>
#include <windows.h>

#include "fixtures.h"

enum { CAPACITY = 200000, PATIENCE_MS = 300000 };
static const bloom_options options = {
    .struct_size = sizeof options, .capacity = CAPACITY, .seed = 7};

/* ---- Names ---- */

static void use_in_every_way(const char *path) {
    bloom_filter *writer;
    const bloom_filter *reader;
    assert_ok(bloom_create_file(&writer, path, &options));
    add_range(writer, 0, 100);
    assert_ok(bloom_close(writer));
    assert_ok(bloom_open_file(&writer, path));
    assert_ok(bloom_map_file(&reader, path));
    add_range(writer, 100, 200);
    assert_ok(bloom_close(writer));
    assert_true(has_range(reader, 0, 200));
    assert_ok(bloom_check_mapping(reader));
    bloom_release(reader);
    save_filled(path, 1000);
    assert_true(file_has_range(path, 0, 1000));
}

static void paths_are_utf_8(void **state) {
    (void)state;
    assert_true(CreateDirectoryW(L"caf\u00e9", NULL));
    use_in_every_way(u8"caf\u00e9/\u540d \U0001F33C.bloom");
    assert_true(DeleteFileW(L"caf\u00e9\\\u540d \U0001F33C.bloom"));
    assert_true(RemoveDirectoryW(L"caf\u00e9"));
}

static void paths_may_be_longer_than_max_path(void **state) {
    (void)state;
    char folder[200] = "", path[500], full[1000] = "\\\\?\\";
    memset(folder, 'x', 150);
    assert_true(CreateDirectoryA(folder, NULL));
    (void)snprintf(path, sizeof path, "%s/../%s\\%s", folder, folder, folder + 50);
    use_in_every_way(path);

    size_t length = 4 + GetCurrentDirectoryA(MAX_PATH, full + 4);
    (void)snprintf(full + length, sizeof full - length, "\\%s\\%s", folder, folder);
    assert_true(strlen(full) > MAX_PATH + 4);
    use_in_every_way(full + 4);
    assert_true(file_has_range(full, 0, 1000));
    assert_int_equal(count_entries(folder), 2);

    wchar_t wide[sizeof full];
    assert_true(MultiByteToWideChar(CP_ACP, 0, full, -1, wide, COUNT_OF(wide)) &&
                DeleteFileW(wide));
    wide[wcslen(wide) - 50] = L'\0';
    assert_true(DeleteFileW(wide));
}

static void other_paths_name_the_cause(void **state) {
    (void)state;
    const struct {
        const char *path;
        int cause;
    } cases[] = {{"", ENOENT},  {"missing\\f", ENOENT}, {"missing\\", ENOENT},
                 {".", EISDIR}, {"caf\xe9", EILSEQ},    {"what?", EINVAL}};
    bloom_filter *filter = filled_filter(10);
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_int_equal(bloom_save_file(filter, cases[i].path, BLOOM_SAVE_REPLACE),
                         BLOOM_ERROR_IO);
        assert_int_equal(errno, cases[i].cause);
    }
    assert_int_equal(bloom_save_file(filter, special_file(), BLOOM_SAVE_REPLACE),
                     BLOOM_ERROR_NOT_A_FILTER);
    assert_int_equal(bloom_save_file(filter, "NUL", BLOOM_SAVE_REPLACE), BLOOM_ERROR_NOT_A_FILTER);
    assert_int_equal(count_entries("."), 0);
    bloom_destroy(filter);
}

static void a_mapping_outlasts_a_change_of_folder(void **state) {
    (void)state;
    bloom_filter *writer;
    assert_ok(bloom_create_file(&writer, "f", &options));
    assert_true(CreateDirectoryA("sub", NULL) && SetCurrentDirectoryA("sub"));
    save_filled("f", 10);
    assert_ok(bloom_close(writer));
    assert_ok(bloom_verify_file("..\\f"));
}

/* ---- Other programs ---- */

/* As under a Wine that root has started. */
static bool access_is_unchecked(const char *read_only) {
    FILE *file = fopen(read_only, "r+");
    return file && fclose(file) == 0;
}

static void a_read_only_file_is_read_and_kept(void **state) {
    (void)state;
    bloom_filter *filter = filled_filter(10), *writer;
    const bloom_filter *reader;
    save_filled("f", 1000);
    assert_true(SetFileAttributesA("f", FILE_ATTRIBUTE_READONLY));
    assert_int_equal(bloom_save_file(filter, "f", BLOOM_SAVE_REPLACE), BLOOM_ERROR_IO);
    assert_int_equal(errno, EACCES);
    if (access_is_unchecked("f")) {
        report_skip("no-root");
    } else {
        assert_int_equal(bloom_open_file(&writer, "f"), BLOOM_ERROR_IO);
        assert_int_equal(errno, EACCES);
    }
    assert_ok(bloom_map_file(&reader, "f"));
    assert_true(has_range(reader, 0, 1000));
    bloom_release(reader);
    assert_true(SetFileAttributesA("f", FILE_ATTRIBUTE_NORMAL));
    assert_int_equal(count_entries("."), 1);
    bloom_destroy(filter);
}

static void a_hidden_file_stays_hidden(void **state) {
    (void)state;
    save_filled("f", 10);
    assert_false(GetFileAttributesA("f") & FILE_ATTRIBUTE_HIDDEN);
    assert_true(SetFileAttributesA("f", FILE_ATTRIBUTE_HIDDEN));
    DWORD before = GetFileAttributesA("f");
    if (!(before & FILE_ATTRIBUTE_HIDDEN)) skip_without("attributes");
    save_filled("f", 1000);
    assert_int_equal(GetFileAttributesA("f"), before);
}

static HANDLE hold_alone(const char *path) {
    HANDLE file = CreateFileA(path, GENERIC_READ, 0, NULL, OPEN_EXISTING, 0, NULL);
    assert_true(file != INVALID_HANDLE_VALUE);
    return file;
}

static DWORD WINAPI let_go_soon(void *file) {
    Sleep(20);
    return !CloseHandle(file);
}

static void a_scanner_is_waited_for(void **state) {
    (void)state;
    save_filled("f", 10);
    for (int saving = 0; saving < 2; saving++) {
        HANDLE scanner = CreateThread(NULL, 0, let_go_soon, hold_alone("f"), 0, NULL);
        if (saving) save_filled("f", 1000);
        assert_true(file_has_range("f", 0, saving ? 1000 : 10));
        assert_int_equal(WaitForSingleObject(scanner, PATIENCE_MS), WAIT_OBJECT_0);
        CloseHandle(scanner);
    }
}

static void a_file_that_stays_held_is_kept(void **state) {
    (void)state;
    bloom_filter *filter = filled_filter(10);
    save_filled("f", 1000);
    HANDLE holder = hold_alone("f");
    assert_int_equal(bloom_save_file(filter, "f", BLOOM_SAVE_REPLACE), BLOOM_ERROR_IO);
    assert_true(errno == EBUSY || errno == EACCES);
    CloseHandle(holder);
    assert_true(file_has_range("f", 0, 1000));
    assert_int_equal(count_entries("."), 1);
    bloom_destroy(filter);
}

static void a_writers_lock_hinders_no_reader(void **state) {
    (void)state;
    bloom_filter *writer;
    assert_ok(bloom_create_file(&writer, "f", &options));
    add_range(writer, 0, 1000);
    blob copied = read_whole("f");
    write_whole("copy", copied.bytes, copied.size);
    assert_true(file_has_range("copy", 0, 1000));
    assert_ok(bloom_close(writer));
    free(copied.bytes);
}

/* ---- Processes. A child is this program again, with a role and a number. ---- */

enum { WRITERS = 4, VISITS = 10, EACH = CAPACITY / WRITERS / VISITS, RACES = 20 };

static void require(bool holds) {
    if (holds) return;
    perror("child");
    ExitProcess(100);
}

static bloom_filter *create_or_open(const char *path) {
    bloom_filter *writer;
    bloom_status status = bloom_create_file(&writer, path, &options);
    if (status == BLOOM_ERROR_EXISTS) status = bloom_open_file(&writer, path);
    require(status == BLOOM_OK);
    return writer;
}

static int come_and_go(uint64_t number) {
    for (uint64_t visit = number * VISITS; visit < (number + 1) * VISITS; visit++) {
        bloom_filter *writer = create_or_open("f");
        add_range(writer, visit * EACH, (visit + 1) * EACH);
        require(bloom_close(writer) == BLOOM_OK);
    }
    return 0;
}

/* Returns how many races it won. */
static int race(uint64_t number) {
    bloom_filter *filter = filled_filter(1000 + number);
    int wins = 0;
    for (int round = 0; round < RACES; round++) {
        bloom_status status =
            bloom_save_file(filter, (char[]){(char)('a' + round), '\0'}, BLOOM_SAVE_NEW);
        require(status == BLOOM_OK || status == BLOOM_ERROR_EXISTS);
        wins += status == BLOOM_OK;
        require(bloom_save_file(filter, "replaced", BLOOM_SAVE_REPLACE) == BLOOM_OK);
    }
    return wins;
}

static int add_and_stay(uint64_t keys) {
    add_range(create_or_open("f"), 0, keys);
    require(CreateDirectoryA("ready", NULL));
    Sleep(PATIENCE_MS);
    return 1;
}

static int keep_saving(uint64_t keys) {
    bloom_filter *filters[] = {filled_filter(keys), filled_filter(2 * keys)};
    require(CreateDirectoryA("ready", NULL));
    for (size_t i = 0; i < 10000; i++) {
        require(bloom_save_file(filters[i % 2], "f", BLOOM_SAVE_REPLACE) == BLOOM_OK);
    }
    return 1;
}

typedef enum role { COME_AND_GO, RACE, ADD_AND_STAY, KEEP_SAVING } role;
static int (*const roles[])(uint64_t) = {come_and_go, race, add_and_stay, keep_saving};

static HANDLE start(role part, unsigned number) {
    wchar_t program[MAX_PATH], command[64];
    assert_true(GetModuleFileNameW(NULL, program, MAX_PATH));
    (void)swprintf(command, COUNT_OF(command), L"child %d %u", part, number);
    STARTUPINFOW startup = {.cb = sizeof startup};
    PROCESS_INFORMATION child;
    assert_true(
        CreateProcessW(program, command, NULL, NULL, FALSE, 0, NULL, NULL, &startup, &child));
    CloseHandle(child.hThread);
    return child.hProcess;
}

static DWORD finish(HANDLE child) {
    DWORD status;
    assert_int_equal(WaitForSingleObject(child, PATIENCE_MS), WAIT_OBJECT_0);
    assert_true(GetExitCodeProcess(child, &status) && CloseHandle(child));
    return status;
}

static HANDLE start_and_await(role part, unsigned number) {
    HANDLE child = start(part, number);
    while (!RemoveDirectoryA("ready"))
        assert_int_equal(WaitForSingleObject(child, 1), WAIT_TIMEOUT);
    return child;
}

static void terminate(HANDLE child) {
    assert_true(TerminateProcess(child, 9));
    assert_int_equal(finish(child), 9);
}

static void assert_sealed_with(uint64_t keys) {
    bloom_filter *serial;
    assert_ok(bloom_create_with(&serial, &options));
    add_range(serial, 0, keys);
    assert_ok(bloom_save_file(serial, "serial", BLOOM_SAVE_NEW));
    assert_same_file("f", "serial");
    bloom_destroy(serial);
}

static void writers_that_come_and_go_lose_nothing(void **state) {
    (void)state;
    HANDLE children[WRITERS];
    for (unsigned i = 0; i < WRITERS; i++) children[i] = start(COME_AND_GO, i);
    for (unsigned i = 0; i < WRITERS; i++) assert_int_equal(finish(children[i]), 0);
    assert_sealed_with(CAPACITY);
}

static void one_of_two_racers_wins(void **state) {
    (void)state;
    HANDLE first = start(RACE, 0), second = start(RACE, 1);
    assert_int_equal(finish(first) + finish(second), RACES);
    assert_true(file_has_range("replaced", 0, 1000));
    assert_int_equal(count_entries("."), RACES + 1);
}

static void a_killed_writer_gives_up_its_lock_and_keeps_its_keys(void **state) {
    (void)state;
    bloom_filter *writer;
    HANDLE child = start_and_await(ADD_AND_STAY, 5000);
    assert_ok(bloom_open_file(&writer, "f"));
    assert_true(has_range(writer, 0, 5000));
    assert_ok(bloom_close(writer));
    assert_int_equal(bloom_verify_file("f"), BLOOM_ERROR_UNCLEAN);

    terminate(child);
    assert_ok(bloom_open_file(&writer, "f"));
    assert_ok(bloom_close(writer));
    assert_sealed_with(5000);
}

static void a_killed_saver_leaves_the_old_or_the_new(void **state) {
    (void)state;
    save_filled("f", CAPACITY);
    for (DWORD round = 0; round < 10; round++) {
        HANDLE child = start_and_await(KEEP_SAVING, CAPACITY);
        Sleep(3 * round);
        terminate(child);
        assert_ok(bloom_verify_file("f"));
        assert_true(file_has_range("f", 0, CAPACITY));
    }
}

int main(int argc, char **argv) {
    if (argc == 3) return roles[strtoul(argv[1], NULL, 10)](strtoull(argv[2], NULL, 10));
    const struct CMUnitTest tests[] = {
        scratch_test(paths_are_utf_8),
        scratch_test(paths_may_be_longer_than_max_path),
        scratch_test(other_paths_name_the_cause),
        scratch_test(a_mapping_outlasts_a_change_of_folder),
        scratch_test(a_read_only_file_is_read_and_kept),
        scratch_test(a_hidden_file_stays_hidden),
        scratch_test(a_scanner_is_waited_for),
        scratch_test(a_file_that_stays_held_is_kept),
        scratch_test(a_writers_lock_hinders_no_reader),
        scratch_test(writers_that_come_and_go_lose_nothing),
        scratch_test(one_of_two_racers_wins),
        scratch_test(a_killed_writer_gives_up_its_lock_and_keeps_its_keys),
        scratch_test(a_killed_saver_leaves_the_old_or_the_new),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
