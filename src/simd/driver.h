/* The one driver. A kernel file defines these primitives, includes this file, and fills its table
 * with KERNEL(name), so that each instruction set gets its own inlined copy of the loops.
 *
 * Settings
 *   lanes                             the type of one or more 64-bit values
 *   LANES_IN_STEP                     how many of those to hash side by side, to hide latency
 *   NEAR_BYTES                        up to this size of filter, prefetching only costs
 *   FEW_KEYS                          up to this many keys of a chunk are quicker one by one
 * Hashing, on each of the lanes
 *   xor_with, plus, multiply          with a constant, modulo 2^64
 *   xor_shifted(x, bits)              x ^ x >> bits; the compiler may not move work across it
 *   find_blocks(hashes, block_count)  block_of(), in bytes
 *   find_bits(hashes)                 probe_word() with no idle words
 *   mark_idle(bits, hashes, array)    makes that last_probe_word(), but for idle bytes' low bits
 * Sorting strings, if it defines HAS_FIND_LONGER
 *   find_longer(lengths, longer)      for each class of length, the chunk's keys that exceed it
 * Probing
 *   probe_block(block, probe, adding) whether the bits were all set; when adding, sets them
 *   lacking_words(block, probe)       a bit for each word in which the probe's bit is not set
 *   probe_group(keys, rounds, adding) the same as a bit per key, as if one after the other
 *   query_groups(keys, count, rounds) the same for 2 or 4 groups, if it defines HAS_QUERY_GROUPS
 *   probe_used_words(block, probe, first, used, adding)
 *                                     probe_block() on fewer words, if it defines SKIPS_IDLE_WORDS
 * Half blocks
 *   find_halves(hashes, block_count)  each key located in one word, as group.h describes
 *   probe_half(half, hash, adding)    as probe_block, given the low half of the hash
 *   query_quarter(data, located, i)   probes a quarter of 16 keys, and gives a quarter_result
 *   join_quarters(results)            a bit for each of the 16 that is present
 * Answering
 *   spread_64_bits(bits, bytes)       a 0 or 1 byte for each bit
 *   list_16_rows(mask, first, rows)   kernel.list_rows for 16 bits
 */
#ifndef LINEBLOOM_DRIVER_H
#define LINEBLOOM_DRIVER_H

#include "driver/one_key.h"
#include "driver/runners.h"
#include "driver/whole_array.h"

#define KERNEL(its_name)                                                                           \
    {                                                                                              \
        .name = (its_name),                                                                        \
        .single = {[ONE_ROUND] = SINGLE_CALLS(ONE_ROUND),                                          \
                   [TWO_ROUNDS] = SINGLE_CALLS(TWO_ROUNDS),                                        \
                   [ANY_SHAPE] = SINGLE_CALLS(ANY_SHAPE),                                          \
                   [HALF_BLOCK] = SINGLE_CALLS(HALF_BLOCK)},                                       \
        .add_batch = add_batch, .query_batch = query_batch, .hash = &hashers,                      \
        .mix_keys = mix_keys, .list_rows = list_rows, .unite = unite, .intersect = intersect,      \
        .count_bits = count_bits                                                                   \
    }

#endif
