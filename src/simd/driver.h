/* The one driver. A kernel file defines these primitives, includes this file, and fills its table
 * with KERNEL(name), so that each instruction set gets its own inlined copy of the loops.
 *
 *   hash_group                              eight 64-bit values
 *   load_group(values)                      from memory of any alignment
 *   mix_group(group, salt, step)            mix((value ^ salt) + step) of each
 *   find_blocks(group, block_count, out)    block_of() of each, as a byte offset
 *   find_bits(group, idle, out)             probe_word() of each
 *   probe_group(data, visit, rounds, add)   a bit for each key whose bits were all set; when
 *                                           adding, sets them too, one key after the other
 *   query_block(block, probe)               the same for one key and round
 *   add_block(block, probe)                 true if that changed the block
 *   list_16_rows(mask, first_row, rows)     kernel.list_rows for 16 bits
 */
#ifndef LINEBLOOM_DRIVER_H
#define LINEBLOOM_DRIVER_H

#include "driver_batch.h"
#include "driver_bulk.h"
#include "driver_single.h"

#define KERNEL(name)                                                                               \
    { name, add_one, query_one, add_batch, query_batch, list_rows, unite, intersect, count_bits }

#endif
