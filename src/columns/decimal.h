/* The keys of decimal numbers. */
#ifndef LINEBLOOM_COLUMNS_DECIMAL_H
#define LINEBLOOM_COLUMNS_DECIMAL_H

#include <stddef.h>
#include <stdint.h>

/* The key of a signed integer of 4, 8, 16 or 32 bytes, in the CPU's order, over 10^scale. */
uint64_t linebloom_decimal_key(const void *integer, size_t bytes, int scale);

#endif
