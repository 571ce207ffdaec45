/* Bulk loading: a bin of hashes for each range of blocks, added under the range's lock when full.
 *
 * Random adds to gigabytes miss the TLB, and then the page tables miss the cache. A bin's adds all
 * fall in a few pages. If they also touch most of the range's lines, reading it in order first is
 * quicker than fetching them one by one.
 *
 * A key of several blocks goes into several bins, each time as the hash of a key of one block. */
#include <linebloom/loader.h>

#include "allocate.h"
#include "filter.h"
#include "hashing.h"
#include "simd/words.h"

enum {
    CACHED_FILTER_BYTES = 16 << 20,
    DEFAULT_BUFFER_BYTES = 64 << 20,
    LINE_HASHES = BLOCK_BYTES / sizeof(uint64_t),
    LEAST_BIN_LINES = 16,
};

struct bloom_loader {
    bloom_filter *filter;
    size_t allocated;
    size_t ranges;
    unsigned shift;
    uint64_t placing_bits; /* those of a hash that choose its block */
    uint32_t bin_hashes;   /* 0 if it adds at once */
    uint64_t *bins;
    uint32_t filled[]; /* by bin */
};

/* An odd number of lines, so that the bins do not all start in one set of the cache. */
static uint32_t bin_hashes_for(size_t filter_bytes, size_t ranges, size_t buffer_bytes) {
    if (filter_bytes <= CACHED_FILTER_BYTES) return 0;
    if (buffer_bytes == 0) {
        buffer_bytes =
            filter_bytes / 2 < DEFAULT_BUFFER_BYTES ? filter_bytes / 2 : DEFAULT_BUFFER_BYTES;
    }
    if (buffer_bytes > filter_bytes) buffer_bytes = filter_bytes;

    /* One line of each bin's share pays for the counts, the handle and aligning. */
    size_t lines = buffer_bytes / ranges / BLOCK_BYTES;
    return lines < LEAST_BIN_LINES ? 0 : (uint32_t)(((lines - 2) | 1) * LINE_HASHES);
}

bloom_status bloom_loader_create(bloom_loader **loader, bloom_filter *filter, size_t buffer_bytes) {
    if (loader) *loader = NULL;
    if (!loader || !filter) return BLOOM_ERROR_NULL;
    unsigned shift = range_shift(filter->array.block_count);
    size_t ranges = (size_t)((filter->array.block_count - 1) >> shift) + 1;
    uint32_t bin_hashes = bin_hashes_for(bloom_size_bytes(filter), ranges, buffer_bytes);
    size_t size = bin_hashes > 0 ? ranges * (BLOCK_BYTES + bin_hashes * sizeof(uint64_t))
                                 : sizeof(bloom_loader);
    bloom_loader *made = linebloom_allocate(&filter->allocator, size);
    if (!made) return BLOOM_ERROR_MEMORY;

    made->filter = filter;
    made->allocated = size;
    made->ranges = ranges;
    made->shift = shift;
    made->placing_bits = filter->array.in_halves ? UINT64_MAX << 32 : UINT64_MAX;
    made->bin_hashes = bin_hashes;
    if (bin_hashes > 0) {
        char *after = (char *)(made->filled + ranges);
        made->bins = (uint64_t *)(void *)(after + -(uintptr_t)after % BLOCK_BYTES);
    }
    *loader = made;
    return BLOOM_OK;
}

/* Loads, since the CPU's own prefetcher follows those and not prefetch instructions. */
static void read_range_if_dense(const bloom_loader *loader, size_t range) {
    const block_array *array = &loader->filter->array;
    uint64_t first = (uint64_t)range << loader->shift;
    uint64_t blocks = UINT64_C(1) << loader->shift;
    if (blocks > array->block_count - first) blocks = array->block_count - first;
    if (loader->filled[range] < blocks - blocks / 4) return;
    const volatile atomic_uchar *bytes = (const void *)(array->data + first * BLOCK_BYTES);
    for (size_t block = 0; block < blocks; block++) {
        (void)atomic_load_explicit(bytes + block * BLOCK_BYTES, memory_order_relaxed);
    }
}

