#include "hasher.h"

enum { SMALLEST_SCRATCH = 1000 };

void flush_hasher(hasher *self) {
    if (self->numbers) {
        bloom_hash_batch_u64(self->seed, self->next, self->waiting, self->next);
    } else {
        bloom_hash_batch(self->seed, self->texts, self->lengths, self->waiting, self->next);
    }
    self->next += self->waiting;
    self->waiting = self->scratch_used = 0;
    self->numbers = false;
}

char *borrow_scratch(hasher *self, size_t size) {
    if (self->numbers) flush_hasher(self); /* now, since a flush hands the scratch out anew */
    if (!self->scratch || size > self->scratch_size - self->scratch_used) {
        /* A single key takes little, and a batch soon has room for a whole run. */
        size_t wanted = self->scratch_size < 64 * SMALLEST_SCRATCH ? 4 * self->scratch_size : 0;
        if (wanted < size + SMALLEST_SCRATCH) wanted = size + SMALLEST_SCRATCH;
        if (self->waiting) flush_hasher(self);
        self->scratch_used = 0;
        if (wanted > self->scratch_size) {
            free(self->scratch);
            self->scratch = malloc(wanted);
            self->scratch_size = self->scratch ? wanted : 0;
        }
        if (!self->scratch) return NULL;
    }
    self->scratch_used += size;
    return self->scratch + self->scratch_used - size;
}
