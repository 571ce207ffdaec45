#include "spans.h"

enum {
    /* A span stays within one window, which keeps a key's traffic under the 280 bytes that a
     * classic filter's BITFIELD takes. */
    WINDOW_BLOCKS = 16,
    PIECE_WINDOWS = (PIECE_BLOCKS + WINDOW_BLOCKS - 1) / WINDOW_BLOCKS,
    /* With more windows than this to a probe, too few probes share one. */
    SPARSEST = 16,
};

_Static_assert(ROUND_BLOCKS <= UINT16_MAX, "spans are numbered in 16 bits");

static size_t window_of(const probe *one) {
    return (size_t)one->piece * PIECE_WINDOWS + one->offset / BLOCK_BYTES / WINDOW_BLOCKS;
}

static void join(span *shared, probe *one) {
    one->next_in_span = shared->first;
    shared->first = one;
    if (one->offset < shared->start) shared->start = one->offset;
    if (one->offset >= shared->end) shared->end = one->offset + BLOCK_BYTES;
}

size_t linebloom_redis_find_spans(span *spans, block_round *round, const bloom_plan *plan) {
    size_t windows = (size_t)count_pieces(plan->bits) * PIECE_WINDOWS;
    /* For each window, its span's number from 1. Without this table, each probe is a span. */
    uint16_t *numbers =
        windows <= SPARSEST * round->count ? calloc(windows, sizeof *numbers) : NULL;
    size_t count = 0;
    for (probe *one = round->probes; one < round->probes + round->count; one++) {
        size_t number = numbers != NULL ? numbers[window_of(one)] : 0;
        if (number == 0) {
            spans[count] = (span){.start = UINT32_MAX};
            number = ++count;
        }
        if (numbers != NULL) numbers[window_of(one)] = (uint16_t)number;
        join(&spans[number - 1], one);
    }
    free(numbers);
    return count;
}
