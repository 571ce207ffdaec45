/* Preloaded, this stops the command before each call that writes to or syncs the disk, and asks the
 * test on the socket STEPPING_SOCKET what to do. The answer is an errno, or 0 to go on. Syncs never
 * reach the disk: the test keeps a model of it. */
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <unistd.h>

static int ask(const char *call, int fd, size_t size) {
    const char *number = getenv("STEPPING_SOCKET");
    if (!number) abort();
    int peer = (int)strtol(number, NULL, 10);
    char question[64];
    int length = snprintf(question, sizeof question, "%s %d %zu", call, fd, size);
    unsigned char error = 0;
    if (send(peer, question, (size_t)length, 0) != length) abort();
    while (recv(peer, &error, 1, 0) != 1) {
        if (errno != EINTR) abort();
    }
    if (error != 0) errno = error;
    return error != 0 ? -1 : 0;
}

/* NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): libc's are reserved */
int fsync(int fd) {
    return ask("sync", fd, 0);
}

int fdatasync(int fd) {
    return ask("sync", fd, 0);
}

int msync(void *address, size_t size, int flags) {
    (void)address, (void)flags;
    return ask("msync", -1, size);
}

ssize_t write(int fd, const void *bytes, size_t size) {
    return ask("write", fd, size) == 0 ? syscall(SYS_write, fd, bytes, size) : -1;
}

int renameat(int from_folder, const char *from, int to_folder, const char *to) {
    if (ask("rename", -1, 0) != 0) return -1;
    return (int)syscall(SYS_renameat2, from_folder, from, to_folder, to, 0);
}

int rename(const char *from, const char *to) {
    return renameat(AT_FDCWD, from, AT_FDCWD, to);
}
/* NOLINTEND(readability-inconsistent-declaration-parameter-name) */
