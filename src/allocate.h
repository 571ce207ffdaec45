/* Zeroed memory, from the caller's allocator or, where its functions are NULL, from the system. */
#ifndef LINEBLOOM_ALLOCATE_H
#define LINEBLOOM_ALLOCATE_H

#include <linebloom/bloom.h>

#define SYSTEM_ALLOCATOR ((const bloom_allocator){NULL, NULL, NULL})

/* Aligned as by malloc. Large areas from the system are fresh pages, huge ones if it will. */
void *linebloom_allocate(const bloom_allocator *allocator, size_t size);

/* Takes the size that was asked for, and keeps errno. NULL is allowed. */
void linebloom_release(const bloom_allocator *allocator, void *memory, size_t size);

#endif
