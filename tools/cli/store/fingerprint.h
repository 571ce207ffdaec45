/* Tells whether another program has touched a file that commands only ever replace. */
#ifndef CLI_FINGERPRINT_H
#define CLI_FINGERPRINT_H

#include <linebloom/bloom.h>

typedef struct fingerprint {
    int descriptor;
    uint8_t head[64]; /* it has the checksums of the settings and of the bits */
} fingerprint;

#define NO_FINGERPRINT ((fingerprint){.descriptor = -1})

/* Takes the place of an earlier one. */
bloom_status fingerprint_take(fingerprint *self, const char *path);

/* BLOOM_ERROR_OVERWRITTEN if the file has other contents now, wherever it is. */
bloom_status fingerprint_check(const fingerprint *self);

/* Whether `path` leads to some other file. */
bool fingerprint_is_displaced(const fingerprint *self, const char *path);

/* Keeps errno. */
void fingerprint_forget(fingerprint *self);

#endif
