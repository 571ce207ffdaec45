/* A round of queries. It needs no script, so a read-only user can ask. */
#include "error.h"
#include "fast_path.h"

/* ---- Spans. A server spends far more on a command than on the bytes of its reply, so blocks that
 * lie close together are read as one. ---- */

typedef struct span {
    probe *first;        /* of a list, by `next_in_span` */
    uint32_t start, end; /* offsets in their piece */
} span;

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

/* `spans` has room for one a probe. Returns how many there are. */
static size_t find_spans(span *spans, block_round *round, const bloom_plan *plan) {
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

/* ---- Reading ---- */

static bool holds_key(const char *block, uint64_t hash, const bloom_plan *plan) {
    uint8_t mask[BLOCK_BYTES];
    make_mask(mask, hash, plan);
    uint8_t missing = 0;
    for (size_t i = 0; i < BLOCK_BYTES; i++) missing |= mask[i] & (uint8_t)~block[i];
    return missing == 0;
}

/* GETRANGE gives no block from a blank piece, nor from a lost one. None comes back, so a piece
 * that is there now was blank. */
static bloom_status check_blanks(bloom_redis *filter, block_round *round) {
    pipeline *commands = &filter->commands;
    sort_probes(round);
    linebloom_redis_reset(commands);
    for (size_t i = 0; i < round->count; i = end_of_piece(round, i)) {
        linebloom_redis_command(commands, "STRLEN",
                                piece_key(&round->namer, round->probes[i].piece));
    }
    bloom_status status = linebloom_redis_run(commands, NO_REPLICAS);
    for (size_t i = 0, n = 0; status == BLOOM_OK && i < round->count;) {
        uint32_t piece = round->probes[i].piece;
        status = linebloom_redis_check_length(request_at(commands, n++)->reply,
                                              piece_key(&round->namer, piece),
                                              piece_size(&filter->settings.plan, piece));
        i = end_of_piece(round, i);
    }
    return status;
}

typedef struct reading {
    block_round *round;
    const bloom_plan *plan;
    span *spans;
    size_t span_count;
    size_t done;
    bool was_refused;
} reading;

static void test_span(const span *read, const redisReply *reply, const bloom_plan *plan) {
    size_t size = reply->type == REDIS_REPLY_STRING ? reply->len : 0;
    for (probe *one = read->first; one != NULL; one = one->next_in_span) {
        size_t at = one->offset - read->start;
        one->has_block = at + BLOCK_BYTES <= size;
        one->has_key = one->has_block && holds_key(reply->str + at, one->hash, plan);
    }
}

static bool use_span(void *context, const redisReply *reply) {
    reading *work = context;
    if (work->done == work->span_count) return false;
    work->was_refused |= is_error(reply);
    test_span(&work->spans[work->done++], reply, work->plan);
    return true;
}

static bool read_by_fast_path(bloom_redis *filter, reading *work) {
    node *master = linebloom_redis_start_fast_path(filter, work->round);
    if (master == NULL) return false;
    for (const span *one = work->spans; one < work->spans + work->span_count; one++) {
        queue_read(master, work->round, one->first->piece, one->start, one->end);
    }
    linebloom_redis_queue_checks(filter);
    master->use_reply = use_span;
    master->context = work;
    linebloom_redis_exchange(master, 1, work_wait(&filter->commands.nodes.client));
    master->use_reply = NULL;
    master->context = NULL;
    if (linebloom_redis_take_checks(filter) && !work->was_refused) return true;
    leave_fast_path(filter);
    return false;
}

static bloom_status read_by_pipeline(bloom_redis *filter, const reading *work) {
    pipeline *commands = &filter->commands;
    linebloom_redis_reset(commands);
    for (const span *one = work->spans; one < work->spans + work->span_count; one++) {
        linebloom_redis_command(commands, "GETRANGE",
                                piece_key(&work->round->namer, one->first->piece));
        number_argument(commands, one->start);
        number_argument(commands, one->end - 1);
    }
    bloom_status status = run_with_head(filter);
    for (size_t i = 0; status == BLOOM_OK && i < work->span_count; i++) {
        test_span(&work->spans[i], request_at(commands, i)->reply, work->plan);
    }
    return status;
}

static bloom_status read_probes(bloom_redis *filter, block_round *round) {
    reading work = {.round = round,
                    .plan = &filter->settings.plan,
                    .spans = calloc(round->count, sizeof(span))};
    if (work.spans == NULL) return fail_plainly(BLOOM_ERROR_MEMORY);
    work.span_count = find_spans(work.spans, round, work.plan);
    bloom_status status =
        read_by_fast_path(filter, &work) ? BLOOM_OK : read_by_pipeline(filter, &work);
    free(work.spans);
    return status;
}

bloom_status linebloom_redis_query_round(bloom_redis *filter, block_round *round) {
    bloom_status status = read_probes(filter, round);
    if (status != BLOOM_OK) return status;
    size_t blanks = 0;
    for (size_t i = 0; i < round->count; i++) {
        const probe one = round->probes[i];
        if (!one.has_block) round->probes[blanks++] = one;
        if (round->answers != NULL && !one.has_key) round->answers[one.key] = 0;
    }
    round->count = blanks;
    return blanks > 0 ? check_blanks(filter, round) : BLOOM_OK;
}
