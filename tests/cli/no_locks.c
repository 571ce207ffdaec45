/* Preloaded, this makes every file system one without locks, as NFS is with no lock daemon. */
#undef _FILE_OFFSET_BITS /* so that each name below stays itself */

#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <sys/file.h>
#include <sys/syscall.h>
#include <unistd.h>

int fcntl64(int descriptor, int command, ...);

static int refuse_locks(int descriptor, int command, va_list rest) {
    if (command == F_SETLK || command == F_SETLKW || command == F_OFD_SETLK ||
        command == F_OFD_SETLKW) {
        errno = ENOLCK;
        return -1;
    }
    return (int)syscall(SYS_fcntl, descriptor, command, va_arg(rest, long));
}

#define DEFINE_FCNTL(name)                                                                         \
    int name(int descriptor, int command, ...) {                                                   \
        va_list rest;                                                                              \
        va_start(rest, command);                                                                   \
        int result = refuse_locks(descriptor, command, rest);                                      \
        va_end(rest);                                                                              \
        return result;                                                                             \
    }

DEFINE_FCNTL(fcntl)
DEFINE_FCNTL(fcntl64)

int flock(int descriptor, int operation) {
    (void)descriptor, (void)operation;
    errno = ENOLCK;
    return -1;
}
