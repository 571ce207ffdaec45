#include "allocate.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "os/os.h"

void *linebloom_allocate(const bloom_allocator *allocator, size_t size) {
    if (!allocator->allocate) {
        return size < OS_HUGE_PAGE ? calloc(1, size) : linebloom_os_allocate(size);
    }
    void *memory = allocator->allocate(allocator->context, size);
    return memory ? memset(memory, 0, size) : NULL;
}

void linebloom_release(const bloom_allocator *allocator, void *memory, size_t size) {
    if (!memory) return;
    int cause = errno;
    if (allocator->allocate)
        allocator->release(allocator->context, memory, size);
    else if (size < OS_HUGE_PAGE)
        free(memory);
    else
        linebloom_os_release(memory, size);
    errno = cause;
}
