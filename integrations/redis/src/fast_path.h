/* Talking straight to a lone master that is healthy. Commands leave as they are written, and
 * replies are used as they come, so that the client's work hides behind the server's. At any
 * trouble, the caller does the round again through the pipeline, which retries and redirects. */
#ifndef LINEBLOOM_REDIS_FAST_PATH_H
#define LINEBLOOM_REDIS_FAST_PATH_H

#include "round.h"

/* For fewer blocks, there is little to gain. */
enum { FAST_PATH_BLOCKS = 256 };

/* The master, with an exchange begun; or NULL if this round must take the pipeline. */
node *linebloom_redis_start_fast_path(bloom_redis *filter, const block_round *round);

/* Writes a command on a place in a piece, all but its last word. */
buffer *linebloom_redis_queue_piece_command(node *to, block_round *round, const char *verb,
                                            uint32_t piece, uint32_t offset);

static inline void queue_read(node *to, block_round *round, uint32_t piece, uint32_t start,
                              uint32_t end) {
    buffer_number(linebloom_redis_queue_piece_command(to, round, "GETRANGE", piece, start),
                  end - 1);
}

/* Asks whether the head still names the handle's generation, and the server is still master. */
void linebloom_redis_queue_checks(bloom_redis *filter);
bool linebloom_redis_take_checks(bloom_redis *filter);

/* The pipeline's next run gets only the time that is left. */
static inline void leave_fast_path(bloom_redis *filter) {
    filter->commands.keeps_clock = true;
}

#endif
