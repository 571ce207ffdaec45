/* Preloaded, this copies the file "other" over the file "f", as cp does, while a folder is synced.
 */
#include <fcntl.h>
#include <stdlib.h>
#include <sys/sendfile.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

int fsync(int fd) {
    struct stat about;
    if (fstat(fd, &about) == 0 && S_ISDIR(about.st_mode)) {
        int from = open("other", O_RDONLY);
        int to = open("f", O_WRONLY | O_TRUNC);
        if (sendfile(to, from, NULL, 1 << 30) <= 0) abort();
        close(from);
        close(to);
    }
    return (int)syscall(SYS_fsync, fd);
}
