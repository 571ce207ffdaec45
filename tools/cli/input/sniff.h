/* What the first bytes of a file say about the rest. */
#ifndef CLI_SNIFF_H
#define CLI_SNIFF_H

#include <stddef.h>

enum { SNIFF_BYTES = 4096 };

typedef struct signature {
    const char *bytes; /* '?' matches any byte */
    size_t length;
    const char *name;
    const char *command; /* that unpacks it to standard output */
} signature;

/* Each returns NULL for no match. The names of encodings are iconv's. */
const signature *sniff_mark(const char *start, size_t length);
const signature *sniff_compression(const char *start, size_t length);
const char *sniff_other_file(const char *start, size_t length); /* what it is, and what to do */
const char *sniff_unmarked_encoding(const char *start, size_t length);

#endif
