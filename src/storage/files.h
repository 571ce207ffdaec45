/* Files of any kind. A failure leaves nothing to release. */
#ifndef LINEBLOOM_FILES_H
#define LINEBLOOM_FILES_H

#include "input.h"
#include "os/os.h"
#include "output.h"

static inline input file_input(os_file file, uint64_t size) {
    return (input){.size = size, .file = file, .read = linebloom_os_read};
}

/* The caller closes from->file, which is OS_NO_FILE after a failure. */
bloom_status linebloom_open_input(input *from, os_info *about, const char *path, bool writable);

bloom_status linebloom_map_stack(layer_stack *stack, bloom_kind kind, const char *path);

#endif
