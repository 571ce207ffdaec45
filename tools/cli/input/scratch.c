#include "scratch.h"

#include <stdlib.h>

enum { BLOCK_SIZE = 1 << 19 };

typedef struct scratch_block {
    struct scratch_block *older;
    size_t size;
    char bytes[];
} scratch_block;

char *scratch_take(scratch *self, size_t size) {
    if (!self->newest || self->newest->size - self->used < size) {
        size_t room = size > BLOCK_SIZE ? size : BLOCK_SIZE;
        scratch_block *block = malloc(sizeof *block + room + SCRATCH_SLACK);
        if (!block) return NULL;
        block->older = self->newest;
        block->size = room;
        *self = (scratch){block, 0};
    }
    self->used += size;
    return self->newest->bytes + self->used - size;
}

void scratch_reuse(scratch *self) {
    while (self->newest && self->newest->older) {
        scratch_block *older = self->newest->older;
        free(self->newest);
        self->newest = older;
    }
    self->used = 0;
}

void scratch_finish(scratch *self) {
    scratch_reuse(self);
    free(self->newest);
    self->newest = NULL;
}
