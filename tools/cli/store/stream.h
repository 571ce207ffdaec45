/* Destinations such as /dev/stdout, which stand for a descriptor and cannot be replaced. */
#ifndef CLI_STREAM_H
#define CLI_STREAM_H

#include "store.h"

/* The descriptor to write to, or -1 if the path is to be saved to like any other. */
int stream_named(const char *path);

bloom_status stream_may_write(int descriptor);

bloom_status stream_write(int descriptor, const void *bytes, size_t size);

#endif
