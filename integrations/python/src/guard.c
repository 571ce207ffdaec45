#include "guard.h"

#ifdef _WIN32 /* which lets no one shorten a mapped file */

bloom_status guard_start(guard *self, const char *path, const void *start, const void *end) {
    (void)self, (void)path, (void)start, (void)end;
    return BLOOM_OK;
}

void guard_stop(guard *self) {
    (void)self;
}

void guard_thread(guard *first, guard *second) {
    (void)first, (void)second;
}

bool guard_has_tripped(guard *self) {
    return self->tripped;
}

#else

#include <errno.h>
#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

static const uint64_t MARK = 1; /* neither zeros nor the start of a filter file */

static _Thread_local guard *volatile guarded[2];
static struct sigaction earlier;
static uintptr_t page_size;

static bool put_zeros(const char *start, const char *end) {
    start -= (uintptr_t)start % page_size;
    return mmap((void *)start, (size_t)(end - start), PROT_READ | PROT_WRITE,
                MAP_FIXED | MAP_PRIVATE | MAP_ANONYMOUS, -1, 0) != MAP_FAILED;
}

/* Zeros take the place of the lost pages, so that the library's call runs to its end, and its
 * result is then thrown away. All the bits go at once, since the pages of a mapping are limited. */
static bool survive(const char *address) {
    for (size_t i = 0; i < 2; i++) {
        guard *self = guarded[i];
        if (!self) continue;
        bool in_bits = address >= self->start && address < self->end;
        if (!in_bits && address != (const char *)self->marked_page) continue;
        self->tripped = 1;
        return in_bits ? put_zeros(self->start, self->end) : put_zeros(address, address + 1);
    }
    /* It is in a header or in the counts, whose owner is not known. */
    for (size_t i = 0; i < 2; i++)
        if (guarded[i]) guarded[i]->tripped = 1;
    return put_zeros(address, address + 1);
}

static void on_bus_error(int number, siginfo_t *info, void *context) {
    int error = errno;
    bool is_fault = info->si_code > 0;
    /* A faulthandler that was enabled later raises the signal anew. The fault then comes again. */
    bool is_passed_on = !is_fault && info->si_pid == getpid();
    if ((guarded[0] || guarded[1]) && (is_passed_on || (is_fault && survive(info->si_addr)))) {
        errno = error;
    } else if (earlier.sa_flags & SA_SIGINFO) {
        earlier.sa_sigaction(number, info, context);
    } else {
        sigaction(SIGBUS, &earlier, NULL);
        if (!is_fault) raise(number);
    }
}

static void install_handler(void) {
    if (page_size != 0) return;
    page_size = (uintptr_t)sysconf(_SC_PAGESIZE);
    struct sigaction action = {.sa_sigaction = on_bus_error, .sa_flags = SA_SIGINFO | SA_ONSTACK};
    sigemptyset(&action.sa_mask);
    sigaction(SIGBUS, &action, &earlier);
}

bloom_status guard_start(guard *self, const char *path, const void *start, const void *end) {
    install_handler();
    int file = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (file < 0) return BLOOM_ERROR_IO;
    void *page = mmap(NULL, sizeof MARK, PROT_READ | PROT_WRITE, MAP_PRIVATE, file, 0);
    int error = errno;
    close(file);
    errno = error;
    if (page == MAP_FAILED) return BLOOM_ERROR_IO;

    *self = (guard){.start = start, .end = end, .marked_page = page};
    guard_thread(self, NULL);
    *self->marked_page = MARK;
    guard_thread(NULL, NULL);
    return BLOOM_OK;
}

void guard_stop(guard *self) {
    if (self->marked_page) munmap((void *)self->marked_page, sizeof MARK);
    self->marked_page = NULL;
}

void guard_thread(guard *first, guard *second) {
    guarded[0] = first;
    guarded[1] = second;
}

bool guard_has_tripped(guard *self) {
    if (self->marked_page && *self->marked_page != MARK) self->tripped = 1;
    return self->tripped;
}

#endif
