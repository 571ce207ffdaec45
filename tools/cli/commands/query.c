#include <inttypes.h>
#include <stdio.h>

#include "../output.h"
#include "../store/errors.h"
#include "../store/places.h"
#include "commands.h"

typedef struct asking {
    store *source;
    const char *name;
    bool invert, prints;
    uint64_t selected;
} asking;

static bool ask(void *context, key_batch *batch) {
    asking *self = context;
    uint8_t marks[BATCH_KEYS];
    if (batch->count == 0) return true;
    hash_keys(batch, self->source->settings.plan.seed);
    if (!succeeded(self->source->methods->query(self->source, batch->hashes, batch->count, marks),
                   self->name)) {
        return false;
    }
    unsigned count = 0;
    for (size_t i = 0; i < batch->count; i++) {
        marks[i] ^= (uint8_t)self->invert;
        count += marks[i];
    }
    self->selected += count;
    return !self->prints || output_lines(batch, marks) == batch->count;
}

exit_status run_query(const arguments *args) {
    asking self = {.name = args->operands[0],
                   .invert = has_option(args, OPTION_INVERT),
                   .prints = !has_option(args, OPTION_COUNT)};
    key_files files = files_from(args, 1);
    /* The filter first: with the operands swapped, that is the clearer error. */
    self.source = open_store(self.name, STORE_READ);
    if (!self.source) return EXIT_TROUBLE;
    output_start(args->format.separator, OUTPUT_FAST);
    bool ok = check_files(&files, self.name, true) && read_keys(&files, ask, &self);
    self.source->methods->close(self.source);
    if (!ok) return EXIT_TROUBLE;
    if (!self.prints) printf("%" PRIu64 "\n", self.selected);
    return self.selected > 0 ? EXIT_OK : EXIT_NO_LINES;
}
