#include "support.h"

/* A whole number of pages on every system. */
enum { GUARD_BYTES = 64 << 10 };

#ifdef _WIN32
#include <windows.h>

static char *map_before_guard(size_t usable) {
    char *area = VirtualAlloc(NULL, usable + GUARD_BYTES, MEM_RESERVE, PAGE_NOACCESS);
    assert_non_null(area);
    assert_true(usable == 0 || VirtualAlloc(area, usable, MEM_COMMIT, PAGE_READWRITE));
    return area;
}

static void unmap_with_guard(char *area, size_t usable) {
    (void)usable;
    assert_true(VirtualFree(area, 0, MEM_RELEASE));
}
#else
#include <sys/mman.h>

static char *map_before_guard(size_t usable) {
    char *area = mmap(NULL, usable + GUARD_BYTES, PROT_READ | PROT_WRITE,
                      MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    assert_true(area != MAP_FAILED);
    assert_int_equal(mprotect(area + usable, GUARD_BYTES, PROT_NONE), 0);
    return area;
}

static void unmap_with_guard(char *area, size_t usable) {
    assert_int_equal(munmap(area, usable + GUARD_BYTES), 0);
}
#endif

static size_t whole_pages(size_t size) {
    return (size + GUARD_BYTES - 1) / GUARD_BYTES * GUARD_BYTES;
}

void *guarded_allocate(size_t size) {
    return map_before_guard(whole_pages(size)) + whole_pages(size) - size;
}

void guarded_release(void *memory, size_t size) {
    unmap_with_guard((char *)memory + size - whole_pages(size), whole_pages(size));
}
