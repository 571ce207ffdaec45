/* Filters that are files mapped for writing. */
#ifndef LINEBLOOM_WRITER_H
#define LINEBLOOM_WRITER_H

#include <linebloom/bloom.h>

bool linebloom_is_writer(const bloom_filter *filter);

#endif
