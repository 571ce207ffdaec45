/* Mapped files on Linux: pages, disk space and descriptors. */
#include <fcntl.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/syscall.h>

#include "fixtures.h"

static const bloom_options million = {.struct_size = sizeof million, .capacity = 1000000};

static bool is_reserved(const char *path) {
    struct stat about;
    return stat(path, &about) == 0 && about.st_blocks * 512 >= about.st_size;
}

/* What `cp --sparse` makes of an empty filter. */
static bool make_sparse(const char *path) {
    struct stat about;
    return stat(path, &about) == 0 && truncate(path, 128) == 0 &&
           truncate(path, about.st_size) == 0;
}

static void mapping_does_not_read_the_blocks(void **state) {
    (void)state;
    enum { BYTES = 256 << 20 };
    const bloom_options large = {.struct_size = sizeof large, .bits = UINT64_C(8) * BYTES};
    pid_t child = start_child();
    if (child == 0) {
        bloom_filter *abandoned;
        _exit((int)bloom_create_file(&abandoned, "f", &large));
    }
    finish_child(child);
    int fd = open("f", O_WRONLY);
    assert_int_equal(pwrite(fd, "anything", 8, 56), 8); /* so that there is a seal to check */
    /* Where space is reserved by writing, that has filled the cache. */
    assert_int_equal(fsync(fd), 0);
    assert_int_equal(posix_fadvise(fd, 0, 0, POSIX_FADV_DONTNEED), 0);
    close(fd);

    const bloom_filter *mapped;
    assert_ok(bloom_map_file(&mapped, "f"));
    size_t pages = BYTES / (size_t)sysconf(_SC_PAGESIZE), resident = 0;
    unsigned char *in_memory = must_allocate(pages);
    assert_int_equal(mincore((uint8_t *)bloom_data(mapped) - 128, BYTES, in_memory), 0);
    for (size_t i = 0; i < pages; i++) resident += in_memory[i] & 1U;
    assert_true(resident < pages / 4);
    assert_false(bloom_query_u64(mapped, 1));
    free(in_memory);
    bloom_release(mapped);
}

static void check_space_is_reserved(bool can_fallocate) {
    pid_t child = start_child();
    if (child == 0) {
        enter_small_disk(2000000);
        if (!can_fallocate) fail_system_call(SYS_fallocate, 0, EOPNOTSUPP);
        bloom_filter *mapped, *second;
        child_require(bloom_create_file(&mapped, "f", &million) == BLOOM_OK && is_reserved("f"));
        child_require(bloom_close(mapped) == BLOOM_OK && make_sparse("f") && !is_reserved("f"));

        child_require(bloom_create_file(&second, "g", &million) == BLOOM_OK);
        child_require(bloom_open_file(&mapped, "f") == BLOOM_ERROR_IO && errno == ENOSPC);
        child_require(bloom_verify_file("f") == BLOOM_OK);
        child_require(bloom_close(second) == BLOOM_OK && unlink("g") == 0);
        child_require(bloom_open_file(&mapped, "f") == BLOOM_OK && is_reserved("f"));

        static const char filler[4096];
        int fd = open("filler", O_WRONLY | O_CREAT, 0600);
        while (write(fd, filler, sizeof filler) > 0) continue;
        child_require(errno == ENOSPC);
        add_range(mapped, 0, 100000);
        child_require(bloom_close(mapped) == BLOOM_OK && file_has_range("f", 0, 100000));
        _exit(0);
    }
    finish_child(child);
}

static void a_full_disk_is_an_error_and_never_a_signal(void **state) {
    (void)state;
    check_space_is_reserved(true);
}

static void nor_is_it_a_signal_without_fallocate(void **state) {
    (void)state;
    check_space_is_reserved(false);
}

static void a_close_that_cannot_sync_says_so_and_does_not_seal(void **state) {
    (void)state;
    pid_t child = start_child();
    if (child == 0) {
        bloom_filter *mapped;
        child_require(bloom_create_file(&mapped, "f", &million) == BLOOM_OK);
        add_range(mapped, 0, 100);
        fail_system_call(SYS_msync, 0, EIO);
        child_require(bloom_sync(mapped) == BLOOM_ERROR_IO && errno == EIO);
        child_require(bloom_close(mapped) == BLOOM_ERROR_IO && errno == EIO);
        _exit(0);
    }
    finish_child(child);
    assert_int_equal(bloom_verify_file("f"), BLOOM_ERROR_UNCLEAN);
    assert_true(file_has_range("f", 0, 100));
}

static void printing_with_output_closed_cannot_reach_the_file(void **state) {
    (void)state;
    save_filled("f", 1000);
    pid_t child = start_child();
    if (child == 0) {
        bloom_filter *mapped;
        close(STDOUT_FILENO);
        child_require(bloom_open_file(&mapped, "f") == BLOOM_OK);
        child_require(write(STDOUT_FILENO, "line\n", 5) < 0);
        _exit((int)bloom_close(mapped));
    }
    finish_child(child);
    assert_ok(bloom_verify_file("f"));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        scratch_test(mapping_does_not_read_the_blocks),
        scratch_test(a_full_disk_is_an_error_and_never_a_signal),
        scratch_test(nor_is_it_a_signal_without_fallocate),
        scratch_test(a_close_that_cannot_sync_says_so_and_does_not_seal),
        scratch_test(printing_with_output_closed_cannot_reach_the_file),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
