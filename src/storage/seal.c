#include "seal.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

#include "input.h"
#include "system.h"

static bool set_lock(int fd, int command, short type) {
    struct flock first_byte = {.l_type = type, .l_whence = SEEK_SET, .l_start = 0, .l_len = 1};
    while (fcntl(fd, command, &first_byte) != 0) {
        if (errno != EINTR) return false;
    }
    return true;
}

bloom_status linebloom_join_writers(int fd) {
    return set_lock(fd, F_OFD_SETLKW, F_RDLCK) ? BLOOM_OK : BLOOM_ERROR_IO;
}

bloom_status linebloom_write_seal(int fd, uint64_t seal) {
    uint8_t bytes[SEAL_BYTES];
    put_little_endian(bytes, SEAL_BYTES, seal);
    return linebloom_write_at(fd, bytes, sizeof bytes, SEAL_OFFSET);
}

static bloom_status seal_file(const input *file) {
    stored_header header;
    uint64_t seal;
    bloom_status status = linebloom_read_seal(file, &seal);
    if (status != BLOOM_OK || seal != UNSEALED) return status;

    status = linebloom_read_header(file, &header);
    if (status == BLOOM_OK) status = linebloom_compute_seal(file, &header, NULL, &seal);
    if (status != BLOOM_OK) return status;

    /* The blocks reach the disk before the seal that vouches for them. */
    if (fdatasync(file->fd) != 0) return BLOOM_ERROR_IO;
    status = linebloom_write_seal(file->fd, seal);
    return status == BLOOM_OK && fdatasync(file->fd) != 0 ? BLOOM_ERROR_IO : status;
}

bloom_status linebloom_seal_if_last(int fd, uint64_t size) {
    if (!set_lock(fd, F_OFD_SETLK, F_WRLCK)) {
        return errno == EAGAIN || errno == EACCES ? BLOOM_OK : BLOOM_ERROR_IO;
    }
    bloom_status status = seal_file(&(input){NULL, fd, size});

    /* Closing would not be enough if a child has inherited the descriptor. */
    int cause = errno;
    set_lock(fd, F_OFD_SETLK, F_UNLCK);
    errno = cause;
    return status;
}
