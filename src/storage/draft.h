/* A file that is written out of sight, and then appears at its path whole or not at all. */
#ifndef LINEBLOOM_DRAFT_H
#define LINEBLOOM_DRAFT_H

#include <linebloom/file.h>

#include <limits.h>

typedef struct draft {
    int fd; /* open to read and write; set it to -1 to keep it past the end */
    int directory;
    bloom_save_mode mode;
    char name[NAME_MAX + 1];
    char temporary_name[48]; /* empty while it has none */
} draft;

/* A failure leaves nothing to end. */
bloom_status linebloom_begin_draft(draft *file, const char *path, bloom_save_mode mode);

/* Makes the contents durable, then the name. */
bloom_status linebloom_publish_draft(draft *file);

/* Leaves no trace of a draft that was not published. Keeps errno. */
void linebloom_end_draft(draft *file);

#endif
