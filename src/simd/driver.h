/* The one driver. A kernel file defines these primitives, includes this file, and fills its table
 * with KERNEL(name), so that each instruction set gets its own inlined copy of the loops.
 *
 *   lanes                             one or more 64-bit values, with C's operators
 *   LANES_IN_STEP                     how many of those to hash side by side, to hide latency
 *   NEAR_BYTES                        up to this size of filter, prefetching only costs
 *   in_step(lanes)                    its argument; the compiler may not reorder work across it
 *   multiply(lanes, factor)           modulo 2^64
 *   find_blocks(hashes, block_count)  a value for each key, from which
 *   block_offset(value, block_count)  gives block_of() in bytes
 *   find_bits(hashes, idle)           probe_word() of each; an idle byte's low bits are free
 *   probe_block(block, probe, adding) whether the bits were all set; when adding, sets them
 *   probe_group(keys, rounds, adding) the same as a bit per key, as if one after the other
 *   spread_64_bits(bits, bytes)       a 0 or 1 byte for each bit
 *   list_16_rows(mask, first, rows)   kernel.list_rows for 16 bits
 */
#ifndef LINEBLOOM_DRIVER_H
#define LINEBLOOM_DRIVER_H

#include "driver_batch.h"
#include "driver_bulk.h"
#include "driver_single.h"

#define KERNEL(name)                                                                               \
    {                                                                                              \
        name, add_one, query_one, add_batch, query_batch, mix_keys, list_rows, unite, intersect,   \
            count_bits                                                                             \
    }

#endif
