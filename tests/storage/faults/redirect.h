/* Included ahead of each file of src/os, to send its calls through intercept.c. */
#ifndef LINEBLOOM_TESTS_REDIRECT_H
#define LINEBLOOM_TESTS_REDIRECT_H

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <sys/xattr.h>
#include <time.h>
#include <unistd.h>

#include "intercept.h"

#define MAY_FAIL(name, ...) (call_fails(#name) ? -1 : (name)(__VA_ARGS__))

#define fallocate(...) MAY_FAIL(fallocate, __VA_ARGS__)
#define fchmod(...) MAY_FAIL(fchmod, __VA_ARGS__)
#define fchown(...) MAY_FAIL(fchown, __VA_ARGS__)
#define fcntl(...) MAY_FAIL(fcntl, __VA_ARGS__)
#define fgetxattr(...) MAY_FAIL(fgetxattr, __VA_ARGS__)
#define flock(...) MAY_FAIL(flock, __VA_ARGS__)
#define fremovexattr(...) MAY_FAIL(fremovexattr, __VA_ARGS__)
#define fsetxattr(...) MAY_FAIL(fsetxattr, __VA_ARGS__)
#define fstat(...) MAY_FAIL(fstat, __VA_ARGS__)
#define fstatat(...) MAY_FAIL(fstatat, __VA_ARGS__)
#define fstatvfs(...) MAY_FAIL(fstatvfs, __VA_ARGS__)
#define getxattr(...) MAY_FAIL(getxattr, __VA_ARGS__)
#define linkat(...) MAY_FAIL(linkat, __VA_ARGS__)
#define listxattr(...) MAY_FAIL(listxattr, __VA_ARGS__)
#define madvise(...) MAY_FAIL(madvise, __VA_ARGS__)
#define nanosleep(...) MAY_FAIL(nanosleep, __VA_ARGS__)
#define readlinkat(...) MAY_FAIL(readlinkat, __VA_ARGS__)
#define renameat(...) MAY_FAIL(renameat, __VA_ARGS__)
#define stat(...) MAY_FAIL(stat, __VA_ARGS__)
#define unlinkat(...) MAY_FAIL(unlinkat, __VA_ARGS__)

#define pread(fd, to, size, at) MAY_FAIL(pread, fd, to, transfer_at_most(size), at)
#define pwrite(fd, from, size, at) MAY_FAIL(pwrite, fd, from, transfer_at_most(size), at)
#define getcwd(to, size) (call_fails("getcwd") ? NULL : getcwd(to, size))
#define syscall(number, ...)                                                                       \
    ((number) == SYS_syncfs ? intercepted_syncfs()                                                 \
     : call_fails(#number)  ? -1                                                                   \
                            : syscall(number, __VA_ARGS__))
#define openat(folder, path, flags, mode)                                                          \
    (call_fails(name_of_opening(flags)) ? -1 : openat(folder, path, flags, mode))

#define fsync(fd) intercepted_sync("fsync", fd)
#define fdatasync(fd) intercepted_sync("fdatasync", fd)
#define msync(address, size, flags)                                                                \
    ((void)(size), (flags) == MS_SYNC ? intercepted_msync(address) : 0)
#define close(fd) intercepted_close(fd)
#define mmap(at, size, protection, flags, fd, offset) intercepted_mmap(size, protection, flags, fd)
#define munmap(address, size) intercepted_munmap(address, size)
#define calloc(count, size) intercepted_calloc(count, size)
#define malloc(size) intercepted_calloc(1, size)
#define free(memory) intercepted_free(memory)

#endif
