/* A store into a hole on a full disk would raise SIGBUS, so a writer first fills every hole. */
#ifndef LINEBLOOM_DISK_SPACE_H
#define LINEBLOOM_DISK_SPACE_H

#include "os/os.h"

/* Makes an empty temporary file `size` bytes of zeros. */
bloom_status linebloom_fill_new_file(os_file temp, uint64_t size);

/* Changes no byte. `file` must hold no lock, and neither must any other opening of the caller's. */
bloom_status linebloom_fill_holes(os_file file, uint64_t size);

#endif
