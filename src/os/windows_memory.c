#include "win32.h"

/* Large pages would need a privilege, and are locked in memory. */
void *linebloom_os_allocate(size_t size) {
    return VirtualAlloc(NULL, size, MEM_RESERVE | MEM_COMMIT, PAGE_READWRITE);
}

void linebloom_os_release(void *pages, size_t size) {
    (void)size;
    VirtualFree(pages, 0, MEM_RELEASE);
}
