/* The first lines of a file, from which its layout is found. */
#ifndef CLI_SAMPLE_H
#define CLI_SAMPLE_H

#include "source.h"

enum { SAMPLE_LINES = 64 };

typedef enum sample_state {
    SAMPLE_GROWING,
    SAMPLE_SILENT, /* more may come, but not soon */
    SAMPLE_WHOLE
} sample_state;

/* Lines that are neighbours in one buffer. The first is not blank. */
typedef struct sample {
    span lines[SAMPLE_LINES];
    size_t count;
    sample_state state;
} sample;

#endif
