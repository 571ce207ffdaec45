/* Room for the keys of one batch that are not in the input as they stand. */
#ifndef CLI_SCRATCH_H
#define CLI_SCRATCH_H

#include <stddef.h>

/* So many bytes past any piece may be read. */
enum { SCRATCH_SLACK = 16 };

/* It starts as zeros. */
typedef struct scratch {
    struct scratch_block *newest;
    size_t used;
} scratch;

/* NULL when out of memory. Earlier pieces stay where they are. */
char *scratch_take(scratch *self, size_t size);

void scratch_reuse(scratch *self);
void scratch_finish(scratch *self);

#endif
