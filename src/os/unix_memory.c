#include <errno.h>
#include <sys/mman.h>
#include <unistd.h>

#include "os.h"

/* Starts on a huge-page boundary, but is no longer than asked: the tail stays in small pages. */
void *linebloom_os_allocate(size_t size) {
    if (size > SIZE_MAX - 2 * OS_HUGE_PAGE) return NULL;
    size_t page = (size_t)sysconf(_SC_PAGESIZE);
    size_t length = (size + page - 1) / page * page;
    char *area = mmap(NULL, length + OS_HUGE_PAGE, PROT_READ | PROT_WRITE,
                      MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (area == MAP_FAILED) return NULL;

    size_t lead = -(uintptr_t)area % OS_HUGE_PAGE;
    if (lead != 0) munmap(area, lead);
    munmap(area + lead + length, OS_HUGE_PAGE - lead);
#ifdef MADV_HUGEPAGE
    madvise(area + lead, length, MADV_HUGEPAGE); /* only a hint */
#endif
    return area + lead;
}

void linebloom_os_release(void *pages, size_t size) {
    int cause = errno;
    munmap(pages, size);
    errno = cause;
}
