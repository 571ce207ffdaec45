#include "fixtures.h"

#include <dirent.h>
#include <fcntl.h>

size_t count_entries(const char *directory) {
    DIR *listing = opendir(directory);
    if (!listing) return SIZE_MAX;
    size_t count = 0;
    for (const struct dirent *entry; (entry = readdir(listing));) {
        count += strcmp(entry->d_name, ".") != 0 && strcmp(entry->d_name, "..") != 0;
    }
    closedir(listing);
    return count;
}

blob read_whole(const char *path) {
    struct stat about;
    int fd = open(path, O_RDONLY);
    assert_int_equal(fstat(fd, &about), 0);
    blob whole = {must_allocate((size_t)about.st_size + 1), (size_t)about.st_size};
    assert_int_equal(read(fd, whole.bytes, (unsigned)whole.size), whole.size);
    close(fd);
    return whole;
}

void write_whole(const char *path, const void *bytes, size_t size) {
    int fd = open(path, O_WRONLY | O_CREAT, 0666);
    assert_int_equal(write(fd, bytes, (unsigned)size), size);
    assert_int_equal(ftruncate(fd, (off_t)size), 0);
    close(fd);
}

void assert_same_file(const char *path, const char *other) {
    blob one = read_whole(path), two = read_whole(other);
    assert_int_equal(one.size, two.size);
    assert_true(memcmp(one.bytes, two.bytes, one.size) == 0);
    free(one.bytes);
    free(two.bytes);
}

void flip_bit_in_file(const char *path, size_t bit) {
    blob whole = read_whole(path);
    whole.bytes[bit / 8] ^= (uint8_t)(1U << bit % 8);
    write_whole(path, whole.bytes, whole.size);
    free(whole.bytes);
}

void add_range(bloom_filter *filter, uint64_t first, uint64_t end) {
    for (uint64_t key = first; key < end; key++) bloom_add_u64(filter, key);
}

bool has_range(const bloom_filter *filter, uint64_t first, uint64_t end) {
    while (first < end && bloom_query_u64(filter, first)) first++;
    return first == end;
}

bool file_has_range(const char *path, uint64_t first, uint64_t end) {
    bloom_filter *loaded;
    bool has = bloom_load_file(&loaded, path, NULL) == BLOOM_OK && has_range(loaded, first, end);
    bloom_destroy(loaded);
    return has;
}

bloom_filter *filled_filter(uint64_t count) {
    bloom_filter *filter = must_create(count, 0.01);
    add_range(filter, 0, count);
    return filter;
}

void save_filled(const char *path, uint64_t count) {
    bloom_filter *filter = filled_filter(count);
    assert_ok(bloom_save_file(filter, path, BLOOM_SAVE_REPLACE));
    bloom_destroy(filter);
}
