/* Preloaded, this makes every file system one without locks, as NFS is with no lock daemon. */
#undef _FILE_OFFSET_BITS /* so that each name below stays itself */

#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <sys/file.h>
#include <sys/syscall.h>
#include <unistd.h>

#ifndef __GLIBC__
int fcntl64(int fd, int cmd, ...);
#endif

static int refuse_locks(int fd, int cmd, va_list rest) {
    if (cmd == F_SETLK || cmd == F_SETLKW || cmd == F_OFD_SETLK || cmd == F_OFD_SETLKW) {
        errno = ENOLCK;
        return -1;
    }
    return (int)syscall(SYS_fcntl, fd, cmd, va_arg(rest, long));
}

#define DEFINE_FCNTL(name)                                                                         \
    int name(int fd, int cmd, ...) {                                                               \
        va_list rest;                                                                              \
        va_start(rest, cmd);                                                                       \
        int result = refuse_locks(fd, cmd, rest);                                                  \
        va_end(rest);                                                                              \
        return result;                                                                             \
    }

DEFINE_FCNTL(fcntl)
DEFINE_FCNTL(fcntl64)

int flock(int fd, int operation) {
    (void)fd, (void)operation;
    errno = ENOLCK;
    return -1;
}