NEVER_INLINE void empty_bin(bloom_loader *loader, size_t range) {
    bloom_filter *filter = loader->filter;
    block_array one_block = filter->array;
    one_block.blocks_per_key = 1;
    key_source source = hash_source(loader->bins + range * loader->bin_hashes);
    lock_range(&filter->locks, range);
    read_range_if_dense(loader, range);
    filter->kernel->add_batch(&one_block, &source, loader->filled[range], NULL);
    unlock_range(&filter->locks, range);
    loader->filled[range] = 0;
}

ALWAYS_INLINE size_t range_of(uint64_t hash, uint64_t block_count, unsigned shift) {
    return (size_t)(block_of(hash, block_count) >> shift);
}

/* Takes `count` hashes in steps of `step`, which is at most GROUP_KEYS. A step finds all its places
 * before it stores to any: the CPU would otherwise hold each count's load for the store before. */
ALWAYS_INLINE void gather_in_steps(bloom_loader *loader, const void *hashes, size_t count,
                                   unsigned step) {
    const uint64_t block_count = loader->filter->array.block_count;
    const unsigned shift = loader->shift;
    const uint64_t placing_bits = loader->placing_bits;
    const size_t bin_hashes = loader->bin_hashes;
    const uint32_t most = loader->bin_hashes - GROUP_KEYS; /* between steps */
    uint64_t *const bins = loader->bins;
    for (size_t first = 0; first < count; first += step) {
        size_t places[GROUP_KEYS];
        uint32_t room = 0; /* wraps round if a bin has none */
        UNROLL
        for (unsigned i = 0; i < step; i++) {
            places[i] = range_of(load_word(hashes, first + i) & placing_bits, block_count, shift);
        }
        UNROLL
        for (unsigned i = 0; i < step; i++) {
            uint32_t filled = loader->filled[places[i]]++;
            room |= most - 1 - filled;
            places[i] = places[i] * bin_hashes + filled;
        }
        UNROLL
        for (unsigned i = 0; i < step; i++) {
            bins[places[i]] = load_word(hashes, first + i);
            PREFETCH(bins + places[i] + LINE_HASHES);
        }
        for (unsigned i = 0; UNLIKELY(room > INT32_MAX) && i < step; i++) {
            size_t range =
                range_of(load_word(hashes, first + i) & placing_bits, block_count, shift);
            if (loader->filled[range] > most) empty_bin(loader, range);
        }
    }
}

static void gather(bloom_loader *loader, const void *hashes, size_t count) {
    size_t grouped = count / GROUP_KEYS * GROUP_KEYS;
    gather_in_steps(loader, hashes, grouped, GROUP_KEYS);
    gather_in_steps(loader, (const char *)hashes + grouped * sizeof(uint64_t), count - grouped, 1);
}

static void gather_each_block(bloom_loader *loader, const void *hashes, size_t count) {
    const bloom_filter *filter = loader->filter;
    uint64_t chunk[CHUNK_KEYS];
    for (size_t first = 0; first < count; first += CHUNK_KEYS) {
        size_t length = count - first < CHUNK_KEYS ? count - first : CHUNK_KEYS;
        memcpy(chunk, (const char *)hashes + first * sizeof *chunk, length * sizeof *chunk);
        gather(loader, chunk, length);
        for (unsigned block = 1; block < filter->array.blocks_per_key; block++) {
            for (int round = 0; round <= filter->array.two_rounds; round++) { /* next_hash() */
                for (size_t i = 0; i < length; i++) chunk[i] += GOLDEN;
                filter->kernel->mix_keys(0, chunk, length, chunk);
            }
            gather(loader, chunk, length);
        }
    }
}

void bloom_loader_add_hashes(bloom_loader *loader, const uint64_t *hashes, size_t count) {
    bloom_filter *filter = loader->filter;
    if (count == 0) return;
    if (loader->bin_hashes == 0) {
        lock_ranges(&filter->locks, loader->ranges);
        bloom_add_hashes(filter, hashes, count, NULL);
        unlock_ranges(&filter->locks, loader->ranges);
    } else if (filter->array.blocks_per_key == 1) {
        gather(loader, hashes, count);
    } else {
        gather_each_block(loader, hashes, count);
    }
}

void bloom_loader_close(bloom_loader *loader) {
    if (!loader) return;
    for (size_t range = 0; loader->bin_hashes > 0 && range < loader->ranges; range++) {
        if (loader->filled[range] > 0) empty_bin(loader, range);
    }
    linebloom_release(&loader->filter->allocator, loader, loader->allocated);
}
