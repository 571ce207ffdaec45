/* -o: standard output goes to a temporary file, which gets its name only when it is whole. */
#ifndef CLI_OUTPUT_FILE_H
#define CLI_OUTPUT_FILE_H

#include <stdbool.h>

/* `filter` may be NULL. Each call reports its own failure. */
bool output_file_start(const char *path, const char *filter);

/* False for devices and pipes, which are written directly, and once it is finished. */
bool output_file_is_pending(void);

/* Does nothing unless it is pending. */
bool output_file_finish(bool keep);

#endif
