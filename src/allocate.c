#include "allocate.h"

#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

enum { HUGE_PAGE = 2 << 20 };

/* Starts on a huge-page boundary, but is no longer than asked: the tail stays in small pages. */
static void *map_pages(size_t size) {
    if (size > SIZE_MAX - 2 * HUGE_PAGE) return NULL;
    size_t page = (size_t)sysconf(_SC_PAGESIZE);
    size_t length = (size + page - 1) / page * page;
    char *area =
        mmap(NULL, length + HUGE_PAGE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (area == MAP_FAILED) return NULL;

    size_t lead = -(uintptr_t)area % HUGE_PAGE;
    if (lead != 0) munmap(area, lead);
    munmap(area + lead + length, HUGE_PAGE - lead);
#ifdef MADV_HUGEPAGE
    madvise(area + lead, length, MADV_HUGEPAGE); /* only a hint */
#endif
    return area + lead;
}

void *linebloom_allocate(const bloom_allocator *allocator, size_t size) {
    if (!allocator->allocate) return size < HUGE_PAGE ? calloc(1, size) : map_pages(size);
    void *memory = allocator->allocate(allocator->context, size);
    return memory ? memset(memory, 0, size) : NULL;
}

void linebloom_release(const bloom_allocator *allocator, void *memory, size_t size) {
    if (!memory) return;
    if (allocator->allocate)
        allocator->release(allocator->context, memory, size);
    else if (size < HUGE_PAGE)
        free(memory);
    else
        munmap(memory, size);
}
