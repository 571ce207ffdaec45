/* Seeded streams of keys with repeats, in each form that the batch calls take. */
#ifndef LINEBLOOM_TESTS_STREAMS_H
#define LINEBLOOM_TESTS_STREAMS_H

#include "support.h"

typedef enum { AS_U64, AS_FIXED, AS_WORDS } key_form;

/* `strings` are real words, or for AS_FIXED the bytes of `numbers`. */
typedef struct stream {
    key_form form;
    size_t count;
    uint64_t *numbers; /* each below `distinct` */
    const char **strings;
    size_t *lengths;
} stream;

stream make_stream(key_form form, size_t count, size_t distinct, uint64_t seed);
void free_stream(stream *keys);

/* From 0 to several slices, and at most `left`. */
size_t batch_length(uint64_t *random, size_t left);

/* 0, 1, 2 and so on. Release with free. */
uint64_t *counting_keys(size_t count);

typedef struct wrong_options {
    bloom_status status;
    bloom_options options;
} wrong_options;

/* Ends with BLOOM_OK. */
extern const wrong_options wrong_layer_options[];

#endif
