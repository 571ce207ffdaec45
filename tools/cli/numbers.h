/* Numbers as people type them, and as they like to read them. */
#ifndef CLI_NUMBERS_H
#define CLI_NUMBERS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Decimal digits and nothing else, up to UINT64_MAX. */
bool parse_digits(const char *text, size_t length, uint64_t *value);

/* 1000000, 1e6, 1,000,000, 1M or 2.5k: a whole number, read exactly. */
bool parse_count(const char *text, uint64_t *count);

/* 0.01, 1e-2 or 1%, strictly between 0 and 1. */
bool parse_rate(const char *text, double *rate);

/* Returned by value, so that `format_count(n).text` can be an argument. */
typedef struct formatted {
    char text[64];
} formatted;

formatted format_count(uint64_t count); /* 1,000,000 */
formatted format_bytes(uint64_t bytes); /* 1.18 MiB */
formatted format_rate(double rate);     /* 0.01% (1 in 10,000) */
formatted format_exact(double value);   /* the shortest form that reads back the same */

#endif
