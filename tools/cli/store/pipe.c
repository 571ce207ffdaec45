/* Pipes as a place to read filters from. What came down one is kept until the command ends, since
 * `merge` opens each source twice. */
#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "../sync.h"
#include "store.h"

enum { FIRST_SIZE = 1 << 16, WAIT_FOR_WRITER_MS = 2000 };

typedef struct piped {
    struct piped *next;
    const char *name;
    char *bytes;
    size_t size;
} piped;

static piped *all_read;

/* False once the bytes so far are no filter, or more than one, so that endless input ends. */
static bool may_become_filter(const piped *self) {
    const bloom_filter *view = NULL;
    bloom_status status = bloom_view(&view, self->bytes, self->size);
    bloom_release(view);
    return status == BLOOM_OK || status == BLOOM_ERROR_TRUNCATED || status == BLOOM_ERROR_KIND;
}

static bloom_status read_all(piped *self, int descriptor) {
    for (size_t room = 0;;) {
        if (self->size == room) {
            if (room > 0 && !may_become_filter(self)) return BLOOM_OK;
            room += FIRST_SIZE + room / 8;
            char *larger = realloc(self->bytes, room);
            if (!larger) return BLOOM_ERROR_MEMORY;
            self->bytes = larger;
        }
        ssize_t count = read(descriptor, self->bytes + self->size, one_transfer(room - self->size));
        if (count == 0) return BLOOM_OK;
        if (count < 0 && errno != EAGAIN && errno != EINTR) return BLOOM_ERROR_IO;
        if (count < 0) poll(&(struct pollfd){descriptor, POLLIN, 0}, 1, -1);
        if (count > 0) self->size += (size_t)count;
    }
}

/* A named pipe that nobody opens is empty, rather than a wait for ever. */
static bloom_status read_pipe(piped *self) {
    if (strcmp(self->name, "-") == 0) return read_all(self, STDIN_FILENO);
    int descriptor = open(self->name, O_RDONLY | O_NONBLOCK);
    if (descriptor < 0) return BLOOM_ERROR_IO;
    poll(&(struct pollfd){descriptor, POLLIN, 0}, 1, WAIT_FOR_WRITER_MS);
    bloom_status status = read_all(self, descriptor);
    int error = errno;
    close(descriptor);
    errno = error;
    return status;
}

static bloom_status contents(const piped **result, const char *name) {
    for (*result = all_read; *result; *result = (*result)->next) {
        if (strcmp((*result)->name, name) == 0) return BLOOM_OK;
    }
    piped *fresh = malloc(sizeof *fresh);
    if (!fresh) return BLOOM_ERROR_MEMORY;
    *fresh = (piped){.next = all_read, .name = name};
    *result = all_read = fresh;
    bloom_status status = read_pipe(fresh);
    if (status != BLOOM_OK || fresh->size > 0) return status;
    return store_explain(BLOOM_ERROR_NOT_A_FILTER,
                         "not a linebloom filter: nothing came down the pipe");
}

static bloom_status open_piped(store **opened, const char *name, store_access access) {
    (void)access;
    const piped *source = NULL;
    bloom_status status = contents(&source, name);
    if (status != BLOOM_OK) return status;
    status = BLOOM_ERROR_KIND;
    for (const store_kind *const *kind = STORE_KINDS; *kind && status == BLOOM_ERROR_KIND; kind++) {
        status = (*kind)->open_bytes(opened, *kind, source->bytes, source->size);
    }
    return status;
}

static bloom_status load_piped(bloom_filter **filter, const char *name) {
    const piped *source = NULL;
    bloom_status status = contents(&source, name);
    return status == BLOOM_OK ? bloom_deserialize(filter, source->bytes, source->size, NULL)
                              : status;
}

/* Opening has checked all that can be, but lets an unclean filter pass. */
static bloom_status verify_piped(const char *name) {
    store *opened = NULL;
    bloom_status status = open_piped(&opened, name, STORE_READ);
    if (status != BLOOM_OK || !opened) return status;
    if (store_bits(opened)) status = bloom_verify(store_bits(opened));
    opened->methods->close(opened);
    return status;
}

const store_place pipe_place = {.open = open_piped, .load = load_piped, .verify = verify_piped};
